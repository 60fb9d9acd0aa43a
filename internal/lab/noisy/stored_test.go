package noisy_test

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/lab/noisy"
	"github.com/dfgmvi/dfgmvi/io/store"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func TestTheNoiseComesBackFromAFile(t *testing.T) {
	for _, c := range noisy.Cases() {
		if !c.Unknown() {
			continue
		}
		want, err := c.Fit(t.Context(), 0)
		must(t, err)
		path := filepath.Join(t.TempDir(), store.PosteriorFile)
		must(t, store.WritePosterior(path, want))
		got, err := store.ReadPosterior(path)
		must(t, err)
		kept := func(p *store.Posterior) []any { return []any{p.Observations, p.BestScores, p.BestLogLikelihoods} }
		if diff := cmp.Diff(kept(want), kept(got), cmpopts.IgnoreFields(target.Observation{}, "Source")); diff != "" || len(got.BestScores) == 0 {
			t.Errorf("%s:\n%s", c.Name, diff)
		}
	}
}

func TestReplicatesAreNoPattern(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	wide := target.Prior{Family: "lognormal", Args: map[string]float64{"median": 2, "log_sd": 1}}
	spec := target.Spec{Parameters: []target.Parameter{{Name: "a", Prior: wide}}, NoiseLevels: []target.NoiseLevel{{Name: "sd", Prior: wide}}}
	for range 50 {
		spec.Observations = append(spec.Observations, target.Observation{Name: "a", Value: 3 + rng.NormFloat64(), NoiseLevel: "sd"})
	}
	same := engine.Func(func(x []float64) ([]float64, error) { return slices.Clone(x), nil })
	bound, err := target.Bind(spec, sdk.Description{Outputs: []string{"a"}}, same)
	must(t, err)
	method, err := engine.New(bound.Target, engine.Settings{})
	must(t, err)
	result, err := method.Run(t.Context())
	must(t, err)
	if v := result.Verdict; v.Grade != engine.Good || len(v.Findings) > 0 {
		t.Errorf("the verdict is %s, with %v", v.Grade, v.Findings)
	}
}
