// Package diagnose turns what the stages have found into draws, modes and a verdict.
package diagnose

import (
	"fmt"
	"math"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/optima"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// The grades of engine.Grade.
const (
	Good       = "good"
	Unreliable = "unreliable"
	Unchecked  = "unchecked"
)

// Verdict is engine.Verdict, which documents the fields.
type Verdict struct {
	Grade                         string
	Warnings                      []string
	ParetoK, ESS                  float64
	Checked                       int
	LogEvidence, LogEvidenceError float64
	ChiSquare, MisfitP            float64
}

// NotChecked returns a verdict with no figures.
func NotChecked(warnings ...string) Verdict {
	nan := math.NaN()
	return Verdict{
		Grade: Unchecked, Warnings: warnings,
		ParetoK: nan, ESS: nan, LogEvidence: nan, LogEvidenceError: nan, ChiSquare: nan, MisfitP: nan,
	}
}

// Case is all that a verdict rests on.
type Case struct {
	Density density.Density
	Mixture mixture.Mixture
	Best    density.Sample
	Draws   importance.Sample
	Weights importance.Weighing
	// EnergyNoise is the model's own scatter in the log density.
	EnergyNoise float64
	// Found holds all optima, and Census and Descents count those of finished descents.
	Found    optima.Set
	Census   optima.Census
	Descents int
	// Searching says that the search is still under way, and SearchCutShort that the cap ended it.
	Searching, SearchCutShort bool
	// Unexplored says that the cap left a long valley unexplored.
	Unexplored bool
	// OutOfRuns says that more runs would help.
	OutOfRuns bool
	// Covers reports whether a mixture reaches the mass that was seen without it.
	Covers func(q mixture.Mixture, logMass float64) bool
}

// Judge returns the verdict on a finished run.
func (c Case) Judge(modes []Mode) Verdict {
	v, fresh := NotChecked(), c.Weights.Fresh
	passed := []bool{v.TestMisfit(c.Density, c.Best), v.testPrecision(c.EnergyNoise), v.testSearch(c, modes)}
	if len(fresh.Points) < importance.LeastESS/2 {
		v.warn("Too few model runs were left to check the result. Resume with a higher --max-runs.")
	} else {
		v.Grade, v.Checked, v.ParetoK, v.ESS = Good, fresh.Runs, fresh.ParetoK, fresh.ESS
		v.LogEvidence, v.LogEvidenceError = fresh.LogMass()
		v.LogEvidence += c.Density.LogAtZeroEnergy()
		passed = append(passed, v.testFailures(c.Draws.Pool.Latest(c.Draws.Fresh).FailedShare()), v.testWeights(c) && v.testMixture(c.Mixture, c.Weights.All) && v.testCover(c))
		if math.IsInf(v.ParetoK, 0) {
			v.ParetoK = math.NaN()
		}
	}
	for test, ok := range passed {
		// A bad fit needs no draws to show; the other doubts leave a result unchecked.
		if !ok && (v.Grade == Good || test == 0 && c.Best.OK()) {
			v.Grade = Unreliable
		}
	}
	return v
}

// TestMisfit tests the best point against the stated noise, and reports whether it passed.
func (v *Verdict) TestMisfit(d density.Density, best density.Sample) bool {
	if !best.OK() {
		return false
	}
	fit := d.TestFit(best)
	v.ChiSquare, v.MisfitP = fit.ChiSquare, fit.P
	if d.Fits(best) {
		return true
	}
	v.warn("The best fit found is worse than the stated noise allows (chi-square %.4g for %d values), so the intervals are too narrow or in the wrong place. "+
		"Check the data, the model and the priors; if the noise is larger than stated, raise sd or give it a prior.", v.ChiSquare, fit.Rows)
	return false
}

func (v *Verdict) warn(format string, args ...any) {
	v.Warnings = append(v.Warnings, fmt.Sprintf(format, args...))
}

func (v *Verdict) testWeights(c Case) bool {
	fresh, all := c.Weights.Fresh, c.Weights.All
	remedy := "Narrower priors, or parameters in which the model is closer to linear, would help; or start a sampler from these modes."
	if c.OutOfRuns {
		remedy = "Resume with a higher --max-runs."
	}
	switch {
	case fresh.LightTailed() && all.LightTailed() && fresh.Reliable():
		return true
	case fresh.LightTailed() && all.LightTailed() && fresh.ESS > 0.3*float64(fresh.Runs):
		v.warn("The check had only %.0f effective draws, and needs %d. %s", fresh.ESS, importance.LeastESS, remedy)
	default:
		v.warn("The mixture does not match the posterior's density: %d fresh draws were worth %.0f, and the weights' Pareto k reached %.2f, against a limit of %.2f. "+
			"The modes' places can be used, but their weights, the intervals and the evidence are rough. %s",
			fresh.Runs, fresh.ESS, max(fresh.ParetoK, all.ParetoK), fresh.MostK(), remedy)
	}
	return false
}

// testMixture compares the mixture's marginals with the weighted draws'. Sound
// weights can correct a poor mixture, but the mixture is stored and used too.
func (v *Verdict) testMixture(q mixture.Mixture, all importance.Weighed) bool {
	if all.Distance(q).L1 < 0.3 {
		return true
	}
	weights, slack := psis.Normalised(all.Smoothed), 0.25+2/math.Sqrt(all.ESS)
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

func (v *Verdict) testPrecision(noise float64) bool {
	if noise < 0.4 {
		return true
	}
	v.warn("The model's precision is too poor for these data: its rounding, jumps or random error move the log density by about %.2g from run to run. "+
		"Make it print or read more digits, or tighten its solver's tolerances.", noise)
	return false
}

// testFailures weighs the draws that failed, which count as impossible. The
// refit ignores them, so the mixture shows how much mass they may hide.
func (v *Verdict) testFailures(share float64) bool {
	if share > 0.01 {
		v.warn("The model failed on %.0f%% of the posterior, and those points were taken to be impossible. "+
			"That is harmless if it fails at random; otherwise mend the failures, or exclude their region by the priors.", 100*share)
	}
	return share < 0.15
}

// testSearch looks for signs of modes that were not found or not kept.
func (v *Verdict) testSearch(in Case, modes []Mode) bool {
	c, finished := in.Census, in.Descents
	switch {
	case in.SearchCutShort && finished < 6 || in.Searching:
		v.warn("The search for modes was cut short after %d descents. Resume with a higher --max-runs.", finished)
	case c.Dropped > 0.02:
		v.warn("The search found %d modes, more than the mixture may hold. Raise method.components.", c.Modes)
	case len(modes) > 2 && 5*c.Singletons > c.Hits && c.Singletons > 2:
		// The Good-Turing estimate of the share of unseen modes is once / hits.
		v.warn("%d modes were each found by one descent only, so there are probably more. Narrow the priors to the region that you care about.", c.Singletons)
	default:
		return true
	}
	return false
}

func (v *Verdict) testCover(c Case) bool {
	if c.Unexplored {
		v.warn("The posterior is strongly curved, and there were too few model runs to follow it to its ends. Resume with a higher --max-runs.")
		return false
	}
	if c.Covers(c.Mixture, v.LogEvidence-c.Density.LogAtZeroEnergy()) {
		return true
	}
	v.warn("The mixture leaves out places that fit the data well, such as the far end of a long curved valley, so the intervals are too narrow. " +
		"Raise method.components or --max-runs, or use parameters in which the model is closer to linear.")
	return false
}
