package engine

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Result is what a run has found so far. Points are in the mixture's coordinates.
type Result struct {
	Mixture mixture.Mixture
	// Draws are Settings.Draws equally weighted draws from the posterior, in
	// random order.
	Draws [][]float64
	// Weighted says that Draws were resampled from model runs by reliable
	// importance weights. That removes Mixture's bias at the price of sampling
	// noise, and some repeat. Otherwise they follow Mixture.
	Weighted bool
	// LogDensity is the log of likelihood times prior at each draw, or NaN
	// where the model was not run there.
	LogDensity []float64
	// Residuals is what Target.Model returned at the first len(Residuals)
	// draws. It is empty until the result has been checked.
	Residuals [][]float64
	// Best is the evaluated point of highest density, and BestResiduals is what
	// Target.Model returned there. Both are nil before the first step.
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

// Verdict says whether to believe a result. A figure that was not measured is NaN.
type Verdict struct {
	Grade Grade
	// Warnings are plain sentences on what is wrong and what to do about it.
	Warnings []string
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
}

func newVerdict(v diagnose.Verdict) Verdict {
	return Verdict{
		Grade: Grade(v.Grade), Warnings: v.Warnings, ParetoK: v.ParetoK, ESS: v.ESS, Checked: v.Checked,
		LogEvidence: v.LogEvidence, LogEvidenceError: v.LogEvidenceError, ChiSquare: v.ChiSquare, MisfitP: v.MisfitP,
	}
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
	Misfits []float64
	// CovarianceNorms is the Frobenius norm of each covariance.
	CovarianceNorms []float64
}
