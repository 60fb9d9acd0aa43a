package session

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/runs"
)

// stepPhi returns store.Posterior.StepPhi.
func (r *run) stepPhi(history []engine.Record) (medians [][]float64) {
	weighing, weighted := summary.NewWeighing(r.bound.Observations)
	lowRank := func(step engine.Record) bool { return step.Stage == "regress" || step.Stage == "correct" }
	if !weighted || !slices.ContainsFunc(history, lowRank) {
		return nil
	}
	fitted, predictions := r.bound.Ports(0).Fitted, make([][][]float64, len(history))
	for _, run := range r.recorder.store.Runs {
		if i := run.Step - 1; run.Origin == runs.Calibration && !run.Failed() && i < len(history) && lowRank(history[i]) {
			predictions[i] = append(predictions[i], runs.Pick(run.Outputs, fitted))
		}
	}
	for _, step := range predictions {
		medians = append(medians, weighing.MedianPhi(step))
	}
	return medians
}
