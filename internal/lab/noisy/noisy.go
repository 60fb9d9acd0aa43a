// Package noisy calibrates a decay, a exp(-b t), under each kind of noise, from
// a problem file as users write it. It serves tests and benchmarks.
package noisy

import (
	"context"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/io/store"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// The priors of a and b are lognormal, with these medians and this log sd.
const (
	MedianA = 40
	MedianB = 0.6
	LogSD   = 0.5
)

// UnknownSD is a prior for the key sd.
const UnknownSD = `{ prior = "lognormal", median = 2, log_sd = 0.7 }`

// Data is a table of observations, with the keys that describe its noise.
type Data struct {
	// Keys are those of [observations], with their values in TOML.
	Keys map[string]string
	// Times go into the table only if they are Uneven.
	Times  []float64
	Uneven bool
	Cells  []string
	// ErrorBars and Trials, if there are any, are columns too. With Trials, the model predicts Chance.
	ErrorBars, Trials []float64
	// KnownA fixes a at its median, which makes a calibration several times as quick.
	KnownA bool
}

// Decay returns the model's outputs.
func Decay(a, b float64, times []float64) []float64 {
	outputs := make([]float64, len(times))
	for i, t := range times {
		outputs[i] = a * math.Exp(-b*t)
	}
	return outputs
}

// Chance returns the chance of a success, of which the decay is the odds in units of MedianA / 4.
func Chance(decay float64) float64 { return decay / (decay + MedianA/4) }

func (d Data) predict(x []float64) ([]float64, error) {
	outputs := Decay(x[0], x[1], d.Times)
	for i := range d.Trials {
		outputs[i] = Chance(outputs[i])
	}
	return outputs, nil
}

func (d Data) files() (toml, csv string) {
	toml = "[model]\nplugin = \"decay\"\n"
	for i, median := range []float64{MedianA, MedianB} {
		toml += fmt.Sprintf("[[parameters]]\nname = \"%c\"\n", 'a'+i)
		if i == 0 && d.KnownA {
			toml += fmt.Sprintf("fixed = %v\n", median)
		} else {
			toml += fmt.Sprintf("prior = \"lognormal\"\nmedian = %v\nlog_sd = %v\n", median, LogSD)
		}
	}
	toml += "[observations]\nfile = \"data.csv\"\n"
	for _, key := range slices.Sorted(maps.Keys(d.Keys)) {
		toml += fmt.Sprintf("%s = %s\n", key, d.Keys[key])
	}
	rows := []string{"name,value,time,sd,trials"}
	for i, cell := range d.Cells {
		var time, sd, trials string
		if d.Uneven {
			time = fmt.Sprint(d.Times[i])
		}
		if len(d.ErrorBars) > 0 {
			sd = fmt.Sprint(d.ErrorBars[i])
		}
		if len(d.Trials) > 0 {
			trials = fmt.Sprint(d.Trials[i])
		}
		rows = append(rows, fmt.Sprintf("y%d,%s,%s,%s,%s", i+1, cell, time, sd, trials))
	}
	return toml, strings.Join(rows, "\n")
}

// Bind reads the problem from its files, and joins it to the model.
func (d Data) Bind() (*target.Bound, error) {
	dir, err := os.MkdirTemp("", "dfgmvi-noisy")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	toml, csv := d.files()
	for name, text := range map[string]string{"problem.toml": toml, "data.csv": csv} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			return nil, err
		}
	}
	p, err := problem.Load(filepath.Join(dir, "problem.toml"), nil)
	if err != nil {
		return nil, err
	}
	return target.Bind(p.Spec, sdk.Description{}, engine.Func(d.predict))
}

// Calibrate returns the posterior under the default settings.
func (d Data) Calibrate(ctx context.Context, seed uint64) (*store.Posterior, error) {
	return d.run(ctx, seed, "")
}

// Fit stops after the search, which is enough for the best fit.
func (d Data) Fit(ctx context.Context, seed uint64) (*store.Posterior, error) {
	return d.run(ctx, seed, "iterate")
}

func (d Data) run(ctx context.Context, seed uint64, lastStage string) (*store.Posterior, error) {
	bound, err := d.Bind()
	if err != nil {
		return nil, err
	}
	method, err := engine.New(bound.Target, engine.Settings{Seed: seed})
	if err != nil {
		return nil, err
	}
	state := method.Start()
	for over := false; !over; {
		var info engine.Info
		if state, info, err = method.Step(ctx, state); err != nil {
			return nil, err
		}
		over = info.Stage == lastStage || method.Stop(state) != engine.Running
	}
	return store.NewPosterior(method.Result(state), bound, method.Settings()), nil
}

// Gaussian returns the data as they would be stated with Gaussian noise of a
// constant size alone: with the given sd, and each limit taken for a value.
func (d Data) Gaussian(sd string) Data {
	keys := map[string]string{"sd": sd}
	if transform, ok := d.Keys["transform"]; ok {
		keys["transform"] = transform
	}
	d.Keys, d.Cells = keys, slices.Clone(d.Cells)
	for i, cell := range d.Cells {
		d.Cells[i] = strings.TrimLeft(cell, "<>")
	}
	return d
}
