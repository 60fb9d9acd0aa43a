package session

import (
	"context"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/app/forecast"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// book returns what the stored runs show, apart from those that skip names.
func (r *run) book(skip func(runs.Run) bool) *forecast.Book {
	return forecast.NewBook(r.bound, r.carried, slices.DeleteFunc(r.recorder.store.Sorted(), func(run runs.Run) bool {
		// Which of them are kept then depends on how long they took.
		return skip(run) || !r.recorder.keepsQuick && run.Origin == runs.Calibration
	}))
}

// completeForecasts follows the method's last step, with what the cap has left. It
// starts from the beginning each time, so a stop in between changes nothing.
func (r *run) completeForecasts(ctx context.Context) error {
	if len(r.bound.Forecasts) == 0 {
		return nil
	}
	if err := r.writeCheckpoint(); err != nil {
		return err
	}
	step := r.state.Steps() + 1
	r.begin(step, runs.Forecast)
	ours := func(run runs.Run) bool { return run.Origin == runs.Forecast && run.Step == step }
	return r.book(ours).Complete(r.method, r.state, func(points [][]float64, fromPrior bool) ([]runs.Run, error) {
		keys, fresh := r.affordable(points, r.storedBy(ours))
		if len(fresh) > 0 {
			r.console.Log.Info().Msgf("The runs so far do not give the forecasts: making %s for them", summary.Plural(len(fresh), "more run"))
			if fromPrior {
				r.recorder.ExpectPrior(fresh)
			}
			if _, err := r.watched.Evaluate(ctx, fresh); err != nil {
				return nil, err
			}
		}
		stored := r.storedBy(ours)
		var made []runs.Run
		for _, key := range keys {
			if run, found := stored[key]; found {
				made = append(made, run)
			}
		}
		return made, nil
	})
}

// storedBy returns some runs by their inputs, apart from those that lack a forecast.
func (r *run) storedBy(chosen func(runs.Run) bool) map[runs.Key]runs.Run {
	stored, forecasts := map[runs.Key]runs.Run{}, r.bound.Ports(0).Forecasts
	for _, run := range r.recorder.store.Runs {
		if chosen(run) && !slices.ContainsFunc(runs.Pick(run.Outputs, forecasts), runs.IsAbsent) {
			stored[runs.KeyOf(run.Input)] = run
		}
	}
	return stored
}

// affordable returns the keys of the points' inputs, and the points that are not
// stored and that the cap has room for.
func (r *run) affordable(points [][]float64, stored map[runs.Key]runs.Run) (keys []runs.Key, fresh [][]float64) {
	room := math.MaxInt
	if most := r.method.Settings().MaxRuns; most > 0 {
		extra, _ := r.uncharged()
		room = most - r.state.Runs() - extra
	}
	for _, point := range points {
		key := runs.KeyOf(r.bound.ModelInput(point))
		if _, found := stored[key]; !found && len(fresh) < room {
			fresh = append(fresh, point)
		}
		keys = append(keys, key)
	}
	return keys, fresh
}

// addForecasts adds what the stored runs show of the forecasts and of the prior.
func (r *run) addForecasts(posterior *store.Posterior, bestResiduals []float64) {
	if posterior.StopReason == engine.Running {
		posterior.Forecasts.Names = r.bound.Forecasts
		return
	}
	book := r.book(func(runs.Run) bool { return false })
	posterior.Forecasts = book.Estimate(posterior.Result)
	if conflicts := book.Conflicts(posterior, bestResiduals); conflicts != "" {
		posterior.Verdict.Add("prior_conflict", conflicts)
	}
	for _, doubt := range forecast.Doubts(posterior.Forecasts) {
		posterior.Verdict.Add(doubt.Code, doubt.Text)
	}
}
