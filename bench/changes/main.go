// Command changes takes problems through the changes of a study, each from the first
// calibration's runs, and writes a line of JSON for each. promises.py makes the table.
//
//	go run ./bench/changes [-seeds 5] NAME... > changes.jsonl
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/reuse"
	"github.com/dfgmvi/dfgmvi/internal/lab/posteriors"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/sdk"
)

var (
	seeds     = flag.Int("seeds", 5, "the number of seeds")
	noiseOnly = flag.Bool("noise", false, "only halve and double the noise, and measure no error")
)

const (
	// firstSeed lies beyond those that were used in tuning.
	firstSeed = 100
	// checks is the number of runs with which a session shows that the model is the same.
	checks = 3
)

type record struct {
	Problem string `json:"problem"`
	Change  string `json:"change"`
	// First is the runs of the calibration before the change, and Runs the new ones after it.
	First   int            `json:"first"`
	Runs    int            `json:"runs"`
	Quality engine.Quality `json:"quality"`
	Error   float64        `json:"error"`
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	names, err := posteriors.Expand(flag.Args()...)
	for _, name := range names {
		for seed := range uint64(*seeds) {
			if err == nil {
				err = measure(name, firstSeed+seed)
			}
		}
	}
	if err != nil {
		log.Fatal(err)
	}
}

// study is a problem stated anew, with its residuals as the outputs and zeros as the data.
type study struct {
	original engine.Target
	seed     uint64
	made     []runs.Run
}

func (s *study) spec() (spec target.Spec) {
	for j, mean := range s.original.Start.Mean {
		prior := target.Prior{Family: "normal", Args: map[string]float64{"mean": mean, "sd": s.original.Start.SD(j)}}
		spec.Parameters = append(spec.Parameters, target.Parameter{Name: fmt.Sprint("x", j), Prior: prior})
	}
	for i := range s.original.Observations {
		spec.Observations = append(spec.Observations, target.Observation{Name: fmt.Sprint("y", i), SD: 1})
	}
	return spec
}

func (s *study) predict(x []float64) ([]float64, error) {
	out, err := s.original.Model.Evaluate(context.Background(), [][]float64{x})
	if err != nil || out[0].Err != nil {
		return nil, fmt.Errorf("the model failed: %w", errors.Join(err, out[0].Err))
	}
	return out[0].Values[:s.original.Observations], nil
}

func (s *study) calibrate(spec target.Spec, earlier []runs.Run) (*target.Bound, engine.Result, error) {
	s.made = nil
	bound, err := target.Bind(spec, sdk.Description{}, engine.Func(func(x []float64) ([]float64, error) {
		y, err := s.predict(x)
		s.made = append(s.made, runs.Run{Input: slices.Clone(x), Outputs: y})
		return y, err
	}))
	if err != nil {
		return nil, engine.Result{}, err
	}
	method, err := engine.New(bound.Target, engine.Settings{Seed: s.seed})
	if err != nil {
		return nil, engine.Result{}, err
	}
	state := method.Start()
	if offered, _ := reuse.Earlier(bound, earlier, s.original.Observations); len(offered) > 0 {
		state = method.Charge(method.Offer(state, offered), checks, 0)
	}
	for err == nil && method.Stop(state) == engine.Running {
		state, _, err = method.Step(context.Background(), state)
	}
	return bound, method.Result(state), err
}

type change struct {
	name  string
	apply func(spec *target.Spec, first engine.Result)
}

func scaledNoise(name string, sd float64) change {
	return change{name, func(spec *target.Spec, _ engine.Result) {
		for i := range spec.Observations {
			spec.Observations[i].SD = sd
		}
	}}
}

// changes follow a first calibration that lacks the last tenth of the data.
func changes(whole target.Spec) []change {
	if *noiseOnly {
		return []change{scaledNoise("half the noise", 0.5), scaledNoise("twice the noise", 2)}
	}
	return []change{
		{"add data", func(spec *target.Spec, _ engine.Result) { spec.Observations = whole.Observations }},
		{"tighten a prior", func(spec *target.Spec, first engine.Result) {
			mean, sd := first.Mixture.Moments(0)
			spec.Parameters[0].Prior.Args = map[string]float64{"mean": mean + sd, "sd": 2 * sd}
		}},
		{"drop an observation", func(spec *target.Spec, _ engine.Result) { spec.Observations[1].Value = math.NaN() }},
		{"Student noise", func(spec *target.Spec, _ engine.Result) {
			for i := range spec.Observations {
				spec.Observations[i].Noise = &target.Noise{Family: "student", DOF: target.Quantity{Value: dof}}
			}
		}},
		{"fix a parameter", func(spec *target.Spec, first engine.Result) {
			spec.Parameters[0] = target.Parameter{Name: "x0", Fixed: true, Value: first.Best[0]}
		}},
	}
}

func measure(name string, seed uint64) error {
	p, err := posteriors.Load(name, os.Getenv("DFGMVI_DATA"))
	if err != nil {
		return err
	}
	defer p.Close()
	s := &study{original: p.Target, seed: seed}
	before := func() target.Spec {
		spec := s.spec()
		for i := len(spec.Observations) * 9 / 10; i < len(spec.Observations) && !*noiseOnly; i++ {
			spec.Observations[i].Value = math.NaN()
		}
		return spec
	}
	_, first, err := s.calibrate(before(), nil)
	earlier := s.made
	for _, c := range changes(s.spec()) {
		if err != nil {
			break
		}
		spec := before()
		c.apply(&spec, first)
		var bound *target.Bound
		var result engine.Result
		if bound, result, err = s.calibrate(spec, earlier); err == nil {
			r := record{Problem: name, Change: c.name, First: first.Runs, Runs: result.Runs, Quality: result.Verdict.Quality}
			if !*noiseOnly {
				r.Error = s.quantileError(bound, result)
			}
			err = json.NewEncoder(os.Stdout).Encode(r)
		}
	}
	return err
}
