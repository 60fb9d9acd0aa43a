package mixture

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// LowRank is a Gaussian that is narrower than a prior in a few directions, and has
// the prior's spread in all others. In the prior's standard coordinates, whose
// correlation is R, its covariance is
//
//	R - R U' diag(1 - γ) U R,  where U R U' = I.
//
// Any coordinates beyond the prior's are independent of all others.
type LowRank struct {
	Prior Structured
	// Mean and SD are those of each coordinate.
	Mean, SD []float64
	// Directions is U, row-major, with a row of Prior.Dim() numbers for each ratio.
	// A row is a sum of standard coordinates that has variance 1 under the prior.
	Directions []float64
	// Ratios is γ: the variance that is left of each of those sums, from the least.
	Ratios []float64
}

// Dim returns the number of coordinates.
func (g LowRank) Dim() int { return len(g.Mean) }

func (g LowRank) directions() blas64.General {
	return linalg.View(len(g.Ratios), g.Prior.Dim(), g.Directions)
}

// Sample returns count independent draws.
func (g LowRank) Sample(rng *rand.Rand, count int) [][]float64 {
	draws := whiteNoise(rng, count, g.Dim())
	g.Colour(draws)
	return draws
}

// Colour overwrites each vector of Dim standard normal numbers with a draw.
func (g LowRank) Colour(vectors [][]float64) {
	n := g.Prior.Dim()
	g.Prior.Correlation.Colour(vectors)
	// ξ - R U' diag(1 - √γ) U ξ has the covariance above, if ξ has R.
	along := linalg.RowProducts(linalg.Stack(vectors, n), g.directions())
	for _, row := range linalg.Rows(along) {
		for k, ratio := range g.Ratios {
			row[k] *= 1 - math.Sqrt(ratio)
		}
	}
	removed := linalg.Rows(linalg.Product(along, g.directions()))
	g.Prior.correlate(removed)
	for i, x := range vectors {
		floats.Sub(x[:n], removed[i])
		floats.Mul(x[:n], g.Prior.SD)
		floats.Mul(x[n:], g.SD[n:])
		floats.Add(x, g.Mean)
	}
}

// Marginal returns the distribution of the given distinct coordinates, in that order.
func (g LowRank) Marginal(coordinates ...int) Gaussian {
	d := len(coordinates)
	mean, factor := make([]float64, d), linalg.Identity(d)
	if d > 1 {
		factor = g.correlationFactor(coordinates)
	}
	for i, c := range coordinates {
		mean[i] = g.Mean[c]
		row := factor[i*d:][:d]
		floats.Scale(g.SD[c]/linalg.Norm(row), row)
	}
	return Gaussian{Mean: mean, Factor: factor}
}

// correlationFactor returns a Cholesky factor of the coordinates' covariance, up to
// the scale of each row.
func (g LowRank) correlationFactor(coordinates []int) []float64 {
	n, d := g.Prior.Dim(), len(coordinates)
	columns := linalg.Matrix(d, n) // of R
	for i, c := range coordinates {
		if c < n {
			linalg.Row(columns, i)[c] = 1
		}
	}
	g.Prior.correlate(linalg.Rows(columns))
	along := linalg.Rows(linalg.RowProducts(columns, g.directions()))
	covariance := linalg.Identity(d)
	for i, one := range coordinates {
		for j, other := range coordinates[:i+1] {
			if one >= n || other >= n {
				continue
			}
			covariance[i*d+j] = linalg.Row(columns, i)[other]
			for k, ratio := range g.Ratios {
				covariance[i*d+j] -= (1 - ratio) * along[i][k] * along[j][k]
			}
		}
	}
	// Rounding can take the difference of two matrices just below definite.
	for jitter := 1e-14; jitter < 1; jitter *= 10 {
		factor := slices.Clone(covariance)
		for i := range d {
			factor[i*d+i] += jitter
		}
		if linalg.Cholesky(d, factor) {
			return factor
		}
	}
	return linalg.Identity(d)
}

// Dense returns the same distribution with its factor, which takes Dim² numbers.
func (g LowRank) Dense() Gaussian {
	n, dim := g.Prior.Dim(), g.Dim()
	// With R = L L' and Q = U L, the precision of L⁻¹x is I + Q' diag(1/γ - 1) Q = M'M,
	// and the factor is L M⁻¹. No matrix is subtracted from another.
	own := g.Prior.Correlation.Factor()
	q := linalg.Product(g.directions(), linalg.View(n, n, own))
	for k, ratio := range g.Ratios {
		floats.Scale(math.Sqrt(max(0, 1/ratio-1)), linalg.Row(q, k))
	}
	precision := linalg.ColumnProducts(q, q).Data
	for i := range n {
		precision[i*n+i]++
	}
	if linalg.ReverseCholesky(n, precision) {
		linalg.DivideLower(n, own, precision)
	}
	dense := Independent(g.Mean, g.SD)
	for i, sd := range g.Prior.SD {
		floats.ScaleTo(dense.Factor[i*dim:][:i+1], sd, own[i*n:][:i+1])
	}
	return dense
}
