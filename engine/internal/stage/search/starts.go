package search

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
)

const (
	// These many starts make it unlikely to miss one of two modes with equal basins.
	// Beyond manyParameters, a descent is dear enough to accept more risk.
	leastStarts, leastDearStarts, manyParameters = 16, 12, 20
	// No search has more than mostStarts, or more than make a batch of widestBatch runs.
	mostStarts, widestBatch = 200, 2000
	// Further starts go in waves, when at most stragglers descents are still active.
	wave, stragglers = 8, 2
	// mostUnseen is the share of the prior that may lie in basins not yet found.
	mostUnseen = 0.03
	// A mode that was found only once is a sign of others, until this many descents have ended.
	hitsToDismissSingletons = 40
	// A fit worse than the noise allows takes this many times the descents to be believed.
	poorFitFactor = 3
)

// LeastStarts returns the number of descents in the first wave.
func LeastStarts(d density.Density) int {
	if d.Parameters() > manyParameters {
		return leastDearStarts
	}
	return leastStarts
}

// wantedStarts returns how many descents to add now.
func (s State) wantedStarts(env stage.Env, o Options) int {
	wanted := LeastStarts(env.Density) - s.Started
	waveIsOver := wanted <= 0 && len(s.Active) <= stragglers
	if waveIsOver && s.mayHaveMissedAMode(env, o) {
		most := min(max(widestBatch/env.Density.Parameters(), leastStarts), mostStarts)
		wanted = min(wave, most-s.Started)
	}
	if s.Barren {
		return min(wanted, len(s.Queue))
	}
	return wanted
}

// mayHaveMissedAMode counts only the descents that reached a mode with mass. With
// w modes found by N descents, the expected share of basins still unseen is
// w(w+1) / N(N-1) (Boender and Rinnooy Kan, 1987).
func (s State) mayHaveMissedAMode(env stage.Env, o Options) bool {
	c, least := s.Optima.Census(o.Room), LeastStarts(env.Density)
	w, hits := float64(c.Modes), c.Hits+len(s.Active)
	switch {
	case w*(w+1) > mostUnseen*float64(hits*(hits-1)):
		return true
	case c.Singletons > 0 && hits < hitsToDismissSingletons:
		return true
	case !env.Density.Fits(env.Ledger.Best):
		return hits < poorFitFactor*least
	}
	// Up to a quarter of the first wave may have ended in optima with no mass.
	return hits < least*3/4
}
