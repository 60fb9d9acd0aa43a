package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/optima"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
)

const (
	// The first descents go ahead alone. Later ones can then stop as soon as they
	// head for an optimum that those have found.
	pioneers = 2
	// A first answer rests on as many descents as take firstRuns a step, within bounds.
	// leastFirst miss one of two equal basins 3% of the time, even from random starts.
	firstRuns, leastFirst = 48, 6
	// A thorough search has these many. Beyond manyParameters, a descent is dear
	// enough to accept more risk.
	thoroughStarts, thoroughDearStarts, manyParameters = 16, 12, 20
	// No search has more than mostStarts, or more than take dearestStep runs a step.
	mostStarts, dearestStep = 200, 2000
	// Further starts go in waves, when at most stragglers descents are still active.
	wave, stragglers = 4, 2
	// These shares of the prior may lie in basins not yet found.
	firstUnseen, thoroughUnseen = 0.08, 0.03
	// A mode that was found only once is a sign of others, until this many descents have ended.
	hitsToDismissSingletons = 40
	// A fit worse than the noise allows takes this many times the descents to be believed.
	poorFitFactor = 3
	// A lost search keeps lostWave descents going, until it has taken lostRunsPerSquared
	// times the squared number of parameters, or mostLostRuns.
	lostWave, lostRunsPerSquared, mostLostRuns = 16, 300, 60000
	// Half of them are hops, from an optimum of about rank hopRank, of between these prior sds.
	hopRank, shortestHop, longestHop = 3, 0.1, 1.5
)

// LeastStarts returns the number of descents of a search that finds no sign of other modes.
func LeastStarts(d density.Density, thorough bool) int {
	most := thoroughStarts
	if d.Parameters() > manyParameters {
		most = thoroughDearStarts
	}
	if thorough {
		return most
	}
	return min(max(firstRuns/StepRuns(d), leastFirst), most)
}

// WantsMore reports whether a search that has ended would go on under these options.
func (s State) WantsMore(env stage.Env, o Options) bool {
	return len(s.Active) > 0 || s.wantedStarts(env, o) > 0
}

// wantedStarts returns how many descents to add now.
func (s State) wantedStarts(env stage.Env, o Options) int {
	wanted := LeastStarts(env.Density, o.ThoroughStarts > 0) - s.Started
	switch {
	case s.Started == 0:
		wanted = pioneers
	case len(s.Optima) == 0 && len(s.Active) > 0:
		wanted = 0
	case wanted <= 0 && s.lost(env):
		wanted = lostWave - len(s.Active)
	case wanted <= 0 && len(s.Active) <= stragglers && s.mayHaveMissedAMode(env, o):
		most := min(max(dearestStep/env.Density.Parameters(), thoroughStarts), mostStarts)
		wanted = min(max(wave/2, s.Started/wave), most-s.Started)
	}
	if wanted > 0 && Abreast(env.Density, env.Model.Batch) {
		wanted = max(wanted, StartsAbreast(env.Density, env.Model.Batch)-len(s.Active))
	}
	if o.ThoroughStarts > 0 {
		wanted = min(wanted, o.ThoroughStarts-s.Started)
	}
	if s.Barren {
		return min(wanted, len(s.Queue))
	}
	return wanted
}

// lost reports whether to keep looking for a fit in a rugged landscape. Its best
// optimum may have so small a basin that hundreds of descents miss it.
func (s State) lost(env stage.Env) bool {
	n := env.Density.Parameters()
	return env.Ledger.Runs < min(lostRunsPerSquared*n*n, mostLostRuns) && s.Optima.Rugged() && !convincing(env)
}

// hop returns a start near one of the lowest optima, since a better one is likelier
// there than anywhere (basin hopping; Wales and Doye, 1997). It shakes some of the
// coordinates, by a share of their prior sds.
func (s State) hop(env stage.Env) []float64 {
	found, prior, rng := s.Found(), env.Density.Start, env.RNG
	from := found[min(len(found)-1, int(hopRank*rng.ExpFloat64()))]
	x, shaken := slices.Clone(from.At.Point[:prior.Dim()]), rng.Float64()
	length := shortestHop * math.Pow(longestHop/shortestHop, rng.Float64())
	for i, j := range rng.Perm(len(x)) {
		if i == 0 || rng.Float64() < shaken {
			x[j] += length * prior.SD(j) * rng.NormFloat64()
		}
	}
	return x
}

// mayHaveMissedAMode counts only the descents that reached a mode with mass. With
// w modes found by N descents, the expected share of basins still unseen is
// w(w+1) / N(N-1) (Boender and Rinnooy Kan, 1987).
func (s State) mayHaveMissedAMode(env stage.Env, o Options) bool {
	c, least, mostUnseen := s.Optima.Census(o.Room), LeastStarts(env.Density, o.ThoroughStarts > 0), firstUnseen
	if o.ThoroughStarts > 0 {
		mostUnseen = thoroughUnseen
	}
	w, hits := float64(c.Modes), c.Hits+len(s.Active)
	switch {
	case w*(w+1) > mostUnseen*float64(hits*(hits-1)):
		return true
	case c.Singletons > 0 && hits < hitsToDismissSingletons:
		return true
	case !convincing(env):
		return hits < poorFitFactor*LeastStarts(env.Density, true)
	}
	// Up to a quarter of the descents may have ended in optima with no mass.
	return hits < least*3/4
}

// opposite returns an optimum's mirror image in the prior's centre. Where a model
// has a symmetry, that is likelier than any other start to lie on its other side.
func opposite(d density.Density, o optima.Optimum) []float64 {
	x := floats.ScaleTo(make([]float64, d.Parameters()), 2, d.Start.Mean)
	floats.Sub(x, o.At.Point[:len(x)])
	return x
}
