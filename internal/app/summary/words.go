package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/dfgmvi/dfgmvi/engine"
)

// Ending says how the run came to its end.
func (s Summary) Ending() string {
	return cmp.Or(map[engine.StopReason]string{
		engine.Running:           "not finished",
		engine.Converged:         "converged",
		engine.Stalled:           "stopped because more runs no longer helped",
		engine.ReachedMaxRuns:    "stopped at the cap on model runs",
		engine.ReachedIterations: "stopped after the set number of iterations",
	}[s.StopReason], string(s.StopReason))
}

// Basis says what the figures of the parameters describe.
func (s Summary) Basis() string {
	if s.Weighted {
		return "the stored draws, which are closer to the posterior than the mixture"
	}
	if s.CorrectedDraws > 0 {
		return "the fitted Gaussian"
	}
	return "the fitted mixture of " + Plural(s.Components, "component")
}

// Check is one measured figure of the verdict.
type Check struct{ Name, Value, Note string }

// Checks returns the figures that were measured.
func (s Summary) Checks() []Check {
	var checks []Check
	add := func(f Figure, name, value, note string) {
		if !math.IsNaN(float64(f)) {
			checks = append(checks, Check{name, value, note})
		}
	}
	add(s.QuantileError, "Quantile error", s.QuantileError.Digits(2), "at most, nine times in ten, as a share of the 90% interval")
	if s.Descents > 0 {
		checks = append(checks, Check{"Descents", Count(s.Descents), "from different starts, in search of other modes; method.descents asks for more"})
	}
	add(s.ParetoK, "Pareto k", fmt.Sprintf("%.2f", s.ParetoK), "importance weights fail above 0.7")
	add(s.ESS, "Effective draws", Count(int(math.Round(float64(s.ESS)))), "of "+Plural(s.CheckedRuns, "fresh model run"))
	add(s.LogEvidence, "Log evidence", fmt.Sprintf("%.2f", s.LogEvidence), "standard error "+s.LogEvidenceError.Digits(2))
	add(s.BestLogLikelihood, "Log likelihood", fmt.Sprintf("%.2f", s.BestLogLikelihood), "at the best fit")
	note := "p = " + s.MisfitP.Digits(2) + " for the best fit and stated noise"
	if !s.MisfitP.Finite() {
		note = "at the best fit"
	}
	add(s.ChiSquare, "Chi-square", s.ChiSquare.Digits(4), note)
	return checks
}

// Telling returns the indices of the parameters, starting with those in which
// the modes differ most, relative to the parameter's spread.
func (s Summary) Telling() []int {
	order, spread := make([]int, len(s.Parameters)), make([]Figure, len(s.Parameters))
	for i, p := range s.Parameters {
		order[i] = i
		for _, m := range s.Modes {
			offset := (m.Point[p.Name] - s.Modes[0].Point[p.Name]) / (p.Q95 - p.Q05)
			spread[i] += m.Weight * offset * offset
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(spread[b], spread[a]) })
	return order
}

// Format rounds a value of this parameter to about a hundredth of its spread,
// so that a narrow posterior far from zero keeps the digits that matter.
func (p Parameter) Format(value Figure) string {
	x, spread := float64(value), float64(min(p.SD, (p.Q95-p.Q05)/3))
	if !value.Finite() || !(spread > 0) || math.IsInf(spread, 0) {
		return value.Digits(6)
	}
	last := int(math.Floor(math.Log10(spread))) - 2 // the power of ten of the last digit
	size := math.Abs(x)
	if last >= -8 && size < 1e7 && spread < 1e7 && (size >= spread/10 || p.Q05 < 0) {
		if size < math.Pow10(min(0, last))/2 {
			x = 0 // and not -0.00
		}
		return strconv.FormatFloat(x, 'f', max(0, -last), 64)
	}
	if size < spread {
		return value.Digits(3)
	}
	return strconv.FormatFloat(x, 'e', min(16, int(math.Floor(math.Log10(size)))-last), 64)
}

// Digits writes f with at most so many significant digits, and a dash for NaN.
func (f Figure) Digits(digits int) string {
	switch x := float64(f); {
	case math.IsNaN(x):
		return "-"
	case math.IsInf(x, 1):
		return "inf"
	case math.Abs(x) >= math.Pow10(digits-1) && math.Abs(x) < 1e7:
		return strconv.FormatFloat(x, 'f', 0, 64)
	default:
		return strconv.FormatFloat(x, 'g', digits, 64)
	}
}

// Percent writes a weight as a percentage.
func (f Figure) Percent() string { return fmt.Sprintf("%.1f%%", 100*f) }

// Forecast words the expected runs, or anything that follows from their number, with its range.
func Forecast(cost engine.Cost, word func(runs int) string) string {
	if cost.Exact {
		return word(cost.Runs)
	}
	// Two digits are more than is known.
	rough := func(runs int) string {
		unit := int(math.Pow10(max(0, int(math.Log10(float64(max(1, runs))))-1)))
		return word(runs / unit * unit)
	}
	return fmt.Sprintf("about %s (%s to %s)", rough(cost.Runs), rough(cost.LeastRuns), rough(cost.MostRuns))
}

// Count writes a count with commas between its thousands.
func Count(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", Count(n/1000), n%1000)
}

// Plural writes a count and a regular noun.
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}
