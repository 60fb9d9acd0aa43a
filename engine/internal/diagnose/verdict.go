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
	// GoodBound is the most that a good result may state. A bound that holds nine times in ten
	// is then exceeded by half, which would break the promise, less than once in a hundred.
	GoodBound = 0.13
	// Within roughBound, a result's means and sds can be used.
	roughBound = 0.2
	// MostEnergyNoise in the log density changes a density by half from run to run.
	MostEnergyNoise = 0.4
	// MostUnrepeated is how many noise sds a run may differ by when it is made again. That moves a quantile by under a tenth of its interval.
	MostUnrepeated = 0.3
	// Failures are mentioned from notedFailures of the posterior, and spoil it from mostFailures.
	notedFailures, mostFailures = 0.01, 0.15
	// A search that was cut short is believed if leastDescents have ended.
	leastDescents = 6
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
	QuantileError, Slack          float64
	QuantileErrors                []float64
	Descents                      int
}

// NotChecked returns a verdict with no figures.
func NotChecked(why ...Finding) Verdict {
	nan := math.NaN()
	return Verdict{
		Grade: Unchecked, Quality: Poor, Findings: why,
		ParetoK: nan, ESS: nan, LogEvidence: nan, LogEvidenceError: nan, ChiSquare: nan, MisfitP: nan, QuantileError: nan, Slack: nan,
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
	// Tolerance is the bound that the user asked for.
	Tolerance float64
}

// Judge returns the verdict on a finished run. Every test is taken, and each that
// fails adds a finding.
func (c Case) Judge(modes []Mode) Verdict {
	v, e := NotChecked(), c.Estimate
	v.Descents = c.Descents
	fits := v.TestMisfit(c.Density, c.Best)
	fits = v.testPattern(c) && fits
	informed := v.testInformed(c)
	precise, complete, runs := v.testRepeat(e.Unrepeated) && v.testPrecision(c.EnergyNoise), v.testModes(c, modes), v.testFailures(e.FailedShare)
	searched := v.testSearch(c) && complete
	if len(e.Doubts) == 0 && !(e.Bound.Known() && e.Bound.Size <= GoodBound) {
		e.Doubts = []Doubt{{Code: FewDraws, Coordinate: e.Bound.Coordinate}}
	}
	for _, doubt := range e.Doubts {
		if precise { // otherwise the model is the cause, and more runs are no remedy
			v.Findings = append(v.Findings, Finding{doubt.Code, c.word(doubt)})
		}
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
	// The bound is for the draws against the posterior that was found, which a doubt may put in question.
	trusted := !slices.ContainsFunc(e.Doubts, func(d Doubt) bool { return d.Code != FewDraws })
	if trusted && e.Bound.Known() {
		v.QuantileError, v.QuantileErrors, v.Slack = e.Bound.Size, e.Bound.Errors, e.Bound.Slack
	}
	posed := fits && precise && runs && informed
	switch {
	case posed && searched && len(e.Doubts) == 0:
		v.Grade, v.Quality = Good, Good
	case posed && complete && (e.Near || trusted && e.Bound.Known() && e.Bound.Excess(roughBound) <= 1):
		v.Quality = Approximate
	}
	// Whatever the fit, the evidence is the integral of what was stated, if all of that was found.
	standardError := math.Hypot(e.LogMassError, c.Density.Region.LogShareError)
	if searched && len(e.Doubts) == 0 && standardError < mostEvidenceError {
		v.LogEvidence, v.LogEvidenceError = e.LogMass+c.Density.LogAtZeroEnergy(), standardError
	}
	return v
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

// testInformed fails where an unknown noise level has taken the whole signal for noise: the
// data say nothing of any parameter, yet they are not what the level's prior expects, or follow a pattern.
func (v *Verdict) testInformed(c Case) bool {
	if len(c.Found) == 0 || !c.Density.TakesSignalForNoise(c.Best, c.Found[0].Gaussian()) {
		return true
	}
	v.find(Uninformed, "At the best fit found, the model does not respond to its parameters, and the unknown noise explains all the data. "+
		"A far better fit may lie in a small part of the priors. Narrow them, use lognormal ones for a scale that is unknown, or give a guess as method.start.")
	return false
}

func (v *Verdict) testRepeat(difference float64) bool {
	if difference <= MostUnrepeated {
		return true
	}
	v.find(Precision, "The model does not repeat: a run that was made again gave outputs that differ by %.2g noise sd. "+
		"Look for something that one run leaves to the next, a file that workers share, or a seed that is not fixed. More runs would not help.", difference)
	return false
}

func (v *Verdict) testPrecision(noise float64) bool {
	if noise < MostEnergyNoise {
		return true
	}
	v.find(Precision, "The model's precision is too poor for these data: its rounding, jumps or random error move the log density by about %.2g from run to run. "+
		"'dfgmvi check' tells which. If it does not repeat, fix its seed, and look for a file that workers share. Otherwise make it print or read more digits, or tighten its solver's tolerances.", noise)
	return false
}

func (v *Verdict) testFailures(share float64) bool {
	if share > notedFailures {
		v.find(Failures, "The model failed on %.0f%% of the posterior, and those points were taken to be impossible. "+
			"That is harmless if it fails at random; otherwise mend the failures, or exclude their region by the priors or by [[constraints]].", 100*share)
	}
	return !(share >= mostFailures)
}

// testSearch fails if too few descents have looked for other modes. That says nothing against the ones that were found.
func (v *Verdict) testSearch(c Case) bool {
	if !c.SearchCutShort || c.Descents >= leastDescents {
		return true
	}
	v.find(SearchCutShort, "The search for other modes was cut short after %d of its %d descents, so there may be other parameters that fit as well. %s", c.Descents, leastDescents, resume)
	return false
}

// testModes looks for signs of modes that were not found or not kept.
func (v *Verdict) testModes(c Case, modes []Mode) bool {
	before, census := len(v.Findings), c.Census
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
