package mixture

import (
	"math"

	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Marginal returns the distribution of the given distinct coordinates, in that order.
func (q Mixture) Marginal(coordinates ...int) Mixture {
	components := make([]Gaussian, q.Len())
	for k, g := range q.Components {
		components[k] = g.marginal(coordinates)
	}
	return Mixture{LogWeights: q.LogWeights, Components: components}
}

// marginal takes the LQ factorisation of the chosen rows of L, which cannot
// lose definiteness as the Cholesky factorisation of their product can.
func (g Gaussian) marginal(coordinates []int) Gaussian {
	n, d := g.Dim(), len(coordinates)
	mean, rows := make([]float64, d), linalg.Matrix(d, n)
	for i, c := range coordinates {
		mean[i] = g.Mean[c]
		copy(linalg.Row(rows, i), g.Factor[c*n:])
	}
	lapack64.Gelqf(rows, make([]float64, d), make([]float64, d), d)
	factor := make([]float64, d*d)
	for i := range d {
		for j := range i + 1 {
			factor[i*d+j] = rows.Data[i*n+j] * math.Copysign(1, rows.Data[j*n+j])
		}
	}
	return Gaussian{Mean: mean, Factor: factor}
}

// Moments returns the mean and standard deviation of coordinate i.
func (q Mixture) Moments(i int) (mean, sd float64) {
	weights := q.Weights()
	for k, g := range q.Components {
		mean += weights[k] * g.Mean[i]
	}
	variance := 0.0
	for k, g := range q.Components {
		spread, offset := g.SD(i), g.Mean[i]-mean
		variance += weights[k] * (spread*spread + offset*offset)
	}
	return mean, math.Sqrt(variance)
}

// Quantile returns the value below which coordinate i has probability p.
func (q Mixture) Quantile(i int, p float64) float64 {
	weights, normals := q.Weights(), make([]distuv.Normal, q.Len())
	low, high := math.Inf(1), math.Inf(-1)
	for k, g := range q.Components {
		normals[k] = distuv.Normal{Mu: g.Mean[i], Sigma: g.SD(i)}
		low, high = min(low, normals[k].Quantile(p)), max(high, normals[k].Quantile(p))
	}
	// Newton's method, with bisection whenever that would leave the bracket.
	x, resolution := (low+high)/2, 1e-14*(high-low)
	for range 100 {
		below, density := 0.0, 0.0
		for k, normal := range normals {
			below, density = below+weights[k]*normal.CDF(x), density+weights[k]*normal.Prob(x)
		}
		if below < p {
			low = x
		} else {
			high = x
		}
		if math.Abs(below-p) < 1e-13*min(p, 1-p) || !(high-low > resolution) {
			break
		}
		if x -= (below - p) / density; !(x > low && x < high) {
			x = (low + high) / 2
		}
	}
	return x
}
