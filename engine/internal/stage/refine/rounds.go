package refine

import (
	"math"

	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
)

const (
	// A round has drawsPerDirection for each direction that is refitted. The fewest
	// can fit a Pareto tail, and the most keep the first rounds affordable.
	drawsPerDirection, smallestRound, largestFirstRound = 50, 125, 1500
	// A mixture that cannot be refitted goes straight to as many draws as a check wants.
	fixedRound = 1000
	// Later rounds grow with the pool, so that the number of refits stays small.
	roundGrowth = 0.25
	// With fewer runs left than leastSplit, two rounds would each say nothing.
	leastSplit = 30
)

// LeastRound is the size of the first rounds, in a space of n coordinates.
func (s State) LeastRound(n int) int {
	if s.Fixed {
		return fixedRound
	}
	return min(max(smallestRound, drawsPerDirection*s.Subspace.Dim(n)), largestFirstRound)
}

// roundSize leaves a cap's last runs in one piece for the verdict, and no scrap of a round before it.
func (s State) roundSize(env stage.Env, o Options) int {
	least, left := s.LeastRound(env.Density.Dim()), env.Model.Left()
	size, spare := max(least, int(roundGrowth*float64(env.Draws.Drawn))), left-o.Reserve
	switch {
	case tooFewToCheck(env) && left >= leastSplit:
		return 2 * left / 3
	case spare < least/4:
		return left
	case spare < size+size/3:
		return spare
	}
	return size
}

// tooFewToCheck reports whether the cap leaves too few draws for a good verdict,
// at the three quarters of them that are effective at best. They are then better
// spent on the mixture than kept in reserve.
func tooFewToCheck(env stage.Env) bool {
	return env.Draws.Drawn+env.Model.Left() < importance.LeastESS*4/3
}

func canAffordARound(env stage.Env, o Options) bool {
	if tooFewToCheck(env) && env.Model.Left() > 0 {
		return true
	}
	return env.Model.Left() >= o.Reserve/2
}

// Progress is where one round left the mixture.
type Progress struct {
	Drawn              int
	Hellinger, LogMass float64
}

const (
	// The present is compared with the time of earlierShare of the draws, and at
	// least roundsCompared rounds ago.
	earlierShare, roundsCompared = 0.4, 3
	// Poor mixtures improve slowly at first, so they get patientDraws.
	patientDraws = 3000
	// Progress is a gap cut to closerRatio, or moreLogMass found by a mixture good
	// enough, with a Hellinger distance under usableDistance, to measure that.
	closerRatio, moreLogMass, usableDistance = 0.7, 0.03, 0.5
	// Refining ends in any case after both mostDraws and mostFirstRounds' worth.
	mostDraws, mostFirstRounds = 30000, 60
)

// stalled reports whether the later draws have neither brought the mixture much
// closer nor found more mass.
func stalled(history []Progress) bool {
	now, then := history[len(history)-1], len(history)-1-roundsCompared
	for then >= 0 && float64(history[then].Drawn) > earlierShare*float64(now.Drawn) {
		then--
	}
	if then < 0 || now.Drawn < patientDraws {
		return false
	}
	if now.Drawn > max(mostDraws, mostFirstRounds*history[0].Drawn) {
		return true
	}
	closer := gap(history[len(history)-2:]) < closerRatio*gap(history[max(0, then-1):then+1])
	moreMass := now.Hellinger < usableDistance && now.LogMass > history[then].LogMass+moreLogMass+now.Hellinger/2
	return !closer && !moreMass
}

// gap is the geometric mean of the rounds' Bhattacharyya distances, which do not
// saturate as Hellinger's does.
func gap(rounds []Progress) float64 {
	const tiny = 1e-12 // keeps both logarithms finite
	logGap := 0.0
	for _, p := range rounds {
		logGap += math.Log(tiny - math.Log(max(1-p.Hellinger/2, tiny)))
	}
	return math.Exp(logGap / float64(len(rounds)))
}
