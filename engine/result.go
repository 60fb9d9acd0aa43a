package engine

import (
	"math"

	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Result is what a run has found so far. Points are in the mixture's coordinates.
type Result struct {
	Mixture mixture.Mixture
	// LowRank stands in for an empty Mixture when Target.Start has no factor. The Draws
	// of a finished run are then those alone that model runs have corrected.
	LowRank *mixture.LowRank
	// Draws are Settings.Draws equally weighted draws from the posterior, in
	// random order.
	Draws [][]float64
	// Weighted says that Draws do not come from Mixture, and are the better of the
	// two: they were resampled from model runs by importance weights, or come from
	// Markov chains. Some may repeat.
	Weighted bool
	// Corrected is the number of leading Draws that model runs have brought to fit the
	// data, on the low-rank route.
	Corrected int
	// LogDensity is the log of likelihood times prior at each draw, or NaN
	// where the model was not run there.
	LogDensity []float64
	// Residuals is what Target.Model returned at the first len(Residuals)
	// draws. It is empty until the result has been checked.
	Residuals [][]float64
	// EmulatedResiduals go on from there, with the observations' rows alone. They
	// are a surrogate's, and are given only where it has predicted fresh runs well.
	EmulatedResiduals [][]float64
	// Best is the evaluated point of highest density, and BestResiduals is what
	// Target.Model returned there. Both are nil before the first step. On the
	// low-rank route it is the point that fits the data best.
	Best, BestResiduals []float64
	// Modes are in order of falling weight.
	Modes   []Mode
	Verdict Verdict
	// History has one Record for each step taken.
	History []Record
	// Runs counts every model run, and Failed those that failed.
	Runs, Failed int
	// StopReason is Running until the run has finished.
	StopReason StopReason
}

// StopReason says why a run has finished.
type StopReason string

// The reasons to stop.
const (
	Running           StopReason = "running"
	Converged         StopReason = "converged"
	Stalled           StopReason = "stalled"
	ReachedMaxRuns    StopReason = "max_runs"
	ReachedIterations StopReason = "iterations"
)

// Mode is a group of components that form one connected region of the posterior.
type Mode struct {
	Weight float64
	// Point is where the mode is highest, among the means of its components.
	Point []float64
	// Misfit is |F|²/2 at or near Point, or NaN before the first step.
	Misfit float64
	// Components index Result.Mixture, the highest first.
	Components []int
}

// Grade is the verdict in one word.
type Grade string

// The grades. Only a result that passed every check is Good.
const (
	Good       Grade = "good"
	Unreliable Grade = "unreliable"
	Unchecked  Grade = "unchecked"
)

// Quality says how far a result can be used, by what it promises when held
// against the true posterior.
type Quality string

// The qualities.
const (
	// QualityGood goes with the grade Good. No 5%, 50% or 95% quantile is off by more
	// than a fifth of its 90% interval.
	QualityGood Quality = "good"
	// QualityApproximate has means within 0.3 sd, in root mean square, and a median sd within 25%.
	QualityApproximate Quality = "approximate"
	// QualityPoor promises nothing.
	QualityPoor Quality = "poor"
)

// Finding is one thing that is wrong, or worth knowing.
type Finding struct {
	// Code names its kind, such as "misfit". Codes keep their meaning, and more may be added.
	Code string
	// Text says what is wrong and what to do about it.
	Text string
}

// Verdict says whether to believe a result. A figure that was not measured, or
// cannot be trusted, is NaN.
type Verdict struct {
	Grade   Grade
	Quality Quality
	// Warnings are plain sentences on what is wrong and what to do about it, and
	// Findings are the same with their codes.
	Warnings []string
	Findings []Finding
	// ParetoK is the shape of the tail of the importance weights.
	ParetoK float64
	// ESS is the effective number of draws among the Checked fresh model runs.
	ESS     float64
	Checked int
	// LogEvidence is the log of the target's integral, and LogEvidenceError its
	// standard error.
	LogEvidence, LogEvidenceError float64
	// ChiSquare is the sum of squared data residuals at Result.Best, and
	// MisfitP the chance that the stated noise gives one as large.
	ChiSquare, MisfitP float64
	// QuantileError is what the error of no 5%, 50% or 95% quantile exceeds, nine times in
	// ten, as a share of its 90% interval. QuantileErrors has one for each coordinate, or is empty.
	QuantileError  float64
	QuantileErrors []float64
	// TailError is the same bound as an error in the probability below a 5% or 95% quantile.
	TailError float64
	// Descents is the number with which the search looked for modes.
	Descents int
}

func newVerdict(v diagnose.Verdict) Verdict {
	return Verdict{
		Grade: Grade(v.Grade), Quality: Quality(v.Quality),
		Warnings: list.Map(v.Findings, func(f diagnose.Finding) string { return f.Text }),
		Findings: list.Map(v.Findings, func(f diagnose.Finding) Finding { return Finding(f) }),
		ParetoK:  v.ParetoK, ESS: v.ESS, Checked: v.Checked,
		LogEvidence: v.LogEvidence, LogEvidenceError: v.LogEvidenceError, ChiSquare: v.ChiSquare, MisfitP: v.MisfitP,
		QuantileError: v.QuantileError, QuantileErrors: v.QuantileErrors, TailError: v.Slack, Descents: v.Descents,
	}
}

// QuantileErrorOf returns the bound for another quantity, such as a forecast, from its
// values at draws of which so many are different. It is NaN if the verdict has none.
func (v Verdict) QuantileErrorOf(values []float64, different int) float64 {
	if len(values) == 0 || !(v.TailError > 0) {
		return math.NaN()
	}
	return marginals.Moved(values, float64(different), v.TailError)
}

// Add appends a finding, and its text to the warnings.
func (v *Verdict) Add(code, text string) {
	v.Findings, v.Warnings = list.Appended(v.Findings, Finding{Code: code, Text: text}), list.Appended(v.Warnings, text)
}

// UnseenModes is the caveat that goes with every verdict.
const UnseenModes = "No check can see a mode that was never found: if the model may have others, run again with another seed and compare."

// Record is the mixture that one step worked on. The number of components can
// change from step to step.
type Record struct {
	// Stage is the kind of step, such as "search" or "iterate".
	Stage string
	// Runs counts the model runs up to the end of the step.
	Runs    int
	Weights []float64
	Means   [][]float64
	// Misfits is |F|²/2 at each mean, or NaN where the step did not run the model there.
	// On the low-rank route it is as in Info.
	Misfits []float64
	// CovarianceNorms is the Frobenius norm of each covariance.
	CovarianceNorms []float64
}
