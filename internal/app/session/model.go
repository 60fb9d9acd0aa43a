package session

import (
	"context"
	"fmt"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// Model is a problem whose plugin is running. The caller must close the Pool.
type Model struct {
	Problem *problem.Problem
	Pool    *host.Pool
	console *Console
}

// StartModel shows a problem's warnings and starts its plugin. The pool retries
// no point: the engine does, so that retries count against method.max_runs.
func StartModel(ctx context.Context, p *problem.Problem, console *Console) (*Model, error) {
	return startModel(ctx, p, console, 0)
}

func startModel(ctx context.Context, p *problem.Problem, console *Console, retries int) (*Model, error) {
	console.warn(p.Warnings)
	config := p.Config()
	pool, err := host.Start(ctx, host.Config{
		Plugin: p.Model.Plugin, Launcher: p.Model.Launcher, Workers: p.Model.Workers, Timeout: p.Model.Timeout, Retries: retries,
		Dir: config.Dir, Options: config.Options, Parameters: config.Parameters, Observations: config.Observations,
		Integers: p.Spec.IntegerNames(), Unfitted: p.Spec.UnfittedNames(), Log: console.Log,
	})
	switch {
	case err == nil:
		return &Model{Problem: p, Pool: pool, console: console}, nil
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case fault.IsInput(err):
		return nil, fmt.Errorf("%s: %w", p.Place("model"), err)
	default:
		return nil, err
	}
}

// Calibration is a problem that has passed every check short of a model run.
type Calibration struct {
	Bound  *target.Bound
	Method *engine.Method
}

// Bind joins the problem to its model, and refuses it if it cannot fit in memory.
// The model is reached through evaluator: the Pool, or something around it.
func (m *Model) Bind(evaluator engine.Evaluator) (Calibration, error) {
	bound, err := m.bindTarget(evaluator)
	if err != nil {
		return Calibration{}, err
	}
	method, err := m.newMethod(bound.Target)
	return Calibration{bound, method}, err
}

func (m *Model) bindTarget(evaluator engine.Evaluator) (*target.Bound, error) {
	if integers := m.Problem.Spec.IntegerNames(); len(integers) > 0 && m.Problem.Settings.Preset == engine.Paper {
		return nil, fault.Inputf(`%s: preset "paper" takes small differences, and cannot see the integer %s: use preset "auto"`, m.Problem.Place("method.preset"), integers[0])
	}
	// Off the low-rank route, a prior already takes n² numbers. One component's stencil, outputs and
	// matrices, with the collector's slack, take over twenty times that.
	n := countFree(m.Problem.Spec, m.Pool.Description())
	what := fmt.Sprintf("%s: with %d parameters, each component of the mixture", m.Problem.Path, n)
	lowRank := m.Problem.Settings.Preset != engine.Paper && m.Pool.Description().Kind != sdk.Residual
	if err := requireMemory(20*8*float64(n)*float64(n), what, "estimate fewer parameters"); err != nil && !lowRank {
		return nil, err
	}
	bound, err := target.Bind(m.Problem.Spec, m.Pool.Description(), evaluator)
	if err != nil {
		return nil, err
	}
	m.console.warn(bound.Warnings)
	bound.Target.Retries = m.Problem.Model.Retries
	return bound, nil
}

func countFree(spec target.Spec, d sdk.Description) int {
	if d.Kind == sdk.Residual {
		return len(d.StartMean)
	}
	n := 0
	for _, p := range spec.Parameters {
		if !p.Fixed && p.Tied == "" {
			n++
		}
	}
	return n
}

func (m *Model) newMethod(t engine.Target) (*engine.Method, error) {
	method, err := engine.New(t, m.Problem.Settings)
	if err != nil {
		return nil, fault.Input(m.Problem.Locate(err))
	}
	settings := method.Settings()
	what := fmt.Sprintf("%s: a run with %d parameters, %d residuals, %d components, %d iterations and %d draws",
		m.Problem.Path, t.Dim(), t.Residuals, settings.Components, settings.Iterations, settings.Draws)
	remedy := "lower method.components or another of these sizes"
	if 2*bytesPerDraw*float64(settings.Draws) > MemoryNeeded(t, method) {
		remedy = "lower method.draws ('dfgmvi sample' gives any number later)"
	}
	if err := requireMemory(MemoryNeeded(t, method), what, remedy); err != nil {
		return nil, err
	}
	return method, nil
}
