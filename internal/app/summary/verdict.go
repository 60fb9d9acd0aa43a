package summary

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// The verdict answers two questions, and keeps them apart: whether the posterior of the
// problem as stated was computed well, and whether that problem describes the data.

// addBounds gives each parameter and forecast its own bound on the quantile error.
func (s *Summary) addBounds(v engine.Verdict, f store.Forecasts) {
	for i, bound := range v.QuantileErrors {
		s.Parameters[i].QuantileError = new(Figure(bound))
	}
	for j := range s.Forecasts {
		values, different := Column(f.Values, j), f.Runs
		if f.Emulated {
			different = len(values)
		}
		if bound := Figure(v.QuantileErrorOf(values, different)); bound.Finite() {
			s.Forecasts[j].QuantileError = &bound
		}
	}
}

// fitCodes are those of the findings on the data. Codes never change.
var fitCodes = []string{"misfit", "pattern", "prior_conflict", "filler", "autocorrelated", "growing_noise", "heavy_tails", "overdispersed", "outlier"}

func (f Finding) isOfFit() bool { return slices.Contains(fitCodes, f.Code) }

// OfFit returns the findings on whether the model and the noise describe the data.
func (s Summary) OfFit() []Finding {
	return slices.DeleteFunc(slices.Clone(s.Findings), func(f Finding) bool { return !f.isOfFit() })
}

// OfComputation returns all the other findings.
func (s Summary) OfComputation() []Finding {
	return slices.DeleteFunc(slices.Clone(s.Findings), Finding.isOfFit)
}

// Meaning says in a sentence whether the computation can be trusted.
func (s Summary) Meaning() string {
	switch {
	case s.Verdict == engine.Good:
		return "The computation passed every check against fresh model runs."
	case s.Verdict == engine.Unreliable && s.CorrectedDraws > 0 && s.Quality == engine.QualityApproximate:
		return "The result passed the checks of the low-rank route, which cannot test its shape."
	case s.Verdict == engine.Unreliable && s.Quality == engine.QualityApproximate:
		return "The computation is near the posterior, but has not passed every check."
	case s.Verdict == engine.Unreliable && len(s.OfComputation()) == 0 && len(s.OfFit()) > 0:
		return "The computation passed its own checks, but the fit to the data did not."
	case s.Verdict == engine.Unreliable:
		return "The result failed a check."
	case s.StopReason == engine.Running:
		return "The run has not finished, so these figures will change."
	default:
		return "The result has not been checked against fresh model runs."
	}
}

// Promise says in a sentence how far the result can be used.
func (s Summary) Promise() string {
	switch doubted := len(s.OfFit()) > 0; {
	case s.Quality == engine.QualityGood && doubted:
		return "The means, sds and intervals are those of the problem as it is stated."
	case s.Quality == engine.QualityGood:
		return "The means, sds and intervals can be used."
	case s.Quality == engine.QualityApproximate && doubted:
		return "The means and sds are those of the problem as it is stated, but the ends of the intervals are rough."
	case s.Quality == engine.QualityApproximate:
		return "The means and sds can be used, but do not rely on the ends of the intervals."
	default:
		return "Do not rely on the means, sds or intervals."
	}
}

// Fit says in a sentence whether the model and the noise describe the data. It is empty if that was not tested.
func (s Summary) Fit() string {
	switch {
	case len(s.OfFit()) > 0:
		return "The model or the noise does not describe the data well, so mend that before you rely on the intervals."
	case s.MisfitP.Finite() && s.Quality != engine.QualityPoor:
		return "The model and the stated noise describe the data."
	}
	return ""
}
