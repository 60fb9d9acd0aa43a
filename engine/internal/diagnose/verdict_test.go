package diagnose

import (
	"math"
	"slices"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/optima"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

func stating(bound float64) marginals.Bound {
	return marginals.Bound{Errors: []float64{bound}, Gap: marginals.Gap{Size: bound}}
}

// sound is a linear model of two observations that has passed every test.
func sound() Case {
	prior := mixture.Independent([]float64{0}, []float64{1})
	d := density.Density{Start: prior, Observations: 2, Residuals: 3}
	best := d.Sample([]float64{0}, []float64{0.5, -0.5, 0})
	return Case{
		Density: d, Mixture: mixture.Even(prior.Scaled(0.1)), Best: best, Descents: leastDescents, Tolerance: 0.1,
		Found: optima.Set{{At: best, Frame: []float64{0.1}}}, Estimate: Estimate{Bound: stating(0.05), Near: true},
	}
}

func TestEachFaultLowersTheQualityAndIsNamed(t *testing.T) {
	if v := sound().Judge(nil); v.Quality != Good || v.QuantileError != 0.05 || len(v.Findings) > 0 {
		t.Fatalf("got %+v", v)
	}
	for _, c := range []struct {
		code, quality string
		spoil         func(*Case)
	}{
		{FewDraws, Approximate, func(c *Case) { c.Estimate.Bound = stating(0.15) }},
		{FewDraws, Poor, func(c *Case) { c.Estimate = Estimate{} }},
		{SearchCutShort, Approximate, func(c *Case) { c.SearchCutShort, c.Descents = true, 2 }},
		{Cover, Poor, func(c *Case) { c.Estimate.Doubts, c.Estimate.Near = []Doubt{{Code: Cover}}, false }},
		{Precision, Poor, func(c *Case) { c.Estimate.Unrepeated = 1 }},
		{Failures, Poor, func(c *Case) { c.Estimate.FailedShare = 0.25 }},
		{Misfit, Poor, func(c *Case) { c.Best = c.Density.Sample([]float64{0}, []float64{5, -5, 0}) }},
		{Uninformed, Poor, func(c *Case) {
			c.Density.Noise = []density.NoiseLevel{{Rows: []int{0, 1}, SD: 1, LogSigma: func(s float64) float64 { return s }}}
			c.Best, c.Found[0].Frame = c.Density.Sample([]float64{0, math.Log(20)}, []float64{30, 10, 0}), []float64{1}
		}},
	} {
		spoilt := sound()
		c.spoil(&spoilt)
		if v := spoilt.Judge(nil); v.Quality != c.quality || !slices.ContainsFunc(v.Findings, func(f Finding) bool { return f.Code == c.code }) {
			t.Errorf("got %s with %v, want %s with %s", v.Quality, v.Findings, c.quality, c.code)
		}
	}
}
