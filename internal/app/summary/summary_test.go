package summary

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/lab/testresult"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// atPrior returns a posterior of one parameter that equals its prior.
func atPrior(t *testing.T, prior target.Prior) *store.Posterior {
	m, err := prior.Mapping()
	if err != nil {
		t.Fatal(err)
	}
	return &store.Posterior{
		Result:      engine.Result{Mixture: mixture.Even(normal(m.Mean, m.SD))},
		Coordinates: []target.Coordinate{{Name: "x", Prior: prior, Mapping: m}},
	}
}

func normal(mean, sd float64) mixture.Gaussian {
	return mixture.Independent([]float64{mean}, []float64{sd})
}

func figures(p Parameter) []float64 {
	return []float64{float64(p.Mean), float64(p.SD), float64(p.Q05), float64(p.Q50), float64(p.Q95)}
}

func TestAPriorIsSummarisedExactly(t *testing.T) {
	const z = 1.6448536269514722 // Φ⁻¹(0.95)
	prior, inf, exp, ln := testresult.Prior, math.Inf(1), math.Exp, math.Log
	for _, c := range []struct {
		prior target.Prior
		want  []float64
	}{
		{prior("normal", "mean", 3.0, "sd", 2.0), []float64{3, 2, 3 - 2*z, 3, 3 + 2*z}},
		{prior("lognormal", "median", 1.0, "log_sd", 1.0), []float64{exp(0.5), math.Sqrt(exp(2) - exp(1)), exp(-z), 1, exp(z)}},
		{prior("uniform", "lower", -1.0, "upper", 3.0), []float64{1, 4 / math.Sqrt(12), -0.8, 1, 2.8}},
		{prior("gamma", "shape", 1.0, "scale", 2.0), []float64{2, 2, -2 * ln(0.95), 2 * ln(2), -2 * ln(0.05)}},
		{prior("beta", "a", 2.0, "b", 1.0), []float64{2.0 / 3, math.Sqrt(1.0 / 18), math.Sqrt(0.05), math.Sqrt(0.5), math.Sqrt(0.95)}},
		{prior("halfcauchy", "scale", 1.0), []float64{inf, inf, math.Tan(0.025 * math.Pi), 1, math.Tan(0.475 * math.Pi)}},
	} {
		if got := figures(New(atPrior(t, c.prior)).Parameters[0]); !cmp.Equal(got, c.want, cmpopts.EquateApprox(1e-8, 0)) {
			t.Errorf("%v: got %v, want %v", c.prior, got, c.want)
		}
	}
}

func TestAHeavyTailHasNoMeanHoweverWide(t *testing.T) {
	p := atPrior(t, testresult.Prior("halfcauchy", "scale", 1.0))
	for _, sd := range []float64{0.5, 1.5, 3, 5, 50} {
		p.Mixture = mixture.Even(normal(0, sd))
		if got := New(p).Parameters[0]; got.Mean.Finite() != (sd < 1) || got.SD.Finite() != (sd < 1) {
			t.Errorf("a normal score with sd %v gives %v", sd, got)
		}
	}
}

func TestTheMixtureAndItsDrawsAgree(t *testing.T) {
	p := testresult.Awkward(t)
	exact := New(p)
	p.Draws, p.Weighted = p.Mixture.Sample(rand.New(rand.NewPCG(1, 2)), 20_000), true
	for i, sampled := range New(p).Parameters {
		// The 5% quantile, the noisiest, has a standard error of 0.015 sd.
		want := exact.Parameters[i]
		if !cmp.Equal(figures(sampled), figures(want), cmpopts.EquateApprox(0, 0.08*float64(want.SD))) {
			t.Errorf("draws give %v, the mixture %v", sampled, want)
		}
	}
}

func TestOnlyWeightedDrawsOverrideTheMixture(t *testing.T) {
	p := atPrior(t, testresult.Prior("normal", "mean", 0.0, "sd", 1.0))
	p.Draws = [][]float64{{30}, {10}, {20}}
	if mean := New(p).Parameters[0].Mean; mean != 0 {
		t.Errorf("unweighted: the mean is %v", mean)
	}
	p.Weighted = true
	if got, want := figures(New(p).Parameters[0]), []float64{20, 10, 11, 20, 29}; !cmp.Equal(got, want, cmpopts.EquateApprox(1e-14, 0)) {
		t.Errorf("weighted: got %v, want %v", got, want)
	}
}

func TestAComponentAtTheWeightFloorDoesNotSetTheSD(t *testing.T) {
	p := atPrior(t, testresult.Prior("lognormal", "median", 1.0, "log_sd", 5.0))
	p.Mixture = mixture.Weighted([]float64{0, math.Log(1e-8)}, []mixture.Gaussian{normal(0, 0.01), normal(12, 1)})
	if sd := New(p).Parameters[0].SD; math.Abs(float64(sd)-0.01) > 1e-5 {
		t.Errorf("sd %v, want 0.01", sd)
	}
}

func TestJSONHasTheFixedNamesAndNoNaN(t *testing.T) {
	p := testresult.Awkward(t)
	p.Mixture.Components[0] = p.Mixture.Components[0].Scaled(30) // The half-Cauchy parameter loses its mean.
	var out bytes.Buffer
	var got map[string]any
	if err := New(p).WriteJSON(&out); err != nil || json.Unmarshal(out.Bytes(), &got) != nil {
		t.Fatal(err, out.String())
	}
	for key, want := range map[string]any{
		"verdict": "unreliable", "model_runs": 684.0, "failed_runs": 3.0, "stop_reason": "iterations", "pareto_k": 0.81, "ess": 12.5,
		"log_evidence": -3.25, "warnings": []any{"First warning.", testresult.Hostile}, "caveat": engine.UnseenModes,
	} {
		if !cmp.Equal(got[key], want) {
			t.Errorf("%s is %v, want %v", key, got[key], want)
		}
	}
	heavy, mode := got["parameters"].([]any)[7].(map[string]any), got["modes"].([]any)[1].(map[string]any)
	_, hasP := got["misfit_p"]
	_, hasMisfit := mode["misfit"]
	if hasP || hasMisfit || mode["weight"] != 0.3 || len(heavy) != 7 || heavy["log10"] == nil || heavy["mean"] != nil || heavy["q95"] == nil {
		t.Errorf("got %s", &out)
	}
}

func TestTextIsCompleteAndHarmless(t *testing.T) {
	var out strings.Builder
	if err := New(testresult.Awkward(t)).WriteText(&out); err != nil {
		t.Fatal(err)
	}
	text := strings.Join(strings.Fields(out.String()), " ")
	for _, want := range []string{
		"parameter mean sd 5% 50% 95%", "1 70.0% 2.5", "2 30.0% -", "θ[2] = 2.5, twice = 2 * k_m", "684 model runs in 12 steps, 3 failed",
		"failed: exit status 3", "Pareto k 0.81", "Verdict: unreliable.", "- First warning.", engine.UnseenModes,
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from\n%s", want, &out)
		}
	}
	if strings.Contains(text, "\x1b") || strings.Contains(text, "NaN") {
		t.Errorf("an escape character or NaN is in %q", text)
	}
}

func TestFormatKeepsTheDigitsThatMatter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sd := math.Pow(10, rapid.Float64Range(-30, 30).Draw(t, "log sd"))
		mean := sd * rapid.Float64Range(-1e9, 1e9).Draw(t, "mean in sds")
		p := Parameter{Mean: Figure(mean), SD: Figure(sd), Q05: Figure(mean - 1.6*sd), Q95: Figure(mean + 1.6*sd)}
		text := p.Format(p.Mean)
		if got, err := strconv.ParseFloat(text, 64); err != nil || math.Abs(got-mean) > sd/100 || len(text) > 20 {
			t.Fatalf("%v ± %v is written %s", mean, sd, text)
		}
	})
}

func TestStoredDrawsAreUsedUpBeforeAnyRepeats(t *testing.T) {
	p := atPrior(t, testresult.Prior("lognormal", "median", 1.0, "log_sd", 1.0))
	var all []float64
	for i := range 20 {
		p.Draws, all = append(p.Draws, []float64{float64(i)}), append(all, math.Exp(float64(i)))
	}
	take := func(seed uint64, count int) []float64 {
		return slices.Concat(slices.Collect(StoredDraws(p, seed, count))...)
	}
	got := take(1, 45)
	for _, round := range [][]float64{got[:20], got[20:40]} {
		if slices.IsSorted(round) || !slices.Equal(slices.Sorted(slices.Values(round)), all) {
			t.Errorf("%v is not a shuffle of the draws", round)
		}
	}
	if len(got) != 45 || !slices.Equal(take(1, 5), got[:5]) || slices.Equal(take(2, 5), got[:5]) {
		t.Errorf("the seed does not decide the order: %v", got)
	}
}

func TestMixtureDrawsAreDistinctAndInNaturalUnits(t *testing.T) {
	p := atPrior(t, testresult.Prior("uniform", "lower", 10.0, "upper", 11.0))
	draws, err := MixtureDraws(p, 1, 5000)
	if err != nil {
		t.Fatal(err)
	}
	got := slices.Sorted(slices.Values(slices.Concat(slices.Collect(draws)...)))
	for i, x := range got {
		// Kolmogorov's test at the level 0.001.
		if math.Abs(x-10-float64(i)/5000) > 1.95/math.Sqrt(5000) {
			t.Fatalf("the draw of rank %d is %v", i, x)
		}
	}
	if count := len(slices.Compact(got)); count != 5000 {
		t.Errorf("%d distinct draws", count)
	}
}
