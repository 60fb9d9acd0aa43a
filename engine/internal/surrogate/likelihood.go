package surrogate

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/internal/base/likelihood"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// productsPerRow is about what one row of a Likelihood costs, with its logarithm.
const productsPerRow = 150

// newLikelihoodGroup returns the group of the Likelihood's rows, each in units of
// its noise at the best run.
func newLikelihoodGroup(data Data) Group {
	d := data.Density
	theta, _ := d.Theta(data.Best.Point[d.Parameters():])
	widths, rows := make([]float64, d.Observations), d.Likelihood.Rows()
	d.Likelihood.Widths(theta, data.Best.Residuals, widths)
	return Group{Rows: rows, Unit: 1, Units: list.Pick(widths, rows)}
}

func (p Posterior) likelihoodCost() int {
	if p.Density.Gaussian() {
		return 0
	}
	g := p.Outputs.Groups[len(p.Outputs.Groups)-1]
	return len(g.Rows) * (productsPerRow + 2*len(g.Basis))
}

// addLikelihood adds the Likelihood's energy at each row of x, whose outputs are
// the last columns of y. It overwrites those with the gradient by them. Its energy
// is no sum of squares, so the basis is expanded first.
func (p Posterior) addLikelihood(x, y blas64.General, powers, energies []float64, gradient blas64.General) {
	d, g := p.Density, p.Outputs.Groups[len(p.Outputs.Groups)-1]
	y.Data, y.Cols = y.Data[y.Cols-g.size():], g.size()
	rows, basis := y, linalg.Stack(g.Basis, len(g.Rows))
	if len(g.Basis) > 0 {
		expanded, release := linalg.Scratch(y.Rows, len(g.Rows))
		defer release()
		blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, y, basis, 0, expanded)
		rows = expanded
	}
	residuals := make([]float64, d.Observations)
	by := &likelihood.Gradient{Residuals: make([]float64, d.Observations), Theta: make([]float64, len(d.Noise))}
	for i := range x.Rows {
		row, power := linalg.Row(rows, i), powerOf(powers, i)
		for j, at := range g.Rows {
			residuals[at], by.Residuals[at] = row[j]*g.Units[j], 0
		}
		theta, slopes := d.Theta(linalg.Row(x, i)[d.Parameters():])
		if gradient.Rows == 0 {
			energies[i] += power * d.Likelihood.Energy(theta, residuals, nil)
			continue
		}
		clear(by.Theta)
		energies[i] += power * d.Likelihood.Energy(theta, residuals, by)
		for j, at := range g.Rows {
			row[j] = power * by.Residuals[at] * g.Units[j]
		}
		for level, slope := range slopes {
			linalg.Row(gradient, i)[d.Parameters()+level] += power * by.Theta[level] * slope
		}
	}
	if len(g.Basis) > 0 && gradient.Rows > 0 {
		blas64.Gemm(blas.NoTrans, blas.Trans, 1, rows, basis, 0, y)
	}
}

func powerOf(powers []float64, i int) float64 {
	if powers == nil {
		return 1
	}
	return powers[i]
}
