package mixture

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Gaussian is N(Mean, L L'). It carries the factor L rather than the
// covariance, because refactoring a badly conditioned covariance fails.
type Gaussian struct {
	Mean []float64
	// Factor is the lower triangular L, n × n in row-major order, with a
	// positive diagonal and zeros above it.
	Factor []float64
}

// NewGaussian factors a covariance, which must be symmetric and positive definite.
func NewGaussian(mean []float64, covariance [][]float64) (Gaussian, error) {
	n := len(mean)
	if n == 0 || !linalg.Finite(mean) {
		return Gaussian{}, errors.New("the mean must be one or more finite numbers")
	}
	if len(covariance) != n || slices.ContainsFunc(covariance, func(row []float64) bool { return len(row) != n }) {
		return Gaussian{}, fmt.Errorf("the covariance must be %d x %d, to match the mean", n, n)
	}
	for i := range n {
		for j := range i {
			if math.Abs(covariance[i][j]-covariance[j][i]) > 1e-6*math.Sqrt(covariance[i][i]*covariance[j][j]) {
				return Gaussian{}, fmt.Errorf("the covariance is not symmetric: entries (%d, %d) and (%d, %d) differ", i+1, j+1, j+1, i+1)
			}
		}
	}
	factor := linalg.Stack(covariance, n).Data
	if !linalg.Cholesky(n, factor) {
		return Gaussian{}, errors.New("the covariance is not positive definite")
	}
	return Gaussian{Mean: slices.Clone(mean), Factor: factor}, nil
}

// Independent returns the Gaussian with these means and standard deviations
// and no correlation. The two slices must have the same length.
func Independent(mean, sd []float64) Gaussian {
	n := len(mean)
	factor := make([]float64, n*n)
	for i := range n {
		factor[i*n+i] = sd[i]
	}
	return Gaussian{Mean: slices.Clone(mean), Factor: factor}
}

// Dim returns the number of coordinates.
func (g Gaussian) Dim() int { return len(g.Mean) }

// Covariance returns L L'.
func (g Gaussian) Covariance() [][]float64 {
	n := g.Dim()
	c := linalg.Matrix(n, n)
	blas64.Syrk(blas.NoTrans, 1, linalg.View(n, n, g.Factor), 0, linalg.Symmetric(n, c.Data))
	for i := range n {
		for j := range i {
			c.Data[j*n+i] = c.Data[i*n+j]
		}
	}
	return linalg.Rows(c)
}

// SD returns the standard deviation of coordinate i.
func (g Gaussian) SD(i int) float64 {
	return blas64.Nrm2(linalg.Vector(g.Factor[i*g.Dim():][:i+1]))
}

// LogPeak returns the log density at the mean.
func (g Gaussian) LogPeak() float64 {
	n := g.Dim()
	peak := -0.5 * float64(n) * math.Log(2*math.Pi)
	for i := range n {
		peak -= math.Log(g.Factor[i*n+i])
	}
	return peak
}

// Whiten returns L⁻¹(x - Mean).
func (g Gaussian) Whiten(x []float64) []float64 {
	z := make([]float64, len(x))
	for i := range z {
		z[i] = x[i] - g.Mean[i]
	}
	blas64.Trsv(blas.NoTrans, linalg.Lower(g.Dim(), g.Factor), linalg.Vector(z))
	return z
}

// At returns Mean + L z, the inverse of Whiten.
func (g Gaussian) At(z []float64) []float64 {
	x := slices.Clone(z)
	blas64.Trmv(blas.NoTrans, linalg.Lower(g.Dim(), g.Factor), linalg.Vector(x))
	for i := range x {
		x[i] += g.Mean[i]
	}
	return x
}

// Draw returns one random point.
func (g Gaussian) Draw(rng *rand.Rand) []float64 {
	z := make([]float64, g.Dim())
	for i := range z {
		z[i] = rng.NormFloat64()
	}
	return g.At(z)
}

// Scaled returns g with every standard deviation multiplied by s.
func (g Gaussian) Scaled(s float64) Gaussian {
	factor := make([]float64, len(g.Factor))
	for i, v := range g.Factor {
		factor[i] = s * v
	}
	return Gaussian{Mean: g.Mean, Factor: factor}
}

// LogDensities returns the log density at each point.
func (g Gaussian) LogDensities(points [][]float64) []float64 {
	out := make([]float64, len(points))
	if len(points) == 0 {
		return out
	}
	z := linalg.Whiten(points, g.Mean, g.Factor)
	peak := g.LogPeak()
	for p := range out {
		square := 0.0
		for _, v := range linalg.Row(z, p) {
			square += v * v
		}
		out[p] = peak - 0.5*square
	}
	return out
}
