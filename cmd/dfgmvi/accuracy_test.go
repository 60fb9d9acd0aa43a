package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// The expected mixtures come from an independent implementation in NumPy.
func TestGoldenStepsThroughBinaryAndPlugin(t *testing.T) {
	t.Parallel()
	var cases []struct {
		Options map[string]any
		Start   json.RawMessage
		After   map[string]struct {
			Weights     []float64
			Means       [][]float64
			Covariances [][][]float64
		}
	}
	data, err := os.ReadFile(testenv.Root(t, "engine", "testdata", "steps.json"))
	must(t, err)
	must(t, json.Unmarshal(data, &cases))
	if len(cases) == 0 {
		t.Fatal("no cases")
	}
	for _, c := range cases {
		t.Run(fmt.Sprint(c.Options), func(t *testing.T) {
			t.Parallel()
			p := newProject(t)
			problem := []byte("[method]\npreset = 'paper'\nstart = 'start.json'\ndraws = 50\n[model]\nplugin = 'analytic'\n")
			for key, value := range c.Options {
				problem = fmt.Appendf(problem, "options.%s = %#v\n", key, value)
			}
			p.write("problem.toml", problem)
			p.write("start.json", c.Start)
			// The second run extends the first, so this also crosses a checkpoint.
			for _, iterations := range []int{1, 10} {
				p.run(fmt.Sprintf("run problem.toml --resume --set method.iterations=%d", iterations))
				got, err := store.ReadPosterior(p.path("out/posterior.h5"))
				must(t, err)
				want, within := c.After[strconv.Itoa(iterations)], cmpopts.EquateApprox(0, 1e-6)
				diff := cmp.Diff(want.Weights, got.Mixture.Weights(), within) + cmp.Diff(want.Means, got.Mixture.Means(), within)
				for k, g := range got.Mixture.Components {
					diff += cmp.Diff(want.Covariances[k], g.Covariance(), within)
				}
				if diff != "" {
					t.Errorf("after %d iterations:\n%s", iterations, diff)
				}
				if runs := iterations * len(want.Weights) * (2*len(want.Means[0]) + 1); got.Runs != runs {
					t.Errorf("%d model runs, want %d", got.Runs, runs)
				}
			}
		})
	}
}

func TestDemoMatchesImportanceSampling(t *testing.T) {
	t.Parallel()
	testenv.Binary(t, "examples/lynxhare")
	p := newProject(t)
	must(t, os.Symlink(testenv.Root(t, "examples", "lynxhare"), p.path("demo")))
	p.run("run demo/problem.toml")
	want := map[string]struct{ mean, sd float64 }{
		"alpha": {0.5546, 0.0522}, "beta": {0.0283, 0.0035}, "gamma": {0.786, 0.0713},
		"delta": {0.0236, 0.0029}, "u0": {34.16, 2.85}, "v0": {5.871, 0.489},
	}
	parameters := p.summary("out").Parameters
	if len(parameters) != len(want) {
		t.Fatalf("got %v", parameters)
	}
	for _, got := range parameters {
		w := want[got.Name]
		shift, ratio := (got.Mean-w.mean)/w.sd, got.SD/w.sd
		t.Logf("%s: mean off by %.3f sd, sd ratio %.3f", got.Name, shift, ratio)
		if !(math.Abs(shift) <= 0.15 && math.Abs(ratio-1) <= 0.1) {
			t.Errorf("%s is %v +- %v, want %v +- %v", got.Name, got.Mean, got.SD, w.mean, w.sd)
		}
	}
}
