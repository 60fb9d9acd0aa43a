package surrogate

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// Residuals returns what the surrogate expects in the observations' rows at each point.
func (p Posterior) Residuals(points [][]float64) [][]float64 {
	const block = 128
	out := linalg.Rows(linalg.Matrix(len(points), p.Density.Observations))
	parallel.Blocks(len(points), block, func(from, to int) {
		p.Function.Apply(linalg.Stack(points[from:to], p.Density.Parameters()), func(y blas64.General) {
			first := 0
			for _, g := range p.Outputs.Groups {
				g.scatter(out[from:to], blas64.General{Rows: y.Rows, Cols: g.size(), Stride: y.Stride, Data: y.Data[first:]})
				first += g.size()
			}
		}, blas64.General{})
	})
	return out
}

// scatter undoes the group's basis and units.
func (g Group) scatter(residuals [][]float64, y blas64.General) {
	if len(g.Basis) > 0 {
		y = product(y, blas.NoTrans, linalg.Stack(g.Basis, len(g.Rows)))
	}
	for j, row := range g.Rows {
		unit := g.Unit
		if len(g.Units) > 0 {
			unit *= g.Units[j]
		}
		for i := range residuals {
			residuals[i][row] = y.Data[i*y.Stride+j] * unit
		}
	}
}
