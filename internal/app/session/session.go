// Package session joins a problem file, its plugin, the engine and a result
// folder into a run that can be stopped at any moment and resumed.
//
// A model run passes through these layers:
//
//	engine -> watched (failures.csv) -> target -> recorder (runs.h5) -> host.Pool
package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/app/forecast"
	"github.com/dfgmvi/dfgmvi/internal/app/report"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/version"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Request says what to run, and where.
type Request struct {
	// Problem is the problem file. Empty means the one that Out remembers.
	Problem string
	Out     string
	// Overrides are KEY=VALUE. On resuming they follow those that Out remembers.
	Overrides []string
	// Resume continues the run in Out, if there is one, and Overwrite replaces
	// it. With neither, such a folder is refused.
	Resume, Overwrite bool
	// Reuse names sources of earlier runs, beside those of method.reuse.
	Reuse []string
	// Verify repeats one stored run before resuming, to see that the model is the same.
	Verify bool
}

// ErrMaxTime is the cause of a run that stopped at method.max_time.
var ErrMaxTime = errors.New("method.max_time is reached")

// Run calibrates until the method has finished, and returns the posterior that it
// wrote. When ctx ends it saves, and returns an error that wraps the cause.
func Run(ctx context.Context, request Request, console *Console) (*store.Posterior, error) {
	began := time.Now()
	if request.Problem == "" && !hasCheckpoint(request.Out) {
		return nil, fault.Inputf("there is no %s in %s: name the folder that 'dfgmvi run --out' wrote", store.CheckpointFile, request.Out)
	}
	folder, err := claim(request.Out, console)
	if err != nil {
		return nil, err
	}
	defer folder.release()
	r := &run{console: console, folder: folder, checkpoints: checkpoints{folder: folder}, began: began}

	p, err := r.load(request)
	if err != nil {
		return nil, err
	}
	if p.MaxTime > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadlineCause(ctx, began.Add(p.MaxTime), ErrMaxTime)
		defer cancel()
	}
	if r.model, err = StartModel(ctx, p, console); err != nil {
		return nil, err
	}
	defer r.model.Pool.Close()
	if err = r.prepare(); err == nil {
		err = r.takeEarlierRuns(ctx, slices.Concat(p.Reuse, request.Reuse))
	}
	if err == nil && request.Verify {
		err = r.verifyStored(ctx)
	}
	if err != nil {
		return nil, err
	}

	// All is valid. Only now may the folder change.
	defer r.close()
	if err := r.open(); err != nil {
		return nil, err
	}
	posterior, err := r.calibrate(ctx)
	if err != nil {
		console.toFile.Error().Msg(err.Error())
	}
	return posterior, err
}

// load reads the checkpoint, if the request is to resume one, and the problem.
func (r *run) load(request Request) (*problem.Problem, error) {
	out := request.Out
	switch {
	case request.Overwrite || !r.folder.holdsRun():
		r.origin.Overrides = request.Overrides
		return problem.Load(request.Problem, request.Overrides)
	case !request.Resume:
		return nil, fault.Inputf("%s already holds a run: add --resume to continue it or --overwrite to replace it, or choose another --out. To calibrate a changed problem from its model runs:\n  %s",
			out, reuseCommand(request.Problem, out))
	case !hasCheckpoint(out):
		return nil, fault.Inputf("%s holds a %s, but no %s to resume from: use --overwrite, or another --out", out, store.PosteriorFile, store.CheckpointFile)
	}
	checkpoint, err := r.checkpoints.read(r.console)
	if err != nil {
		return nil, err
	}
	if r.origin, err = readOrigin(checkpoint.Metadata); err != nil {
		return nil, fmt.Errorf("%s: %w", out, err)
	}
	r.resumed, r.snapshot = true, checkpoint.State
	r.origin.Overrides = withOverrides(r.origin.Overrides, request.Overrides)
	return r.origin.load(request.Problem, r.origin.Overrides, out)
}

// prepare builds the method and its first state. It changes no file.
func (r *run) prepare() error {
	now, err := newOrigin(r.model, r.origin.Overrides, r.folder.dir)
	if err != nil {
		return err
	}
	r.recorder = recorder{pool: r.model.Pool, console: r.console}
	r.bound, err = r.model.bindTarget(&r.recorder)
	if err == nil {
		now.Fitted = describeFitted(r.bound)
	}
	if r.resumed {
		err = cmp.Or(refuseChanges(r.folder.dir, r.model.Problem.Path, r.origin.modelChanges(now)), err)
	}
	if err != nil {
		return err
	}
	now.history = r.origin.history
	r.origin = now

	r.watched = watched{bound: r.bound, recorder: &r.recorder, console: r.console}
	r.carried = forecast.TakeCarried(r.snapshot)
	target := r.bound.Target
	target.Model = &r.watched
	if r.method, err = r.model.newMethod(target); err != nil {
		return err
	}
	if !r.resumed {
		r.state = r.method.Start()
	} else if r.state, err = r.method.Restore(r.snapshot); err != nil {
		return fault.Inputf("cannot resume %s: %w", r.folder.dir, err)
	}
	r.snapshot = nil
	return r.readStore()
}

// open readies the files that grow during a run.
func (r *run) open() (err error) {
	switch {
	case !r.resumed:
		err = r.folder.clear()
	case r.method.Stop(r.state) == engine.Running:
		err = r.folder.remove(report.File) // it would describe the shorter run
	}
	if err == nil {
		err = r.console.file.open(r.folder.path(logName))
	}
	next := r.state.Steps() + 1
	if err == nil {
		err = r.openStore()
	}
	if err == nil {
		names := r.bound.Names()[:r.bound.Target.Start.Dim()]
		r.watched.list, err = openFailures(r.folder.path(failuresFile), names, next)
	}
	if err != nil {
		return unusable(r.folder.dir, err)
	}
	r.announce()
	return nil
}

func (r *run) close() {
	// These hold nothing that the last checkpoint depends on.
	if r.recorder.pending != nil {
		_ = r.recorder.store.Close()
	}
	if r.watched.list != nil {
		_ = r.watched.list.sync()
	}
	r.console.file.close()
}

// finishedAlready says whether anything would extend a run.
func finishedAlready(reason engine.StopReason) string {
	switch reason {
	case engine.ReachedMaxRuns:
		return "This run has already finished at its cap. To extend it, raise --max-runs"
	case engine.ReachedIterations:
		return "This run has already finished its iterations. To extend it, raise method.iterations"
	}
	return "This run has already finished, and more model runs would not change it. To compare with another, start one with another --seed"
}

// announce states the cost before any of it is paid.
func (r *run) announce() {
	log, settings, cost, workers := r.console.Log, r.method.Settings(), r.method.Cost(), r.model.Pool.Workers()
	memory := MemoryNeeded(r.bound.Target, r.method)
	r.console.toFile.Info().Str("version", version.Number).Str("problem", r.origin.Path).Strs("overrides", r.origin.Overrides).
		Int("expected_runs", cost.Runs).Int64("expected_bytes", int64(memory)).Int("workers", workers).Bool("resumed", r.resumed).
		Int("journalled", r.recorder.waiting()).Msg("Started")
	log.Info().Msgf("Calibrating %s of %s with preset %s and seed %d, into %s",
		summary.Plural(r.bound.Target.Dim(), "parameter"), r.model.Problem.Path, settings.Preset, settings.Seed, r.folder.dir)
	r.console.warn(DoubtsOfData(r.bound))
	if r.resumed {
		log.Info().Msgf("Resuming after %s and %s; the store holds %s",
			summary.Plural(r.state.Steps(), "step"), summary.Plural(r.state.Runs(), "model run"), summary.Plural(r.recorder.waiting(), "further run"))
		if len(r.origin.Overrides) > 0 {
			log.Info().Msgf("Overrides in force: %s", strings.Join(r.origin.Overrides, " "))
		}
		if damaged := r.recorder.store.Damaged + r.recorder.journal.Damaged(); damaged > 0 {
			log.Warn().Msgf("Skipped %s of the stored runs, cut off or damaged: their runs are repeated if needed", summary.Plural(damaged, "byte"))
		}
	}
	if r.method.Stop(r.state) != engine.Running {
		log.Info().Msg(finishedAlready(r.method.Stop(r.state)))
		return
	}
	log.Info().Msgf("Expecting %s model runs in all, %d at a time, on %s, in about %s and %s of memory",
		summary.Forecast(cost, summary.Count), cost.Batch, summary.Plural(workers, "worker"),
		summary.Plural(summary.Rounds(cost, cost.Runs, workers), "round"), FormatBytes(memory))
	if advice := summary.BatchAdvice(cost, settings, workers); advice != "" && !r.resumed {
		log.Info().Msg(advice)
	}
	if outlook := summary.Outlook(cost, r.bound.Target.Start.Dim()); outlook != "" {
		log.Info().Msg(outlook)
	}
}
