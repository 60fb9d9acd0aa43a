package session

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/app/progress"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Calibrated reads the problem of a result folder again, with the overrides that its run had.
func Calibrated(dir string, console *Console) (p *problem.Problem, overrides []string, err error) {
	if !hasCheckpoint(dir) {
		return nil, nil, errNoCheckpoint(dir)
	}
	f := &folder{dir: dir} // Reading needs no lock.
	r := &run{console: console, folder: f, checkpoints: checkpoints{folder: f}}
	p, err = r.load(Request{Out: dir, Resume: true})
	return p, r.origin.Overrides, err
}

func errNoCheckpoint(dir string) error {
	return fault.Inputf("%s has no %s, which says what model it was calibrated with", dir, store.CheckpointFile)
}

// Extension adds runs of the calibrated model to a finished result's store. The caller must close it.
type Extension struct{ r *run }

// Extend starts the model of a result folder, and asks it for some outputs besides. It makes
// every check of a resumed run. Source says where the outputs were named.
func Extend(ctx context.Context, dir string, outputs []string, source string, overrides []string, console *Console) (_ *Extension, err error) {
	if !hasCheckpoint(dir) {
		return nil, errNoCheckpoint(dir)
	}
	folder, err := claim(dir, console)
	if err != nil {
		return nil, err
	}
	e := &Extension{&run{console: console, folder: folder, checkpoints: checkpoints{folder: folder}}}
	defer func() {
		if err != nil {
			e.release()
		}
	}()
	r := e.r
	p, err := r.load(Request{Out: dir, Resume: true, Overrides: overrides})
	if err != nil {
		return nil, err
	}
	p.Spec.Forecasts.Outputs, p.Spec.Forecasts.Source = slices.Concat(p.Spec.Forecasts.Outputs, outputs), source
	if r.model, err = StartModel(ctx, p, console); err != nil {
		return nil, err
	}
	if err := r.prepare(); err != nil {
		return nil, err
	}
	if r.runsDamaged {
		return nil, fault.Inputf("%s is damaged: 'dfgmvi resume %s' begins a new one", folder.path(runs.File), quote(dir))
	}
	r.noteRebuiltModel()
	// The step after the last belongs to the runs for the problem's own forecasts.
	r.recorder.begin(r.state.Steps()+2, runs.Forecast)
	r.recorder.asked = len(r.recorder.store.Runs)
	return e, nil
}

// Table returns the store as it is now.
func (e *Extension) Table() *runs.Table {
	t := e.r.recorder.store.Table
	t.Runs = e.r.recorder.store.Sorted()
	return &t
}

// Run runs the model at points of the mixture. If all fail, that says nothing of the
// points, so they will be tried again, and the error has the first reason.
func (e *Extension) Run(ctx context.Context, points [][]float64) error {
	r, c := e.r, &e.r.recorder
	if err := c.store.Rewrite(); err != nil {
		return writeError(err)
	}
	inputs, first := make([][]float64, len(points)), c.asked
	for i, point := range points {
		inputs[i] = r.bound.ModelInput(point[:r.bound.Target.Start.Dim()])
	}
	r.console.Meter.Start(progress.Position{Expected: len(points), Exact: true})
	defer r.console.Meter.Stop()
	out, err := c.Evaluate(ctx, inputs)
	if err != nil {
		return stopped(ctx, err)
	}
	for _, evaluation := range out {
		if evaluation.Err == nil {
			return nil
		}
	}
	c.store.Relabel(runs.Outage, func(run runs.Run) bool {
		return run.Origin == runs.Forecast && run.Step == c.number && run.Place >= first
	})
	return fmt.Errorf("%w: %w", ErrAllFailed, out[0].Err)
}

// ErrAllFailed is the cause where no run of a batch has succeeded.
var ErrAllFailed = errors.New("the model failed at every draw that was tried")

func stopped(ctx context.Context, err error) error {
	if ctx.Err() != nil && !diskFull(err) {
		err = context.Cause(ctx)
	}
	return fmt.Errorf("%w\nThe finished runs are saved, and the same command goes on from them", err)
}

// Close leaves the store as one file.
func (e *Extension) Close() error {
	defer e.release()
	return writeError(e.r.recorder.store.Close())
}

func (e *Extension) release() {
	if e.r.model != nil {
		_ = e.r.model.Pool.Close()
	}
	e.r.folder.release()
}
