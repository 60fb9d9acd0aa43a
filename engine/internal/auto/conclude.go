package auto

import (
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
)

// Conclude returns what a state, finished or not, says of the posterior.
func (p Preset) Conclude(s State, rng *rand.Rand, draws int) diagnose.Answer {
	c := diagnose.Case{
		Density: p.Density, Mixture: s.Mixture, Best: s.Ledger.Best, Draws: s.Draws, Weights: s.Draws.Weigh(),
		EnergyNoise: s.Precision.Energy, Covers: s.covers,
		Found: s.Search.Found(), Census: s.Search.Optima.Census(p.room()), Descents: s.Search.Optima.Hits(),
		Searching: s.Stage == Survey || s.Stage == Search, SearchCutShort: s.Search.CutShort,
		Unexplored: s.Scout.CutShort && s.RefineEnding == stage.OutOfRuns,
		OutOfRuns:  s.Ending != stage.Converged && s.Ending != stage.Stalled,
	}
	return c.Conclude(rng, draws, p.Ending(s) != stage.Unfinished)
}
