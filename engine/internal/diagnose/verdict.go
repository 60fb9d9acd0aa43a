// Package diagnose turns what the stages have found into draws, modes and a verdict.
package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/optima"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// The values of engine.Grade and engine.Quality.
const (
	Good        = "good"
	Unreliable  = "unreliable"
	Unchecked   = "unchecked"
	Approximate = "approximate"
	Poor        = "poor"
)

const (
	// MostEnergyNoise in the log density changes a density by half from run to run.
	MostEnergyNoise = 0.4
	// Failures are mentioned from notedFailures of the posterior, and spoil it from mostFailures.
	notedFailures, mostFailures = 0.01, 0.15
	// A search that was cut short is believed if leastDescents have ended.
	leastDescents = 6
	// For an approximate result, agreeingDescents will do if all found one mode. They
	// start from the best point, the prior's centre and the first optimum's mirror image.
	agreeingDescents = 3
	// mostDropped of the mass may be in modes that the mixture has no room for.
	mostDropped = 0.02
	// The Good-Turing estimate of the share of unseen modes is the share of descents
	// that alone found theirs. It means something from leastSingletons.
	mostUnseen, leastSingletons = 0.2, 3
	// No evidence is reported with a standard error above mostEvidenceError, at
	// which it could not tell a Bayes factor of 3 from 1.
	mostEvidenceError = 0.4
)

// Verdict is engine.Verdict, which documents the fields.
type Verdict struct {
	Grade, Quality                string
	Findings                      []Finding
	ParetoK, ESS                  float64
	Checked                       int
	LogEvidence, LogEvidenceError float64
	ChiSquare, MisfitP            float64
}

// NotChecked returns a verdict with no figures.
func NotChecked(why ...Finding) Verdict {
	nan := math.NaN()
	return Verdict{
		Grade: Unchecked, Quality: Poor, Findings: why,
		ParetoK: nan, ESS: nan, LogEvidence: nan, LogEvidenceError: nan, ChiSquare: nan, MisfitP: nan,
	}
}

// Case is all that a verdict rests on.
type Case struct {
	Density density.Density
	// Names are those of the coordinates, if known.
	Names    []string
	Mixture  mixture.Mixture
	Best     density.Sample
	Estimate Estimate
	// EnergyNoise is the model's own scatter in the log density.
	EnergyNoise float64
	// Found holds all optima, and Census and Descents count those of finished descents.
	Found    optima.Set
	Census   optima.Census
	Descents int
	// SearchCutShort says that the cap ended the search.
	SearchCutShort bool
	// OutOfRuns says that the run would go on under a higher cap.
	OutOfRuns bool
}

// Judge returns the verdict on a finished run. Every test is taken, and each that
// fails adds a finding.
func (c Case) Judge(modes []Mode) Verdict {
	v, e := NotChecked(), c.Estimate
	fits := v.TestMisfit(c.Density, c.Best)
	fits = v.testPattern(c) && fits
	precise, searched, runs := v.testPrecision(c.EnergyNoise), v.testSearch(c, modes), v.testFailures(e.FailedShare)
	for _, doubt := range e.Doubts {
		v.Findings = append(v.Findings, Finding{doubt.Code, c.word(doubt)})
	}
	if slices.ContainsFunc(e.Doubts, func(d Doubt) bool { return d.Code == TooFewRuns }) {
		// A bad fit needs no draws to show; the other doubts leave a result unchecked.
		if c.Best.OK() && !fits {
			v.Grade = Unreliable
		}
		return v
	}

	v.Grade, v.Checked, v.ESS = Unreliable, e.Checked, e.ESS
	if !math.IsInf(e.ParetoK, 0) {
		v.ParetoK = e.ParetoK
	}
	posed := fits && precise && runs
	switch {
	case posed && searched && len(e.Doubts) == 0:
		v.Grade, v.Quality = Good, Good
	case posed && (searched || c.descentsAgree()) && (len(e.Doubts) == 0 || e.Near):
		v.Quality = Approximate
	}
	// Whatever the fit, the evidence is the integral of what was stated, if all of that was found.
	standardError := math.Hypot(e.LogMassError, c.Density.Region.LogShareError)
	if searched && len(e.Doubts) == 0 && standardError < mostEvidenceError {
		v.LogEvidence, v.LogEvidenceError = e.LogMass+c.Density.LogAtZeroEnergy(), standardError
	}
	return v
}

func (c Case) descentsAgree() bool {
	return len(c.Found.Modes()) == 1 && c.Census.Hits >= agreeingDescents
}

func (v *Verdict) find(code Code, format string, args ...any) {
	v.Findings = append(v.Findings, Finding{code, fmt.Sprintf(format, args...)})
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
	remedy := "raise sd or give it a prior"
	if !d.Gaussian() {
		remedy = "raise sd or give it a prior, or for counts choose the negative binomial"
	}
	v.find(Misfit, "The best fit found is worse than the stated noise allows (chi-square %.4g for %d values), so the intervals are too narrow or in the wrong place. "+
		"Check the data, the model and the priors; if the noise is larger than stated, %s.", v.ChiSquare, fit.Rows, remedy)
	return false
}

// testPattern fails only where the search gives reason to think that a better fit was missed.
func (v *Verdict) testPattern(c Case) bool {
	if !c.Density.Patterned(c.Best) {
		return true
	}
	const pattern = "The residuals of the best fit follow a pattern, which the unknown sd takes for noise, so the intervals are too narrow. "
	if !c.Found.Rugged() {
		v.find(Pattern, pattern+"Look at the report's plot of the fit: the model may lack a process, or the errors may be correlated.")
		return true
	}
	v.find(Pattern, pattern+"The search met many local optima, and may have missed a much better fit. Give a good guess as method.start, narrow the priors, or state the sd.")
	return false
}

func (v *Verdict) testPrecision(noise float64) bool {
	if noise < MostEnergyNoise {
		return true
	}
	v.find(Precision, "The model's precision is too poor for these data: its rounding, jumps or random error move the log density by about %.2g from run to run. "+
		"Make it print or read more digits, or tighten its solver's tolerances.", noise)
	return false
}

func (v *Verdict) testFailures(share float64) bool {
	if share > notedFailures {
		v.find(Failures, "The model failed on %.0f%% of the posterior, and those points were taken to be impossible. "+
			"That is harmless if it fails at random; otherwise mend the failures, or exclude their region by the priors or by [[constraints]].", 100*share)
	}
	return !(share >= mostFailures)
}

// testSearch looks for signs of modes that were not found or not kept.
func (v *Verdict) testSearch(c Case, modes []Mode) bool {
	before, census := len(v.Findings), c.Census
	if c.SearchCutShort && c.Descents < leastDescents {
		v.find(SearchCutShort, "The search for modes was cut short after %d descents. %s", c.Descents, resume)
	}
	if census.Dropped > mostDropped {
		v.find(TooManyModes, "The search found %d modes, more than the mixture may hold. Run again with a higher method.components.", census.Modes)
	}
	keepsFinding := census.Singletons >= leastSingletons && float64(census.Singletons) > mostUnseen*float64(census.Hits)
	if keepsFinding && len(modes) >= leastSingletons {
		v.find(MoreModes, "%d modes were each found by one descent only, so there are probably more. They differ most in %s: narrow its prior to the region that you care about.",
			census.Singletons, c.name(c.mostVaried(modes)))
	}
	return len(v.Findings) == before
}

// mostVaried returns the coordinate in which the modes lie furthest apart, in sds of the heaviest.
func (c Case) mostVaried(modes []Mode) (coordinate int) {
	heaviest, widest := c.Mixture.Components[modes[0].Components[0]], 0.0
	for j := range c.Density.Parameters() {
		for _, mode := range modes[1:] {
			if apart := math.Abs(mode.Point[j]-modes[0].Point[j]) / heaviest.SD(j); apart > widest {
				coordinate, widest = j, apart
			}
		}
	}
	return coordinate
}
