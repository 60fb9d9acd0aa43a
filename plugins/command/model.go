package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/dfgmvi/dfgmvi/sdk"
)

// model is a simulator with all that it takes to run it once.
type model struct {
	folder  string // the option
	kind    sdk.Kind
	scratch string
	runs    int

	stock   *stock
	inputs  inputs
	shell   shell
	outputs outputs
	archive archive
}

func setup(_ context.Context, config sdk.Config) (sdk.Description, sdk.Func, error) {
	m, err := newModel(config)
	if err != nil {
		return sdk.Description{}, nil, err
	}
	files := slices.Concat(m.inputs.sources, m.outputs.sources, m.stock.sources())
	for i, name := range files {
		files[i] = inProject(m.folder, name)
	}
	return sdk.Description{
		Kind:        m.kind,
		Parameters:  m.inputs.names,
		InputDigits: m.inputs.digits(),
		Outputs:     m.outputs.names,
		Files:       files,
	}, m.evaluate, nil
}

func newModel(config sdk.Config) (*model, error) {
	o, err := decodeOptions(config.Options)
	if err != nil {
		return nil, err
	}
	m := &model{folder: o.Folder, kind: o.Kind, scratch: config.Scratch, archive: newArchive(config.Dir, int(o.KeepFailed))}
	project := config.Dir
	config.Dir = inProject(project, o.Folder)
	if m.inputs, err = newInputs(o, config); err != nil {
		return nil, err
	}
	if m.outputs, err = newOutputs(o, config); err != nil {
		return nil, err
	}
	if m.stock, err = newStock(config, project, o.Files, slices.Concat(m.inputs.files, o.outputFiles())); err != nil {
		return nil, err
	}
	m.shell, err = newShell(o, project, m.stock)
	return m, err
}

// workspace is the place of one run. The standard streams lie beside the
// simulator's folder, where it cannot mistake them for its own files.
type workspace string

func (w workspace) folder() string { return string(w) }
func (w workspace) stdin() string  { return filepath.Join(string(w), "..", "stdin") }
func (w workspace) stdout() string { return filepath.Join(string(w), "..", "stdout") }
func (w workspace) stderr() string { return filepath.Join(string(w), "..", "stderr") }

func (m *model) evaluate(ctx context.Context, point []float64) ([]float64, error) {
	// SIGKILL comes from an operator, or from the kernel when memory runs out.
	// Only if it comes twice is the point taken for the cause.
	values, err := m.attempt(ctx, point, false)
	if errors.Is(err, errKilled) {
		return m.attempt(ctx, point, true)
	}
	return values, err
}

func (m *model) attempt(ctx context.Context, point []float64, again bool) ([]float64, error) {
	m.runs++
	w := workspace(filepath.Join(m.scratch, "run"+strconv.Itoa(m.runs)))
	defer os.RemoveAll(w.folder()) // what is left goes with the scratch folder
	contents, err := m.inputs.fill(point)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(m.stock.furnish(w.folder()), m.inputs.write(w, contents)); err != nil {
		return nil, unavailable(fmt.Errorf("preparing a run: %w", err))
	}

	var values []float64
	start := time.Now()
	if err = m.shell.run(ctx, w); err == nil {
		values, err = m.outputs.read(w)
	}
	if err == nil {
		return values, nil
	}
	defer os.Remove(w.stdout()) // a process that escaped this run may yet print its result
	switch {
	case errors.Is(err, sdk.ErrUnavailable), errors.Is(err, errKilled) && !again:
		return nil, err
	case ctx.Err() != nil:
		// The host has stopped listening, but adds these words to its own.
		if timedOut(time.Since(start)) {
			fmt.Fprintln(os.Stderr, m.archive.keep(w, m.stock, m.shell.explain(w, errors.New("the command was killed at its timeout"))))
		}
		return nil, ctx.Err()
	}
	if _, tooLarge := errors.AsType[overflow](err); !tooLarge && diskFull(m.scratch) {
		return nil, unavailable(fmt.Errorf("%w; the disk that holds %s is full: free it, or set TMPDIR", err, m.scratch))
	}
	return nil, m.archive.keep(w, m.stock, m.shell.explain(w, err))
}

// timedOut tells a timeout from an interruption, which is no failure of the run.
func timedOut(elapsed time.Duration) bool {
	limit, err := time.ParseDuration(os.Getenv("DFGMVI_TIMEOUT"))
	return err == nil && limit > 0 && elapsed > limit/2
}

// unavailable marks a fault of the machine, which must not count against the point.
func unavailable(err error) error { return fmt.Errorf("%w: %w", sdk.ErrUnavailable, err) }
