package lm

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// A descent stays off a wall by the reach of its stencil, so that it can still take
// differences in a corner, but within these bounds, in posterior sds.
const leastClearance, mostClearance = 1e-3, 0.05

// confined returns the best step that keeps the constraints, given the best of
// all. With B'B + λ metric = R R', the damped misfit rises with the square of the
// distance from that in u = R'z. So a descent slides along a wall that it meets.
func (l *linearisation) confined(z []float64) []float64 {
	if l.region.Everywhere() || l.region.Holds(l.frame.At(z)) {
		return z
	}
	f := stepFrame{l.frame, linalg.Lower(len(z), l.factor)}
	blas64.Trmv(blas.Trans, f.root, linalg.Vector(z))
	return f.step(l.region.Nearest(f, z, min(max(l.stencilReach, leastClearance), mostClearance)))
}

// stepFrame is the region.Frame of u.
type stepFrame struct {
	frame mixture.Gaussian
	root  blas64.Triangular
}

func (f stepFrame) step(u []float64) []float64 {
	z := slices.Clone(u)
	blas64.Trsv(blas.Trans, f.root, linalg.Vector(z))
	return z
}

func (f stepFrame) At(u []float64) []float64 { return f.frame.At(f.step(u)) }

func (f stepFrame) Pull(gradient []float64) {
	blas64.Trmv(blas.Trans, linalg.Lower(len(gradient), f.frame.Factor), linalg.Vector(gradient))
	blas64.Trsv(blas.NoTrans, f.root, linalg.Vector(gradient))
}
