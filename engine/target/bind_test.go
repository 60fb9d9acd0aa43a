package target_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/sdk"
)

var (
	standard = prior("normal", args{"mean": 0, "sd": 1})
	positive = prior("lognormal", args{"median": 2, "log_sd": 0.5})
	echo     = engine.Func(func(x []float64) ([]float64, error) { return slices.Clone(x), nil })
	near     = cmpopts.EquateApprox(1e-12, 1e-12)
)

func constant(values ...float64) engine.Func {
	return func([]float64) ([]float64, error) { return slices.Clone(values), nil }
}

func bind(t testing.TB, s target.Spec, d sdk.Description, model engine.Evaluator) *target.Bound {
	t.Helper()
	b, err := target.Bind(s, d, model)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func evaluate(t testing.TB, b *target.Bound, points ...[]float64) []engine.Evaluation {
	t.Helper()
	out, err := b.Target.Model.Evaluate(t.Context(), points)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func logDensity(t *testing.T, b *target.Bound, point []float64) float64 {
	total := b.Target.LogConstant
	for _, f := range evaluate(t, b, point)[0].Values {
		total -= f * f / 2
	}
	return total
}

func same(t *testing.T, what string, got, want any, options ...cmp.Option) {
	t.Helper()
	if diff := cmp.Diff(want, got, options...); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// correlated has every kind of noise, and both covariances labelled out of order.
func correlated() (target.Spec, sdk.Description) {
	return target.Spec{
		Parameters: []target.Parameter{
			{Name: "a", Prior: prior("normal", args{"mean": 1})},
			{Name: "k", Prior: positive},
			{Name: "b", Prior: prior("normal", args{"mean": -1})},
		},
		PriorCovariance: target.Covariance{Names: []string{"b", "A"}, Values: [][]float64{{4, 1}, {1, 2}}},
		Observations: []target.Observation{
			{Name: "y3", Value: 0.5},
			{Name: "gone", Value: math.NaN()},
			{Name: "Y2", Value: 3, SD: 0.2, Log: true},
			{Name: "y1", Value: 1.5},
		},
		NoiseCovariance: target.Covariance{Names: []string{"y1", "gone", "y3"}, Values: [][]float64{{1, 0.1, -0.3}, {0.1, 7, 0.2}, {-0.3, 0.2, 0.5}}},
	}, sdk.Description{Parameters: []string{"a", "k", "b"}, Outputs: []string{"y1", "y2", "y3"}}
}

func TestDensityIsLikelihoodTimesPrior(t *testing.T) {
	s, d := correlated()
	b := bind(t, s, d, echo)
	point := []float64{0.3, 0.9, -2}
	k := math.Exp(point[1])
	noise, _ := distmv.NewNormal([]float64{0.3, -2}, mat.NewSymDense(2, []float64{1, -0.3, -0.3, 0.5}), nil)
	normals, _ := distmv.NewNormal([]float64{1, -1}, mat.NewSymDense(2, []float64{2, 1, 1, 4}), nil)
	want := noise.LogProb([]float64{1.5, 0.5}) + distuv.LogNormal{Mu: math.Log(k), Sigma: 0.2}.LogProb(3) +
		normals.LogProb([]float64{0.3, -2}) + distuv.Normal{Mu: math.Ln2, Sigma: 0.5}.LogProb(point[1])
	same(t, "log density", logDensity(t, b, point), want, near)

	f := evaluate(t, b, point)[0].Values
	same(t, "prior rows", f[b.Target.Observations:], b.Target.Start.Whiten(point), near)
	same(t, "predictions", b.Predictions(f), []float64{0.3, k, -2}, near)
	same(t, "marginal sd", b.Coordinates[2].Prior.Args["sd"], 2.0, near)
	if _, changed := s.Parameters[0].Prior.Args["sd"]; changed {
		t.Error("Bind changed its Spec")
	}
}

func TestBitsDependOnNeitherRowOrderNorBatch(t *testing.T) {
	const n = 70
	rng := rand.New(rand.NewPCG(1, 2))
	var s target.Spec
	var d sdk.Description
	for i := range n {
		name := fmt.Sprint("x", i)
		d.Outputs = append(d.Outputs, name)
		s.Parameters = append(s.Parameters, target.Parameter{Name: name, Prior: standard})
		s.Observations = append(s.Observations, target.Observation{Name: name, Value: rng.Float64()})
		row := make([]float64, n)
		for j := range row {
			row[j] = math.Pow(0.7, math.Abs(float64(i-j)))
		}
		s.NoiseCovariance.Values = append(s.NoiseCovariance.Values, row)
	}
	s.PriorCovariance = s.NoiseCovariance
	b := bind(t, s, d, echo)
	point := b.Target.Start.Draw(rng)
	want := evaluate(t, b, point)[0].Values

	slices.Reverse(s.Observations) // which leaves this bare covariance as it is
	for i, e := range evaluate(t, bind(t, s, d, echo), slices.Repeat([][]float64{point}, 75)...) {
		if !slices.Equal(e.Values, want) {
			t.Fatalf("point %d differs", i)
		}
	}
}

func TestModelReceivesFixedTiedAndScaledParameters(t *testing.T) {
	s := target.Spec{
		Parameters: []target.Parameter{
			{Name: "Child", Tied: "K", Ratio: 3, ModelOffset: 1},
			{Name: "k", Prior: positive, ModelScale: 10},
			{Name: "g", Fixed: true, Value: 9.81},
		},
		Observations: []target.Observation{{Name: "y", Value: 1, SD: 1}},
	}
	d := sdk.Description{Parameters: []string{"g", "k", "child"}, InputDigits: []int{3, 0, 6}}
	var received []float64
	b := bind(t, s, d, engine.Func(func(x []float64) ([]float64, error) {
		received = slices.Clone(x)
		return []float64{0}, nil
	}))
	evaluate(t, b, []float64{math.Ln2})
	same(t, "received", received, []float64{9.81, 20, 7}, near)
	same(t, "ModelInput", b.ModelInput([]float64{math.Ln2}), received)
	same(t, "digits, which a fixed parameter does not limit", b.Target.InputDigits, 6)
	same(t, "parent", b.Tied[0].Tied, "k")

	inputs, err := s.Inputs(d, []string{"sd", "G", "k"}, "points.csv")
	if err != nil {
		t.Fatal(err)
	}
	same(t, "point", inputs.Point([]float64{0.1, 1.6, 4}), []float64{1.6, 40, 13})
	same(t, "unused", inputs.Unused, []string{"sd"})
	_, err = target.Spec{}.Inputs(d, []string{"g", "k", "chlid"}, "points.csv")
	wantMistake(t, err, `points.csv: there is no column for the parameter "child" (the nearest is "chlid")`)
}

func TestPositionsCountMissingObservations(t *testing.T) {
	b := bind(t, target.Spec{
		Parameters:   []target.Parameter{{Name: "a", Prior: standard}},
		Observations: []target.Observation{{Name: "p", Value: math.NaN()}, {Name: "q", Value: 5, SD: 2}},
	}, sdk.Description{}, constant(math.NaN(), 1))
	same(t, "F", evaluate(t, b, []float64{0.5})[0], engine.Evaluation{Values: []float64{2, 0.5}})
}

func TestReplicatesShareAnOutput(t *testing.T) {
	s := target.Spec{
		Parameters:   []target.Parameter{{Name: "a", Prior: target.Prior{Family: "normal", Args: map[string]float64{"mean": 0, "sd": 1}}}},
		Observations: []target.Observation{{Name: "y", Value: 1, SD: 1}, {Name: "y", Value: 2, SD: 1}, {Name: "z", Value: 3, SD: 1}},
	}
	for _, d := range []sdk.Description{{NumOutputs: 2}, {Outputs: []string{"Y", "z"}}} {
		got := evaluate(t, bind(t, s, d, constant(10, 20)), []float64{0})[0]
		same(t, "F", got.Values, []float64{-9, -8, -17, 0})
	}
}

func TestExactNamesWinOverCase(t *testing.T) {
	b := bind(t, target.Spec{
		Parameters:   []target.Parameter{{Name: "a", Prior: standard}},
		Observations: []target.Observation{{Name: "y", SD: 1}, {Name: "Y", SD: 1, Value: 10}},
	}, sdk.Description{Outputs: []string{"Y", "extra", "y"}}, constant(1, math.Inf(1), 2))
	same(t, "F", evaluate(t, b, []float64{0})[0].Values, []float64{9, -2, 0})
}

func TestUnknownNoise(t *testing.T) {
	b := bind(t, target.Spec{
		Parameters: []target.Parameter{{Name: "a", Prior: standard}},
		Observations: []target.Observation{
			{Name: "p", Value: 4, NoiseLevel: "sd_hare"}, {Name: "q", Value: 4, SD: 2}, {Name: "r", Value: 4, NoiseLevel: "sd"},
		},
		NoiseLevels: []target.NoiseLevel{{Name: "sd_hare", Prior: positive}, {Name: "sd", Prior: prior("halfcauchy", args{"scale": 5})}},
	}, sdk.Description{}, constant(1, 1, 1))
	same(t, "names", b.Names(), []string{"a", "sd_hare", "sd"})
	same(t, "rows", [][]int{b.Target.Noise[0].Rows, b.Target.Noise[1].Rows}, [][]int{{0}, {2}})
	f := evaluate(t, b, []float64{0})[0].Values
	same(t, "F at σ = 1", f, []float64{3, 1.5, 3, 0})

	rng := rand.New(rand.NewPCG(3, 4))
	var columns [3][]float64
	for range 4000 {
		for i, y := range b.Replicate([]float64{0, math.Log(0.1), 0}, f, rng) {
			columns[i] = append(columns[i], y)
		}
	}
	for i, want := range []float64{0.1, 2, 5} { // the tolerances are over four standard errors
		if mean, sd := stat.MeanStdDev(columns[i], nil); math.Abs(mean-1) > 0.07*want || math.Abs(sd/want-1) > 0.05 {
			t.Errorf("replicates of row %d have mean %v and sd %v, want 1 and %v", i, mean, sd, want)
		}
	}
}

func TestUnusableOutputsAreFailedPoints(t *testing.T) {
	s, d := correlated()
	crash := errors.New("solver diverged")
	for want, model := range map[string]engine.Func{
		`output "y1" is NaN`:              constant(math.NaN(), 1, 1),
		`output "Y2" is 0, but transform`: constant(1, 0, 1),
		"returned 2 outputs, where 3":     constant(1, 1),
		"too far from the observations":   constant(1, 1, math.MaxFloat64),
		"solver diverged":                 func([]float64) ([]float64, error) { return nil, crash },
	} {
		if err := evaluate(t, bind(t, s, d, model), []float64{0, 0, 0})[0].Err; err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}

	s.Parameters[1].ModelScale = 10
	b := bind(t, s, d, echo)
	out := evaluate(t, b, []float64{0, 1e3, 0}, []float64{0, 0, 0})
	if out[0].Err == nil || out[1].Err != nil || b.Predictions(out[1].Values)[1] < 9.99 {
		t.Errorf("an overflowing input must fail alone: %v", out)
	}
	err := b.Explain(fmt.Errorf("step 3: %w", &engine.PointError{Point: []float64{0.5, 0, 2}, Err: crash}))
	if err.Error() != "step 3: the model failed at a = 0.5, k = 1, b = 2: solver diverged" || !errors.Is(err, crash) {
		t.Errorf("Explain gave %v", err)
	}
}

func TestResidualsAreNotCopied(t *testing.T) {
	values := []float64{1, 2}
	d := sdk.Description{Kind: sdk.Residual, StartMean: []float64{3}, StartSD: []float64{2}}
	b := bind(t, target.Spec{}, d, engine.Func(func([]float64) ([]float64, error) { return values, nil }))
	if got := evaluate(t, b, []float64{0})[0].Values; &got[0] != &values[0] {
		t.Error("the residuals were copied")
	}
	same(t, "names", b.Names(), []string{"theta[1]"})
	same(t, "names for the verdict's advice", b.Target.Names, []string{"theta[1]"})
	same(t, "start", b.Target.Start.Factor, []float64{2})
}

func wantMistake(t *testing.T, err error, want string) {
	t.Helper()
	if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v\nwant bad input with %q", err, want)
	}
}

func TestMistakes(t *testing.T) {
	type spec = *target.Spec
	type model = *sdk.Description
	for want, spoil := range map[string]func(spec, model){
		`no output "y3" (the nearest is "y33")`:  func(_ spec, d model) { d.Outputs[2] = "y33" },
		`no output "Y2"`:                         func(_ spec, d model) { d.Outputs = []string{"y1", "y3", "y2", "y2"} },
		`no parameter "k" (the nearest is "kk")`: func(_ spec, d model) { d.Parameters[1] = "kk" },
		`the model also takes "c"`:               func(_ spec, d model) { d.Parameters = append(d.Parameters, "c") },
		"takes 2 parameters, by position":        func(_ spec, d model) { d.Parameters, d.NumParameters = nil, 2 },
		"returns 3 outputs, by position":         func(_ spec, d model) { d.Outputs, d.NumOutputs = nil, 3 },
		"remove [observations]":                  func(_ spec, d model) { d.Kind = sdk.Residual },
		"must declare a Gaussian":                func(s spec, d model) { *s, d.Kind = target.Spec{}, sdk.Residual },
		`duplicate parameter name "a"`:           func(s spec, _ model) { s.Parameters[1].Name = "a" },
		`"k" has no prior`:                       func(s spec, _ model) { s.Parameters[1].Prior = target.Prior{} },
		"only one of prior, fixed and tied":      func(s spec, _ model) { s.Parameters[1].Fixed = true },
		"which is itself tied":                   func(s spec, _ model) { s.Parameters[1] = target.Parameter{Name: "k", Tied: "k"} },
		`tied to "z", which is not a parameter`:  func(s spec, _ model) { s.Parameters[1] = target.Parameter{Name: "k", Tied: "z"} },
		`"k" is not one of the parameters with`:  func(s spec, _ model) { s.PriorCovariance.Names[0] = "k" },
		"is 3 x 3, but there are 2 parameters":   func(s spec, _ model) { s.PriorCovariance = target.Covariance{Values: s.NoiseCovariance.Values} },
		"not symmetric":                          func(s spec, _ model) { s.PriorCovariance.Values[0][1] = 0 },
		`the variance of "b" is -4`:              func(s spec, _ model) { s.PriorCovariance.Values[0][0] = -4 },
		"a correlation of 3.536":                 func(s spec, _ model) { s.PriorCovariance.Values = [][]float64{{4, 10}, {10, 2}} },
		`there is no sd for "Y2"`:                func(s spec, _ model) { s.Observations[2].SD = 0 },
		"needs a positive value":                 func(s spec, _ model) { s.Observations[2].Value = 0 },
		"allows a negative sd":                   func(s spec, _ model) { s.NoiseLevels = []target.NoiseLevel{{Name: "sd", Prior: standard}} },
		"no observation is left":                 func(s spec, _ model) { s.NoiseLevels = []target.NoiseLevel{{Name: "sd", Prior: positive}} },
		"already a name":                         func(s spec, _ model) { s.NoiseLevels = []target.NoiseLevel{{Name: "k", Prior: positive}} },
		"no observations to fit":                 func(s spec, _ model) { s.Observations, s.NoiseCovariance = nil, target.Covariance{} },
		"not positive definite: save it": func(s spec, _ model) {
			s.NoiseCovariance = target.Covariance{Values: [][]float64{{1, -0.9, -0.9}, {-0.9, 1, -0.9}, {-0.9, -0.9, 1}}}
		},
	} {
		s, d := correlated()
		spoil(&s, &d)
		_, err := target.Bind(s, d, echo)
		wantMistake(t, err, want)
	}
}

func sized(parameters, observations int, p target.Prior) (s target.Spec, d sdk.Description) {
	for i := range parameters {
		s.Parameters = append(s.Parameters, target.Parameter{Name: fmt.Sprint("p", i), Prior: p})
	}
	for i := range observations {
		s.Observations = append(s.Observations, target.Observation{Name: fmt.Sprint("y", i), Value: 1, SD: 1})
	}
	return s, sdk.Description{Parameters: s.ParameterNames(), Outputs: s.ObservationNames()}
}

func BenchmarkBind100000Observations(b *testing.B) {
	s, d := sized(1000, 100_000, standard)
	for b.Loop() {
		bind(b, s, d, echo)
	}
}

// BenchmarkStencil times the 2n + 1 points of one component, with a model that costs nothing.
func BenchmarkStencil(b *testing.B) {
	for _, c := range []struct {
		parameters, observations int
		prior                    target.Prior
	}{
		{10, 100_000, standard},
		{1000, 100, standard},
		{1000, 100, positive},
		{1000, 100, prior("normal", args{"mean": 1, "sd": 1, "lower": 0})},
		{1000, 100, prior("gamma", args{"shape": 2.5, "scale": 1})},
	} {
		b.Run(fmt.Sprintf("%d %s parameters, %d observations", c.parameters, c.prior, c.observations), func(b *testing.B) {
			s, d := sized(c.parameters, c.observations, c.prior)
			outputs := make([]float64, c.observations)
			bound := bind(b, s, d, engine.Func(func([]float64) ([]float64, error) { return outputs, nil }))
			rng := rand.New(rand.NewPCG(1, 1))
			points := make([][]float64, 2*c.parameters+1)
			for i := range points {
				points[i] = bound.Target.Start.Draw(rng)
			}
			for b.Loop() {
				evaluate(b, bound, points...)
			}
		})
	}
}
