package emulate

import (
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
)

// A surrogate follows a model that drifts from run to run, and so passes every test. Rounds
// 1, 2, 4, 8... therefore make the search's best run again.

// A repeated run may differ by noiseMargin times the model's numerical noise, which is measured apart.
const noiseMargin = 3

// repeatPoints returns the point to repeat in the coming round, if it has one.
func (s State) repeatPoints(env stage.Env, o Options) [][]float64 {
	if len(o.Modes) == 0 || bits.OnesCount(uint(len(s.Rounds)+1)) > 1 {
		return nil
	}
	mode := o.Modes[0]
	x := append(stage.Beside(mode.Gaussian(), mode.At.Point), mode.At.Point[env.Density.Parameters():]...)
	if !env.Density.Region.Holds(x) {
		return nil
	}
	return [][]float64{x}
}

// unrepeated returns by how many noise sds a repeated run differs, beyond the numerical noise.
// It could move the posterior by as many of its own.
func unrepeated(env stage.Env, first, again density.Sample) float64 {
	if !again.OK() {
		return 0
	}
	d := env.Density
	return max(0, floats.Distance(d.F(first.Point, first.Residuals), d.F(first.Point, again.Residuals), 2)-noiseMargin*env.Precision.Noise)
}
