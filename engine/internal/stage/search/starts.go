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
	// A first answer rests on firstStarts descents, which miss one of two equal basins 3% of
	// the time, even from random starts. The first goes ahead alone: the others can
	// then stop as soon as they head for what it has found.
	firstStarts = 6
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
	// A descent that ends where there is no mass says less of the modes that have some.
	masslessWeight = 0.5
	// A fit worse than the noise allows is believed after poorFitStarts descents. Real
	// residuals nearly always follow some pattern, and that takes patternedStarts.
	poorFitStarts, patternedStarts = 24, 9
	// A model whose own noise is scrambled times a typical residual has no optima to find.
	scrambled = 3
	// A lost search keeps lostWave descents going, until it has taken lostRunsPerSquared
	// times the squared number of parameters, or mostLostRuns.
	lostWave, lostRunsPerSquared, mostLostRuns = 16, 300, 60000
	// Half of them are hops, from an optimum of about rank hopRank, of between these prior sds.
	hopRank, shortestHop, longestHop = 3, 0.1, 1.5
)

// LeastStarts returns the number of descents of a search that finds no sign of other modes.
func LeastStarts(d density.Density, thorough bool) int {
	switch {
	case !thorough:
		return firstStarts
	case d.Parameters() > manyParameters:
		return thoroughDearStarts
	}
	return thoroughStarts
}

func (o Options) leastStarts(d density.Density) int {
	return max(LeastStarts(d, o.ThoroughStarts > 0), o.Descents)
}

// WantsMore reports whether a search that has ended would go on under these options.
func (s State) WantsMore(env stage.Env, o Options) bool {
	return len(s.Active) > 0 || s.wantedStarts(env, o) > 0
}

// wantedStarts returns how many descents to add now.
func (s State) wantedStarts(env stage.Env, o Options) int {
	wanted := o.leastStarts(env.Density) - s.Started
	switch {
	case s.Started == 0:
		wanted = 1
	case len(s.Optima) == 0 && len(s.Active) > 0:
		wanted = 0
	case wanted <= 0 && env.Precision.Noise > max(1, env.Precision.Level)*scrambled:
		// Every descent would end somewhere else.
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

// mayHaveMissedAMode asks for more descents in proportion to the evidence. With w modes
// found by N descents, the expected share of basins still unseen is w(w+1) / N(N-1)
// (Boender and Rinnooy Kan, 1987).
func (s State) mayHaveMissedAMode(env stage.Env, o Options) bool {
	c, mostUnseen := s.Optima.Census(o.Room), firstUnseen
	if o.ThoroughStarts > 0 {
		mostUnseen = thoroughUnseen
	}
	w, ended := float64(c.Modes), float64(c.Hits+len(s.Active))+masslessWeight*float64(s.Optima.Hits()-c.Hits)
	switch {
	case w*(w+1) > mostUnseen*ended*(ended-1):
		return true
	case c.Singletons > 0:
		return ended < hitsToDismissSingletons
	case !env.Density.Fits(env.Ledger.Best) || s.onPlateau(env):
		return ended < poorFitStarts
	}
	return !convincing(env) && ended < patternedStarts
}

// onPlateau reports whether the best optimum may be no fit at all.
func (s State) onPlateau(env stage.Env) bool {
	found := s.Found()
	return len(found) > 0 && env.Density.TakesSignalForNoise(env.Ledger.Best, found[0].Gaussian())
}

// opposite returns an optimum's mirror image in the prior's centre. Where a model
// has a symmetry, that is likelier than any other start to lie on its other side.
func opposite(d density.Density, o optima.Optimum) []float64 {
	x := floats.ScaleTo(make([]float64, d.Parameters()), 2, d.Start.Mean)
	floats.Sub(x, o.At.Point[:len(x)])
	return x
}
