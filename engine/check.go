package engine

import (
	"math"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

const (
	// No verdict is good on fewer effective fresh draws than leastChecked.
	leastChecked = 120
	// The check goes on until it has these effective draws: fresh, and in all.
	// A thousand give means to 0.03 sd and sds to about 2%.
	wantedFresh, wantedPooled = 350, 1000
	mostParetoK               = 0.7
	// Below this share of effective draws, more of them are not worth their runs.
	leastEfficiency = 0.05
	// A mixture this close to the target needs no correction by weights.
	negligibleL1 = 0.02
)

// weighed is a pool's draws with their smoothed importance weights.
type weighed struct {
	refit.Draws
	residuals  [][]float64
	logWeights []float64
	// runs counts the failed draws too.
	runs         int
	paretoK, ess float64
}

func weigh(p pool) weighed {
	w := weighed{runs: p.size()}
	w.Draws, w.residuals = p.draws()
	w.logWeights, w.paretoK = psis.Smooth(w.LogWeights())
	w.ess = psis.ESS(w.logWeights)
	return w
}

// tame reports whether the weights have no heavy tail.
func (w weighed) tame() bool { return w.paretoK < w.mostK() }

// mostK is lower for fewer draws, whose averages a heavy tail upsets sooner.
func (w weighed) mostK() float64 {
	return min(mostParetoK, max(0.5, 1-1/math.Log10(float64(len(w.Points)))))
}

// reliable reports whether averages under the weights can be trusted.
func (w weighed) reliable() bool {
	return w.tame() && w.ess >= max(leastChecked, leastEfficiency*float64(len(w.Points)))
}

// confirms reports whether q is so close to the target that resampling the
// draws would add more error than it removes.
func (w weighed) confirms(q mixture.Mixture) bool {
	return len(w.Points) == w.runs && w.Distance(q).L1 < negligibleL1
}

// logEvidence counts a failed run as a point of zero density.
func (w weighed) logEvidence() (logEvidence, standardError float64) {
	logWeights := append(make([]float64, 0, w.runs), w.logWeights...)
	for len(logWeights) < w.runs {
		logWeights = append(logWeights, math.Inf(-1))
	}
	return psis.LogMean(logWeights)
}

// weighing holds the draws that the mixture was not fitted to, and all of them.
type weighing struct{ fresh, all weighed }

func (r refineState) weighing() weighing {
	return weighing{fresh: weigh(r.Pool.latest(r.Fresh)), all: weigh(r.Pool)}
}

func (w weighing) tame() bool { return w.fresh.tame() && w.all.tame() }

// drawsMissing returns how many more draws the check of q is expected to need,
// or zero if it has enough or could never get them.
func (w weighing) drawsMissing(q mixture.Mixture) int {
	efficiency := w.fresh.ess / float64(w.fresh.runs)
	if !(efficiency >= leastEfficiency) || w.fresh.runs >= wantedPooled/leastEfficiency {
		return 0
	}
	missing := max(0, wantedFresh-w.fresh.ess)
	if !w.fresh.confirms(q) {
		missing = max(missing, wantedPooled-w.all.ess)
	}
	return int(math.Ceil(missing / efficiency))
}

// review ends the run once the check has its draws. If they have shown up a
// mixture that had seemed to converge, refining goes on.
func (a auto) review(s *state, rng *rand.Rand) {
	r := &s.Auto.Refine
	w := r.weighing()
	passed, wanting := w.tame(), w.drawsMissing(s.Mixture) > 0
	near := w.fresh.Distance(s.Mixture).L1 < 1.3*a.tolerance(s)
	unscouted := s.Auto.Iterate.Starved && (r.Outcome != Converged || s.Auto.Iterate.Surprised)
	switch {
	case r.Outcome == Converged && (!passed || !near) && !r.Fixed && a.left(s) >= a.checkReserve(s):
		s.Auto.Stage, r.Outcome = stageRefine, ""
		a.propose(s, w.all.Draws, rng)
	case wanting && a.left(s) > 0:
	case s.Auto.Search.Cut || unscouted || wanting || !passed && a.left(s) < a.checkReserve(s):
		r.Outcome = ReachedMaxRuns
		a.finish(s, ReachedMaxRuns)
	case r.Fixed && passed:
		a.finish(s, Converged)
	default:
		a.finish(s, r.Outcome)
	}
}
