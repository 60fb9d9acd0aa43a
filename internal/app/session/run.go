package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"time"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/forecast"
	"github.com/dfgmvi/dfgmvi/internal/app/progress"
	"github.com/dfgmvi/dfgmvi/internal/app/report"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// run is one process's share of a calibration.
type run struct {
	console *Console
	began   time.Time

	folder      *folder
	checkpoints checkpoints
	origin      origin
	resumed     bool
	snapshot    engine.Snapshot // of the checkpoint resumed, until there is a method to restore it

	model    *Model
	recorder recorder
	bound    *target.Bound
	watched  watched
	carried  forecast.Carried
	method   *engine.Method
	state    engine.State

	// runsDamaged says that runs.h5 could not be read.
	runsDamaged bool
	// stepped says that this process has run the model.
	stepped bool
	// saved is the number of steps in checkpoint.h5.
	saved                         int
	checkpointPace, posteriorPace pace
}

func (r *run) calibrate(ctx context.Context) (*store.Posterior, error) {
	r.saved = r.state.Steps()
	if r.method.Stop(r.state) == engine.Running {
		r.stepped = true
		r.noteRebuiltModel()
		// Saving first records the overrides, lets readers in, and finds out about a
		// full disk before any model run is paid for.
		if err := r.save(); err != nil {
			return nil, err
		}
		if err := r.takeSteps(ctx); err != nil {
			return nil, r.abandon(ctx, err)
		}
	}
	if err := r.completeForecasts(ctx); err != nil {
		return nil, r.abandon(ctx, err)
	}
	return r.finish()
}

func (r *run) finish() (*store.Posterior, error) {
	if err := r.writeCheckpoint(); err != nil {
		return nil, err
	}
	_ = r.model.Pool.Close() // frees the nodes and licences; Run closes it again

	start := time.Now()
	posterior := r.posterior()
	r.noteEditedModel(posterior)
	noteDeafModel(posterior)
	noteResiduals(posterior)
	noteCrowdedBounds(posterior)
	var page *report.Report
	var err error
	parallel.For(2, func(job int) {
		if job == 0 {
			defer r.posteriorPace.time(start)
			err = cmp.Or(store.WritePosterior(r.folder.path(store.PosteriorFile), posterior), r.recorder.store.Rewrite())
		} else {
			page = report.New(posterior).WithFolder(r.folder.dir)
		}
	})
	if err != nil {
		return nil, err
	}
	if err := page.Write(r.folder.path(report.File)); err != nil {
		return nil, writeError(err)
	}

	took := time.Since(r.began)
	r.console.toFile.Info().Int("runs", posterior.Runs).Int("failed", posterior.Failed).Str("stop_reason", string(posterior.StopReason)).
		Float64("seconds", took.Seconds()).Float64("checkpoint_seconds", r.checkpointPace.spent.Seconds()).
		Float64("posterior_seconds", r.posteriorPace.spent.Seconds()).Msg("Finished")
	if r.watched.list.count > 0 {
		r.console.Log.Warn().Msgf("%s failed: see %s%s", summary.Plural(r.watched.list.count, "model run"), r.folder.path(failuresFile), r.watched.list.byCause())
	}
	r.console.Log.Info().Msgf("Finished in %s. Open %s for the plots", progress.Span(took.Seconds()), r.folder.path(report.File))
	return posterior, nil
}

func (r *run) takeSteps(ctx context.Context) error {
	cost := r.method.Cost()
	r.console.Meter.Start(progress.Position{Runs: r.state.Runs(), Expected: cost.Runs, Exact: cost.Exact})
	defer r.console.Meter.Stop()
	defer relaxCollector(cost.Bytes)()
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		r.begin(r.state.Steps()+1, runs.Calibration)
		began := time.Now()
		next, info, err := r.method.Step(ctx, r.state)
		if err != nil {
			return err
		}
		r.state, r.watched.inputs = next, nil
		if err := r.reconcile(); err != nil {
			return err
		}
		r.console.Meter.Move(progress.Position{
			Stage: fmt.Sprintf("step %d (%s), misfit %.4g", info.Step, info.Stage, info.Misfit),
			Runs:  info.Runs, Failed: info.Failed, Expected: info.ExpectedRuns, Exact: cost.Exact,
		})
		r.console.Log.Debug().Int("step", info.Step).Str("stage", info.Stage).Int("runs", info.Runs).Int("failed", info.Failed).
			Int("components", info.Components).Float64("misfit", info.Misfit).Float64("seconds", time.Since(began).Seconds()).
			Float64("busy_seconds", r.recorder.busy.Seconds()).Int("workers", r.model.Pool.Workers()).Msg("Step")
		if r.method.Stop(r.state) != engine.Running {
			return nil
		}
		if err := r.saveIfDue(); err != nil {
			return err
		}
	}
}

func (r *run) begin(step int, origin runs.Origin) {
	r.recorder.begin(step, origin)
	r.watched.inputs = nil
}

// abandon saves what a run that cannot go on has reached, and says how to go on.
func (r *run) abandon(ctx context.Context, err error) error {
	if _, atPoint := errors.AsType[*engine.PointError](err); atPoint {
		err = errors.Join(r.bound.Explain(err), r.withdraw())
	} else if ctx.Err() != nil && !diskFull(err) {
		err = context.Cause(ctx)
	}
	if saveErr := r.save(); saveErr != nil && (!diskFull(saveErr) || !diskFull(err)) {
		err = errors.Join(err, saveErr)
	}
	if r.watched.list.count > 0 {
		err = fmt.Errorf("%w\nEvery failed run is listed in %s", err, r.folder.path(failuresFile))
	}
	return fmt.Errorf("%w\nThe run is saved. Continue it with: dfgmvi resume %s", err, quote(r.folder.dir))
}

func (r *run) save() error {
	if err := r.writeCheckpoint(); err != nil {
		return err
	}
	return r.writePosterior()
}

func (r *run) saveIfDue() (err error) {
	if r.checkpointPace.due() {
		err = r.writeCheckpoint()
	}
	if err == nil && r.posteriorPace.due() {
		// Someone who is looking at the result so far must not stop the run.
		if err = r.writePosterior(); errors.Is(err, system.ErrInUse) {
			r.console.Log.Warn().Msgf("%s is open in another program, so it is not brought up to date", store.PosteriorFile)
			return nil
		}
	}
	return err
}

func (r *run) writeCheckpoint() error {
	defer r.checkpointPace.time(time.Now())
	if err := cmp.Or(r.watched.list.sync(), r.recorder.store.Sync()); err != nil {
		return writeError(err)
	}
	snapshot := r.state.Snapshot()
	maps.Copy(snapshot, r.carried)
	if err := r.checkpoints.write(store.Checkpoint{State: snapshot, Metadata: r.origin.metadata()}); err != nil {
		return err
	}
	previous := r.saved
	r.saved = r.state.Steps()
	return writeError(cmp.Or(r.recorder.journal.Trim(previous+1), r.limitStore(previous)))
}

func (r *run) writePosterior() error {
	defer r.posteriorPace.time(time.Now())
	return store.WritePosterior(r.folder.path(store.PosteriorFile), r.posterior())
}

// interimNumbers bounds the draws of an unfinished run while they say no more
// than its mixture does. In many dimensions they are most of the cost of a save.
const interimNumbers = 20_000

func (r *run) posterior() *store.Posterior {
	result := r.method.Result(r.state)
	posterior := store.NewPosterior(result, r.bound, r.method.Settings())
	extra, failed := r.uncharged()
	posterior.Runs, posterior.Failed, posterior.ReusedRuns = posterior.Runs+extra, posterior.Failed+failed, r.origin.Reused
	r.addForecasts(posterior, result.BestResiduals)
	posterior.Title, posterior.Labels = cmp.Or(r.model.Problem.Title, filepath.Base(r.model.Problem.Path)), r.model.Problem.Labels
	posterior.StepPhi = r.stepPhi(result.History)
	posterior.Failures = r.watched.list.examples
	// The engine has no count of the failures in a step that it did not complete.
	uncounted := max(0, r.watched.list.count-posterior.Failed)
	posterior.Runs, posterior.Failed = posterior.Runs+uncounted, posterior.Failed+uncounted
	if posterior.StopReason == engine.Running && !posterior.Weighted && len(posterior.Predictions) == 0 {
		few := min(len(posterior.Draws), max(100, interimNumbers/len(posterior.Coordinates)))
		posterior.Draws, posterior.LogDensity = posterior.Draws[:few], posterior.LogDensity[:min(few, len(posterior.LogDensity))]
	}
	if r.state.Steps() == 0 {
		posterior.Verdict.Warnings, posterior.Verdict.Findings = nil, nil
		posterior.Verdict.Add("unfinished", "No step has finished yet: these figures are where the run starts, and owe nothing to the data.")
	}
	for _, text := range r.origin.Rebuilds {
		posterior.Verdict.Add("model_changed", text)
	}
	for _, text := range DoubtsOfData(r.bound) {
		posterior.Verdict.Add("filler", text)
	}
	return posterior
}
