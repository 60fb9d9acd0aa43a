// Package testresult makes posteriors for the tests of the code that stores,
// summarises and draws them.
package testresult

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/store"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// Prior returns a prior with alternating keys and values.
func Prior(family string, args ...any) target.Prior {
	prior := target.Prior{Family: family, Args: map[string]float64{}}
	for pair := range slices.Chunk(args, 2) {
		prior.Args[pair[0].(string)] = pair[1].(float64)
	}
	return prior
}

// Calibrate runs the paper preset on a model, and then the model at the first
// checked draws, as a preset that checks its result would.
func Calibrate(t testing.TB, spec target.Spec, model engine.Func, settings engine.Settings, checked int) *store.Posterior {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	bound, err := target.Bind(spec, sdk.Description{}, model)
	must(err)
	settings.Preset = engine.Paper
	method, err := engine.New(bound.Target, settings)
	must(err)
	result, err := method.Run(t.Context())
	must(err)

	points := make([][]float64, checked)
	for i := range points {
		points[i] = result.Draws[i][:bound.Target.Start.Dim()]
	}
	evaluations, err := bound.Target.Model.Evaluate(t.Context(), points)
	must(err)
	for _, e := range evaluations {
		must(e.Err)
		result.Residuals = append(result.Residuals, e.Values)
	}
	return store.NewPosterior(result, bound, method.Settings())
}

// Hostile is a name that would act on a page, a spreadsheet or a terminal.
const Hostile = `=</svg></script><img src=x onerror="alert(1)">&amp;, ]]>` + "\x1b[2J"

// Awkward returns a small posterior that fills every part of the file. It has
// every kind of prior, names that other programs dislike, and a number of
// components that changes. All its axes differ in length.
func Awkward(t testing.TB) *store.Posterior {
	t.Helper()
	spec := target.Spec{
		Parameters: []target.Parameter{
			{Name: "chain", Prior: Prior("normal", "mean", 1.0, "sd", 2.0)},
			{Name: "draw", Prior: Prior("normal", "mean", 1.0, "sd", 2.0, "lower", 0.0, "upper", 3.0)},
			{Name: "k/m", Prior: Prior("lognormal", "median", 0.4, "log_sd", 0.7)},
			{Name: "θ[1]", Prior: Prior("uniform", "lower", -1.0, "upper", 4.0)},
			{Name: "θ[2]", Fixed: true, Value: 2.5},
			{Name: "θ[3]", Prior: Prior("loguniform", "lower", 0.01, "upper", 10.0)},
			{Name: "θ", Prior: Prior("gamma", "shape", 2.0, "scale", 0.5)},
			{Name: Hostile, Prior: Prior("beta", "a", 2.0, "b", 3.0)},
			{Name: "e\u0301 ", Prior: Prior("halfcauchy", "scale", 1.5)},
			{Name: "k_m", Prior: Prior("lognormal", "median", 1.0, "log_sd", 1.0, "lower", 0.2, "upper", 5.0)},
			{Name: "twice", Tied: "k_m", Ratio: 2},
		},
		NoiseLevels: []target.NoiseLevel{{Name: "sd_late", Prior: Prior("lognormal", "median", 0.2, "log_sd", 0.3)}},
	}
	for i := range spec.Parameters {
		o := target.Observation{Name: fmt.Sprintf("y<%d>", i), Group: Hostile, Value: 0.5 + 0.05*float64(i), SD: 0.1}
		if i >= 6 {
			o.Group, o.SD, o.NoiseLevel, o.Log = "late", 0, "sd_late", true
		}
		spec.Observations = append(spec.Observations, o)
	}
	spec.Observations[4].Value, spec.Observations[10].Value = 2.4, 2
	spec.Observations[1].Name = Hostile
	identity := func(x []float64) ([]float64, error) { return slices.Clone(x), nil }
	p := Calibrate(t, spec, identity, engine.Settings{Seed: 7, Components: 3, Iterations: 12, Draws: 50}, 40)

	p.Title = Hostile
	p.Mixture = mixture.Weighted([]float64{math.Log(0.5), math.Log(0.3), math.Log(0.2)}, p.Mixture.Components)
	p.Modes = []engine.Mode{
		{Weight: 0.7, Point: p.Mixture.Components[0].Mean, Misfit: 2.5, Components: []int{0, 2}},
		{Weight: 0.3, Point: p.Mixture.Components[1].Mean, Misfit: math.NaN(), Components: []int{1}},
	}
	first := &p.History[0]
	first.Stage, first.Weights, first.Means = "search", []float64{1}, first.Means[:1]
	first.Misfits, first.CovarianceNorms = first.Misfits[:1], first.CovarianceNorms[:1]
	p.Verdict = engine.Verdict{
		Grade: engine.Unreliable, Quality: engine.QualityApproximate, Warnings: []string{"First warning.", Hostile},
		Findings: []engine.Finding{{Code: "weights", Text: "First warning."}, {Code: "other", Text: Hostile}},
		ParetoK:  0.81, ESS: 12.5, Checked: 40, LogEvidence: -3.25, LogEvidenceError: 0.4, ChiSquare: 4.5, MisfitP: math.NaN(),
	}
	p.Failed = 3
	p.Failures = []store.Failure{{Point: p.Natural(p.Draws[0][:9])[0], Reason: "exit status 3\n" + Hostile}}
	return p
}
