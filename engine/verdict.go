package engine

import (
	"math"

	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// judge returns the verdict on a finished run. Every test adds a warning when
// it fails, so all are taken.
func (a auto) judge(s *state, fresh, all weighed, modes []Mode) Verdict {
	v := unchecked()
	passed := []bool{v.testMisfit(a.target, s.Best), v.testPrecision(s.Auto.Precision), a.testSearch(&v, s, modes)}
	if len(fresh.Points) < leastChecked/2 {
		v.warn("Too few model runs were left to check the result. Resume with a higher --max-runs.")
	} else {
		v.Grade, v.Checked, v.ParetoK, v.ESS = Good, fresh.runs, fresh.paretoK, fresh.ess
		v.LogEvidence, v.LogEvidenceError = fresh.logEvidence()
		v.LogEvidence += a.target.logConstant()
		passed = append(passed, v.testFailures(s.Auto.Refine), v.testWeights(fresh, all, s.Auto.Finished) && v.testMixture(s.Mixture, all) && a.testCover(&v, s))
		if math.IsInf(v.ParetoK, 0) {
			v.ParetoK = math.NaN()
		}
	}
	for test, ok := range passed {
		// A bad fit needs no draws to show; the other doubts leave a result unchecked.
		if !ok && (v.Grade == Good || test == 0 && s.Best.ok()) {
			v.Grade = Unreliable
		}
	}
	return v
}

func (v *Verdict) testWeights(fresh, all weighed, reason StopReason) bool {
	remedy := "Narrower priors, or parameters in which the model is closer to linear, would help; or start a sampler from these modes."
	if reason != Converged && reason != Stalled {
		remedy = "Resume with a higher --max-runs."
	}
	switch {
	case fresh.tame() && all.tame() && fresh.reliable():
		return true
	case fresh.tame() && all.tame() && fresh.ess > 0.3*float64(fresh.runs):
		v.warn("The check had only %.0f effective draws, and needs %d. %s", fresh.ess, leastChecked, remedy)
	default:
		v.warn("The mixture does not match the posterior's density: %d fresh draws were worth %.0f, and the weights' Pareto k reached %.2f, against a limit of %.2f. "+
			"The modes' places can be used, but their weights, the intervals and the evidence are rough. %s",
			fresh.runs, fresh.ess, max(fresh.paretoK, all.paretoK), fresh.mostK(), remedy)
	}
	return false
}

// testMixture compares the mixture's marginals with the weighted draws'. Sound
// weights can correct a poor mixture, but the mixture is stored and used too.
func (v *Verdict) testMixture(q mixture.Mixture, all weighed) bool {
	if all.Distance(q).L1 < 0.3 {
		return true
	}
	weights, slack := psis.Normalised(all.logWeights), 0.25+2/math.Sqrt(all.ess)
	for j := range q.Dim() {
		mean, sd := q.Moments(j)
		first, second := 0.0, 0.0
		for i, x := range all.Points {
			z := (x[j] - mean) / sd
			first, second = first+weights[i]*z, second+weights[i]*z*z
		}
		if ratio := math.Sqrt(second - first*first); math.Abs(first) > 2*slack || math.Abs(math.Log(ratio)) > slack {
			v.warn("The mixture is off by %.1f sd and a factor %.2f in width along coordinate %d, by the weighted draws. Resume with a higher --max-runs, or raise method.components.",
				math.Abs(first), ratio, j+1)
			return false
		}
	}
	return true
}

func (v *Verdict) testPrecision(p precision) bool {
	if p.Energy < 0.4 {
		return true
	}
	v.warn("The model's precision is too poor for these data: its rounding, jumps or random error move the log density by about %.2g from run to run. "+
		"Make it print or read more digits, or tighten its solver's tolerances.", p.Energy)
	return false
}

// testFailures weighs the draws that failed, which count as impossible. The
// refit ignores them, so the mixture shows how much mass they may hide.
func (v *Verdict) testFailures(r refineState) bool {
	var all, failed []float64
	for index, latest := range r.Pool.latest(r.Fresh) {
		for i, logDensity := range latest.Proposal.Mixture.LogDensities(latest.Points) {
			all = append(all, logDensity-latest.Under[index][i])
			if math.IsInf(latest.Energies[i], 1) {
				failed = append(failed, all[len(all)-1])
			}
		}
	}
	share := math.Exp(linalg.LogSumExp(failed) - linalg.LogSumExp(all))
	if share > 0.01 {
		v.warn("The model failed on %.0f%% of the posterior, and those points were taken to be impossible. "+
			"That is harmless if it fails at random; otherwise mend the failures, or exclude their region by the priors.", 100*share)
	}
	return share < 0.15
}

// testSearch looks for signs of modes that were not found or not kept.
func (a auto) testSearch(v *Verdict, s *state, modes []Mode) bool {
	search, c, finished := s.Auto.Search, a.census(s.Auto.Search.Optima), 0
	for _, o := range search.Optima {
		finished += o.Hits
	}
	switch {
	case search.Cut && finished < 6 || s.Auto.Stage == stageSurvey || s.Auto.Stage == stageSearch:
		v.warn("The search for modes was cut short after %d descents. Resume with a higher --max-runs.", finished)
	case c.dropped > 0.02:
		v.warn("The search found %d modes, more than the mixture may hold. Raise method.components.", c.modes)
	case len(modes) > 2 && 5*c.once > c.hits && c.once > 2:
		// The Good-Turing estimate of the share of unseen modes is once / hits.
		v.warn("%d modes were each found by one descent only, so there are probably more. Narrow the priors to the region that you care about.", c.once)
	default:
		return true
	}
	return false
}

func (a auto) testCover(v *Verdict, s *state) bool {
	if s.Auto.Iterate.Starved && s.Auto.Refine.Outcome == ReachedMaxRuns {
		v.warn("The posterior is strongly curved, and there were too few model runs to follow it to its ends. Resume with a higher --max-runs.")
		return false
	}
	if a.covers(s, s.Mixture, v.LogEvidence-a.target.logConstant()) {
		return true
	}
	v.warn("The mixture leaves out places that fit the data well, such as the far end of a long curved valley, so the intervals are too narrow. " +
		"Raise method.components or --max-runs, or use parameters in which the model is closer to linear.")
	return false
}

// covers reports whether q reaches where the scouts arrived. They are
// rough posterior draws made without it, so they see mass far beyond the reach
// of its own draws. They overshoot, so a few may stand outside.
func (a auto) covers(s *state, q mixture.Mixture, logEvidence float64) bool {
	witnesses, missed := s.Auto.Iterate.Witnesses, 0
	n := float64(a.target.Dim())
	for _, w := range witnesses {
		plausible := w.Energy-s.Best.Energy < scoutReach*scoutReach*n/2+2*math.Sqrt(n)
		if plausible && outside(q, logEvidence, w) {
			missed++
		}
	}
	return missed < 2 || 7*missed < len(witnesses)
}
