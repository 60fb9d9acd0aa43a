package auto

import (
	"cmp"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/emulate"
)

// Conclude returns what a state, finished or not, says of the posterior.
func (p Preset) Conclude(s State, rng *rand.Rand, draws int) diagnose.Answer {
	if s.OnLowRankRoute() {
		return p.concludeLowRank(s, rng, draws)
	}
	p = p.withDenseStart()
	ending := p.Ending(s)
	e := s.estimate(p.Density)
	if s.hasNewMode() {
		e.Doubts, e.Near = append(e.Doubts, diagnose.Doubt{Code: diagnose.NewMode}), false
	}
	searching := s.Detour.From == "" && (s.Stage == Survey || s.Stage == Search)
	c := diagnose.Case{
		Density: p.Density, Names: p.Names, Mixture: s.Mixture, Best: s.Ledger.Best, Estimate: e, EnergyNoise: s.Precision.Energy,
		Found: s.Search.Found(), Census: s.Search.Optima.Census(p.room()), Descents: s.Search.Optima.Hits(),
		SearchCutShort: s.Search.CutShort || searching, OutOfRuns: ending == stage.OutOfRuns, Tolerance: p.Tolerance,
	}
	a := c.Conclude(rng, draws, ending != stage.Unfinished)
	if earlier, better := p.earlierLowRank(s, a.Verdict, rng, draws); better {
		return earlier
	}
	if s.Stage == Emulate && ending != stage.Unfinished {
		o := emulate.Options{Modes: c.Found.Modes(), Room: p.room()}
		a.Emulated = s.Emulate.Residuals(rng, p.Density, s.Shared, o, a.Draws[len(a.Residuals):])
	}
	return a
}

// estimate returns what the stage that the run is in, or has left for a detour, has to offer.
func (s State) estimate(d density.Density) diagnose.Estimate {
	switch cmp.Or(s.Detour.From, s.Stage) {
	case Emulate:
		return s.Emulate.Estimate(d.Scale)
	case Sample:
		return s.Sample.Estimate(d.Scale)
	}
	unexplored := s.Scout.CutShort && s.RefineEnding == stage.OutOfRuns || s.Reduce.unproven()
	return diagnose.FromImportance(s.Mixture, s.Draws, d, func(logMass float64) bool { return !unexplored && s.covers(s.Mixture, logMass) })
}
