package latent

import (
	"math"
	"slices"
)

const (
	// A sweep that moves no level by settledMove of its sd is the last.
	settledMove, mostSweeps = 0.3, 12
	// Differences are first taken over firstProbe prior sds, and then over the level's own sd.
	firstProbe = 0.3
)

// SolveLevels finds the noise levels too, and returns their sds. Many parameters can fit
// the data exactly, so the residuals at the mode would send an sd to zero. The levels
// maximise their marginal density instead, with w integrated out (empirical Bayes).
func (p Problem) SolveLevels(from []float64) (best Solution, sds []float64) {
	best = p.Solve(from, p.At)
	for _, level := range p.Noise.Noise {
		sds = append(sds, firstProbe*level.SD)
	}
	for range mostSweeps {
		settled := true
		for g := range sds {
			before := best.Levels[g]
			best, sds[g] = p.improveLevel(best, g, sds[g])
			settled = settled && math.Abs(best.Levels[g]-before) < settledMove*sds[g]
		}
		if settled {
			break
		}
	}
	return best, sds
}

// improveLevel takes a step of Newton's method in one level, of at most a prior sd.
func (p Problem) improveLevel(s Solution, g int, probe float64) (better Solution, sd float64) {
	moved := func(by float64) Solution {
		levels := slices.Clone(s.Levels)
		levels[g] += by
		return p.Solve(levels, s.Mode)
	}
	priorSD := p.Noise.Noise[g].SD
	up, down := moved(probe), moved(-probe)
	slope, curvature := (up.Energy-down.Energy)/(2*probe), (up.Energy+down.Energy-2*s.Energy)/(probe*probe)
	if !(curvature > 1/(priorSD*priorSD) && curvature < math.Inf(1)) {
		curvature = 1 / (priorSD * priorSD)
	}
	candidates := []Solution{up, down}
	if step := -slope / curvature; !math.IsNaN(step) {
		candidates = append(candidates, moved(min(max(step, -priorSD), priorSD)))
	}
	for _, c := range candidates {
		if c.Energy < s.Energy {
			s = c
		}
	}
	return s, 1 / math.Sqrt(curvature)
}
