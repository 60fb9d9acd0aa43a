package lm

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/jacobian"
)

// Aim returns where a descent's next step would end, with the slopes that n runs
// beside it give. It runs nothing, and returns nil if they give none.
func Aim(d density.Density, p Problem, beside []density.Sample) []float64 {
	const width = 1e-6
	n := d.Parameters()
	frame := p.Gaussian(n)
	moves, changes := mat.NewDense(n, n, nil), mat.NewDense(n, len(p.At.Residuals), nil)
	for i, run := range beside {
		moves.SetRow(i, frame.Whiten(run.Point[:n]))
		floats.SubTo(changes.RawRowView(i), run.Residuals, p.At.Residuals)
	}
	var slopes mat.Dense
	if slopes.Solve(moves, changes) != nil {
		return nil
	}
	s := jacobian.NewStencil(frame, n, width)
	defer s.Release()
	s.Residuals[0] = p.At.Residuals
	for j := range n {
		s.Residuals[1+2*j] = floats.AddScaledTo(make([]float64, len(p.At.Residuals)), p.At.Residuals, width, slopes.RawRowView(j))
	}
	z := linearise(d, p, s).step(p.Radius)
	if z == nil {
		return nil
	}
	return frame.At(z)
}
