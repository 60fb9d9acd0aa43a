package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"syscall"
	"time"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/lab/posteriors"
)

// run measures one run. An engine that gives up is an outcome, not an error.
func run(ctx context.Context, name string, seed, limit int) (record, error) {
	p, err := posteriors.Load(name, os.Getenv("DFGMVI_DATA"))
	if err != nil {
		return record{}, err
	}
	defer p.Close()
	model := &timed{Evaluator: p.Target.Model}
	queue := newQueued(model, seed)
	p.Target.Model = queue
	method, err := engine.New(p.Target, engine.Settings{Seed: uint64(seed), MaxRuns: limit, Batch: *batch})
	if err != nil {
		return record{}, err
	}
	began, before := time.Now(), processorSeconds()
	engineSeconds := func() float64 { return processorSeconds() - before - model.seconds }
	state := method.Start()
	for err == nil && method.Stop(state) == engine.Running {
		var info engine.Info
		state, info, err = method.Step(ctx, state)
		if err == nil && *verbose {
			fmt.Printf("  %+v engine %.1fs\n", info, engineSeconds())
			if p.Reference != nil && info.Stage != "search" {
				fmt.Printf("    the mixture: %+.3v\n", p.Reference.Score(method.Result(state).Draws))
			}
		}
		// A user whose model is down resumes, until it is back.
		if errors.Is(err, posteriors.ErrOutage) {
			err = nil
		}
	}
	if ctx.Err() != nil {
		return record{}, ctx.Err()
	}
	r := record{Problem: name, Kind: p.Kind, Dimension: p.Target.Dim(), Seed: seed, Cap: limit, Batch: *batch, Rounds: queue.rounds, Waiting: queue.waiting}
	if err != nil {
		r.Error, r.QuantileError, r.MeanError = err.Error(), figure(math.NaN()), figure(math.NaN())
		return r, nil
	}
	result := method.Result(state)
	r.EngineSeconds, r.ModelSeconds, r.WallSeconds = engineSeconds(), model.seconds, time.Since(began).Seconds()
	r.PeakBytes = 1024 * usage().Maxrss
	r.measure(p, result)
	if *verbose {
		for _, warning := range result.Verdict.Warnings {
			fmt.Println("  " + warning)
		}
	}
	return r, nil
}

// timed counts the processor time that this process spends in the model.
type timed struct {
	engine.Evaluator
	seconds float64
}

// Evaluate implements engine.Evaluator.
func (t *timed) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	before := processorSeconds()
	defer func() { t.seconds += processorSeconds() - before }()
	return t.Evaluator.Evaluate(ctx, points)
}

func processorSeconds() float64 {
	used := usage()
	return time.Duration(used.Utime.Nano() + used.Stime.Nano()).Seconds()
}

func usage() (used syscall.Rusage) {
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &used) // it fails only on bad arguments
	return used
}
