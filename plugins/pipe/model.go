package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/dfgmvi/dfgmvi/internal/base/wire"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// model keeps one copy of the user's program.
type model struct {
	options options
	config  sdk.Config
	outputs int // 0 if the problem file does not say
	talk    *dialogue
}

func (m *model) Configure(ctx context.Context, config sdk.Config) (d sdk.Description, err error) {
	if m.options, err = decodeOptions(config.Options); err != nil {
		return d, err
	}
	d = sdk.Description{Kind: m.options.Kind, Parameters: m.options.Parameters, Outputs: m.options.Outputs}
	if d.Files, err = m.options.modelFiles(config.Dir); err != nil {
		return d, err
	}
	if m.config, m.outputs = config, len(d.Outputs); m.outputs == 0 {
		m.outputs = len(config.Observations)
	}
	if err := m.start(); err != nil {
		return d, err
	}
	// Loading and compiling belong here, where they do not count against model.timeout.
	if err := m.talk.awaitStart(ctx); errors.Is(err, errEnded) {
		return d, fmt.Errorf("%q %v before it read a point%s", m.options.Run, m.talk.program.ending(), m.talk.program.lastWords())
	}
	return d, ctx.Err()
}

func (m *model) start() error {
	// The program is no plugin, even one that could be.
	_ = os.Unsetenv(wire.Handshake.MagicCookieKey)
	p, err := startProgram(m.options.Run, m.config, os.Stderr)
	if err != nil {
		return fmt.Errorf("starting %q: %w", m.options.Run, err)
	}
	m.talk = &dialogue{program: p, prefix: m.options.Prefix, outputs: m.outputs}
	return nil
}

func (m *model) Evaluate(ctx context.Context, points [][]float64) []sdk.Result {
	results := make([]sdk.Result, len(points))
	var fatal error
	for i, point := range points {
		if fatal == nil {
			results[i], fatal = m.evaluate(ctx, point)
		}
		if fatal != nil {
			results[i] = sdk.Result{Err: fatal}
		}
	}
	return results
}

// evaluate returns an error if the program can be asked no more.
func (m *model) evaluate(ctx context.Context, point []float64) (sdk.Result, error) {
	a, err := m.talk.ask(ctx, point)
	if errors.Is(err, errFinished) {
		m.talk.program.stop()
		if err := m.start(); err != nil {
			return sdk.Result{}, fmt.Errorf("%w: %w", sdk.ErrUnavailable, err)
		}
		a, err = m.talk.ask(ctx, point)
	}
	if errors.Is(err, errEnded) {
		// The plugin ends as the program did. So the host's rules for crashes, kills and
		// new processes are those of the program too.
		end := m.talk.program.ending()
		fmt.Fprintf(os.Stderr, "%q %v during a run\n", m.options.Run, end)
		os.Exit(max(end.Code, 1))
	}
	if err != nil {
		return sdk.Result{}, err
	}
	return sdk.Result{Values: a.values, Err: a.failure}, nil
}

func (m *model) Close() error {
	if m.talk != nil {
		m.talk.program.stop()
	}
	return nil
}
