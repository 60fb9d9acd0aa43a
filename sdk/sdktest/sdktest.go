// Package sdktest checks a plugin, in any language, against the contract of
// model.proto. It runs the plugin as dfgmvi does.
package sdktest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/worker"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// Plugin is a plugin and the problem on which to try it.
type Plugin struct {
	// Command is the program and its arguments. It runs in Dir, by default the
	// current folder, and a relative path starts from there.
	Command []string
	Dir     string
	// Options, Parameters and Observations reach the model in its sdk.Config.
	Options                  sdk.Options
	Parameters, Observations []string
	// Points must succeed. Check needs two or more.
	Points [][]float64
	// Failing points, if any, must fail with a reason and harm nothing else.
	Failing [][]float64
	// BadOptions, if any, must each be refused.
	BadOptions []sdk.Options
}

// Check returns the first breach of the contract that it finds, or nil. The
// plugin must describe itself soundly, and give each point the same bits
// whatever the batch, the order, the earlier calls and the process. Check runs
// each point about five times, and thousands of times if that is quick.
func Check(ctx context.Context, plugin Plugin) error {
	if len(plugin.Points) < 2 {
		return errors.New("sdktest: Check needs two or more Points")
	}
	first, err := plugin.start(ctx)
	if err != nil {
		return err
	}
	defer first.Stop()
	if err := plugin.checkDescription(first.Description()); err != nil {
		return err
	}
	if err := plugin.checkBatches(ctx, first); err != nil {
		return err
	}
	for _, plugin.Options = range plugin.BadOptions {
		w, err := plugin.start(ctx)
		if err == nil {
			w.Stop()
			return fmt.Errorf("the options %s were accepted", plugin.Options)
		}
		if _, lost := errors.AsType[*worker.Loss](err); lost {
			return fmt.Errorf("the options %s were not refused by an error from Configure: %w", plugin.Options, err)
		}
	}
	return nil
}

// Evaluate starts the plugin, runs its Points in one call, and stops it. It is
// for comparing a plugin's outputs with known values.
func Evaluate(ctx context.Context, plugin Plugin) (sdk.Description, []sdk.Result, error) {
	w, err := plugin.start(ctx)
	if err != nil {
		return sdk.Description{}, nil, err
	}
	defer w.Stop()
	if len(plugin.Points) == 0 {
		return w.Description(), nil, nil
	}
	if err := plugin.checkDimension(w.Description()); err != nil {
		return w.Description(), nil, err
	}
	results, err := w.Evaluate(ctx, plugin.Points)
	return w.Description(), results, err
}

func (p Plugin) start(ctx context.Context) (worker.Worker, error) {
	if len(p.Command) == 0 {
		return nil, errors.New("sdktest: Command is empty")
	}
	dir, err := filepath.Abs(p.Dir)
	if err != nil {
		return nil, err
	}
	return worker.Start(ctx, worker.Spec{
		Command: p.Command, Dir: dir, Options: p.Options,
		Parameters: p.Parameters, Observations: p.Observations,
		StartTimeout: time.Minute,
	}, func(string) {})
}

func (p Plugin) checkDimension(d sdk.Description) error {
	want := cmp.Or(d.NumParameters, len(p.Points[0]))
	for _, point := range slices.Concat(p.Points, p.Failing) {
		if len(point) != want {
			return fmt.Errorf("the point %v does not have %d values", point, want)
		}
	}
	return nil
}

func (p Plugin) checkDescription(d sdk.Description) error {
	if d.Kind == sdk.Residual && len(d.StartMean) == 0 {
		return errors.New("a residual model must declare a Gaussian to start from")
	}
	for _, file := range d.Files {
		if !filepath.IsAbs(file) {
			file = filepath.Join(p.Dir, file)
		}
		if _, err := os.Stat(file); err != nil {
			return fmt.Errorf("the model lists a file that is not there: %w", err)
		}
	}
	return p.checkDimension(d)
}

// trial is a point and its outputs: nil for one that must fail.
type trial struct{ point, want []float64 }

func (p Plugin) checkBatches(ctx context.Context, first worker.Worker) error {
	var good, bad []trial
	began := time.Now()
	for _, point := range p.Points {
		results, err := first.Evaluate(ctx, [][]float64{point})
		if err == nil {
			err = results[0].Err
		}
		if err != nil {
			return fmt.Errorf("at %v: %w", point, err)
		}
		if len(good) > 0 && len(results[0].Values) != len(good[0].want) {
			return fmt.Errorf("there are %d outputs at %v but %d at %v", len(good[0].want), good[0].point, len(results[0].Values), point)
		}
		good = append(good, trial{point, results[0].Values})
	}
	copies := min(1000, int(time.Second/time.Since(began)), 1<<18/(len(good)*max(len(good[0].point), len(good[0].want))))
	for _, point := range p.Failing {
		bad = append(bad, trial{point: point})
	}
	reversed := slices.Clone(good)
	slices.Reverse(reversed)

	second, err := p.start(ctx)
	if err != nil {
		return fmt.Errorf("a second process beside the first: %w", err)
	}
	defer second.Stop()
	if !reflect.DeepEqual(first.Description(), second.Description()) {
		return fmt.Errorf("two processes describe themselves differently: %+v and %+v", first.Description(), second.Description())
	}
	for _, batch := range []struct {
		name   string
		worker worker.Worker
		trials []trial
	}{
		{"in one batch", first, good},
		{"in another process, in reverse", second, reversed},
		{"in a batch of failing points", first, bad},
		{"in a batch with failing points", first, slices.Concat(good[:1], bad, good[1:])},
		{"in a large batch", first, slices.Repeat(good, copies)},
	} {
		if err := checkBatch(ctx, batch.worker, batch.trials); err != nil {
			return fmt.Errorf("%s: %w", batch.name, err)
		}
	}
	return nil
}

func checkBatch(ctx context.Context, w worker.Worker, trials []trial) error {
	if len(trials) == 0 {
		return nil
	}
	points := make([][]float64, len(trials))
	for i, t := range trials {
		points[i] = t.point
	}
	results, err := w.Evaluate(ctx, points)
	if err != nil {
		return err
	}
	sameBits := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	for i, t := range trials {
		switch got := results[i]; {
		case t.want == nil && got.Err == nil:
			return fmt.Errorf("%v should fail, but gave %v", t.point, got.Values)
		case t.want != nil && got.Err != nil:
			return fmt.Errorf("%v failed, though it succeeds alone: %w", t.point, got.Err)
		case !slices.EqualFunc(got.Values, t.want, sameBits):
			return fmt.Errorf("%v gave %v, but at first %v", t.point, got.Values, t.want)
		}
	}
	return nil
}
