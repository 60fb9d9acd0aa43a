package mixture

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/correlation"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Correlation applies a correlation matrix R = L L' that may be too large to form.
// L is square, and need not be triangular.
type Correlation interface {
	// Colour overwrites each vector v with L v, and ColourTransposed with L'v.
	Colour(vectors [][]float64)
	ColourTransposed(vectors [][]float64)
	// Factor returns the lower Cholesky factor of R, row-major, which the caller then owns.
	Factor() []float64
}

// Structured is a Gaussian whose covariance is not formed: the coordinates
// (x - Mean) / SD, which are called standard, have the given Correlation.
type Structured struct {
	Mean, SD    []float64
	Correlation Correlation
	// Factor, unless nil, gives Dense its factor, where the last bits of that matter.
	Factor func() []float64
}

// Structured returns the same distribution as g.
func (g Gaussian) Structured() Structured {
	n := g.Dim()
	sd, rows, factor := make([]float64, n), make([]int, n), make([]float64, n*n)
	for i := range n {
		sd[i], rows[i] = g.SD(i), i
		floats.ScaleTo(factor[i*n:][:n], 1/sd[i], g.Factor[i*n:][:n])
	}
	whole := correlation.NewBlock(rows, func() correlation.Root { return correlation.Triangular(n, factor) })
	return Structured{Mean: g.Mean, SD: sd, Correlation: correlation.Matrix{Dim: n, Blocks: []correlation.Block{whole}}}
}

// Dim returns the number of coordinates.
func (s Structured) Dim() int { return len(s.Mean) }

// Dense returns the same distribution with its factor, which takes Dim² numbers.
func (s Structured) Dense() Gaussian {
	if s.Factor != nil {
		return Gaussian{Mean: s.Mean, Factor: s.Factor()}
	}
	factor := s.Correlation.Factor()
	for i, sd := range s.SD {
		floats.Scale(sd, factor[i*s.Dim():][:i+1])
	}
	return Gaussian{Mean: s.Mean, Factor: factor}
}

// Sample returns count independent draws.
func (s Structured) Sample(rng *rand.Rand, count int) [][]float64 {
	draws := whiteNoise(rng, count, s.Dim())
	s.Correlation.Colour(draws)
	for _, x := range draws {
		floats.Mul(x, s.SD)
		floats.Add(x, s.Mean)
	}
	return draws
}

// correlate overwrites each vector v with R v.
func (s Structured) correlate(vectors [][]float64) {
	s.Correlation.ColourTransposed(vectors)
	s.Correlation.Colour(vectors)
}

func whiteNoise(rng *rand.Rand, count, n int) [][]float64 {
	noise := linalg.Matrix(count, n)
	for i := range noise.Data {
		noise.Data[i] = rng.NormFloat64()
	}
	return linalg.Rows(noise)
}
