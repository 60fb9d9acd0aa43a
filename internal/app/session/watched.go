package session

import (
	"context"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// watched lists failures as the engine sees them. That is more than the pool
// does: a negative output, for one, fails only under a log transform.
type watched struct {
	bound    *target.Bound
	recorder *recorder
	list     *failureList
	console  *Console
	// inputs are what the model received at the failures of this step.
	inputs [][]float64
	logged int
}

// maxLoggedFailures keeps log.jsonl readable; failures.csv has them all.
const maxLoggedFailures = 1000

// ExpectPrior implements engine.PriorWatcher.
func (w *watched) ExpectPrior(points [][]float64) { w.recorder.ExpectPrior(points) }

// Reused implements engine.Reuser.
func (w *watched) Reused() int { return w.recorder.reused }

func (w *watched) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	out, err := w.bound.Target.Model.Evaluate(ctx, points)
	if err != nil {
		return nil, err
	}
	var failures []store.Failure
	for i, e := range out {
		if e.Err != nil {
			w.inputs = append(w.inputs, w.bound.ModelInput(points[i]))
			// A CSV reader drops the carriage returns, so they could not survive a resume.
			reason := strings.ReplaceAll(e.Err.Error(), "\r", "")
			failures = append(failures, store.Failure{Point: w.bound.Natural(points[i]), Reason: reason})
		}
	}
	failures, err = w.list.add(w.recorder.number, failures)
	for _, f := range failures[:min(len(failures), maxLoggedFailures-w.logged)] {
		w.logged++
		event := w.console.Log.Debug()
		parameters := event.CreateDict()
		for i, value := range f.Point {
			parameters.Float64(w.list.names[i], value)
		}
		event.Int("step", w.recorder.number).Dict("parameters", parameters).Str("reason", f.Reason).Msg("Failed model run")
	}
	return out, writeError(err)
}
