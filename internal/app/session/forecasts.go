package session

import (
	"context"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/app/forecast"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// completeForecasts follows the method's last step, with what the cap has left.
func (r *run) completeForecasts(ctx context.Context) error {
	step := r.state.Steps() + 1
	r.journalled.step, r.watched.step = step, step
	return r.keeper.Complete(ctx, r.method, r.state, func(runs int) {
		r.console.Log.Info().Msgf("The runs so far do not give the forecasts: making %s for them", summary.Plural(runs, "more run"))
	})
}

// addForecasts adds what the keeper has learnt from the runs.
func (r *run) addForecasts(posterior *store.Posterior, bestResiduals []float64) {
	extra, failed := r.keeper.ExtraRuns()
	posterior.Runs, posterior.Failed = posterior.Runs+extra, posterior.Failed+failed
	if posterior.StopReason == engine.Running {
		posterior.Forecasts.Names = r.bound.Forecasts
		return
	}
	posterior.Forecasts = r.keeper.Estimate(posterior.Result)
	if conflicts := r.keeper.Conflicts(posterior, bestResiduals); conflicts != "" {
		posterior.Verdict.Add("prior_conflict", conflicts)
	}
	for _, doubt := range forecast.Doubts(posterior.Forecasts) {
		posterior.Verdict.Add(doubt.Code, doubt.Text)
	}
}
