package engine_test

import (
	"context"
	"errors"
	"flag"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
)

func run(t *testing.T, target engine.Target, settings engine.Settings) engine.Result {
	t.Helper()
	m, err := engine.New(target, settings)
	if err != nil {
		t.Fatal(err)
	}
	result, err := m.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func wantVerdict(t *testing.T, result engine.Result, grade engine.Grade, warning string) {
	t.Helper()
	if v := result.Verdict; v.Grade != grade || !strings.Contains(strings.Join(v.Warnings, " "), warning) {
		t.Errorf("verdict %s with %q, want %s with %q", v.Grade, v.Warnings, grade, warning)
	}
}

func prior(n int) mixture.Gaussian {
	return mixture.Independent(make([]float64, n), slices.Repeat([]float64{1}, n))
}

func decay() accuracy.Regression {
	problem, _ := accuracy.Decay().Simulated(rand.New(rand.NewPCG(1, 1)))
	return problem
}

func TestAutoFitsThePlaneCases(t *testing.T) {
	modes := map[string]int{"gaussian": 1, "four-modes": 4, "circle": 1, "banana": 1, "double-banana": 2}
	for _, name := range testproblem.PlaneNames() {
		p, _ := testproblem.Plane(name, 2)
		result := run(t, accuracy.Target(p), engine.Settings{Seed: 1, MaxRuns: 5000, Tolerance: 0.03})
		if l1 := accuracy.NewGrid(p).L1(result.Mixture); l1 > 0.05 {
			t.Errorf("%s: L1 = %.3f", name, l1)
		}
		if got, want := result.Verdict.LogEvidence, accuracy.LogEvidence(p); !(math.Abs(got-want) <= 0.05) {
			t.Errorf("%s: log evidence %.3f, want %.3f", name, got, want)
		}
		if len(result.Modes) != modes[name] {
			t.Errorf("%s: %d modes, want %d", name, len(result.Modes), modes[name])
		}
	}
}

func TestAutoFindsAModeThatThePriorThinksUnlikely(t *testing.T) {
	p := testproblem.Square(0.2)
	for seed := range uint64(10) {
		result := run(t, accuracy.Target(p), engine.Settings{Seed: seed, MaxRuns: 2000})
		if l1 := accuracy.NewGrid(p).L1(result.Mixture); len(result.Modes) != 2 || l1 > 0.03 {
			t.Errorf("seed %d: %d modes and L1 = %.3f", seed, len(result.Modes), l1)
		}
	}
}

// The nonlinear directions are no coordinate axes here, so they must be found.
func TestAutoRefitsAFewDirectionsAmongMany(t *testing.T) {
	const n = 40
	p, _ := testproblem.Plane("circle", n)
	rng := rand.New(rand.NewPCG(1, 1))
	var qr mat.QR
	var rotation mat.Dense
	qr.Factorize(mat.NewDense(n, n, prior(n*n).Draw(rng)))
	qr.QTo(&rotation)
	rotate := func(x []float64) []float64 {
		var y mat.VecDense
		y.MulVec(&rotation, mat.NewVecDense(n, x))
		return y.RawVector().Data
	}
	target := accuracy.Target(p)
	target.Model = engine.Func(func(x []float64) ([]float64, error) { return p.F(rotate(x)) })
	result := run(t, target, engine.Settings{})
	wantVerdict(t, result, engine.Good, "")
	if got, want := result.Verdict.LogEvidence, accuracy.LogEvidence(p); !(math.Abs(got-want) <= 0.05) {
		t.Errorf("log evidence %.3f, want %.3f", got, want)
	}
}

func TestAutoSolvesALinearModel(t *testing.T) {
	// y = (a, a + b) = (1, 2) with noise 0.5 has posterior precision [[9, 4], [4, 5]].
	problem := accuracy.Regression{
		Predict:  func(x []float64) ([]float64, error) { return []float64{x[0], x[0] + x[1]}, nil },
		Observed: []float64{1, 2}, Noise: 0.5, Prior: prior(2),
	}
	result := run(t, problem.Target(), engine.Settings{})
	wantVerdict(t, result, engine.Good, "")
	g := result.Mixture.Components[0]
	got, want := slices.Concat(g.Mean, slices.Concat(g.Covariance()...)), []float64{28. / 29, 24. / 29, 5. / 29, -4. / 29, -4. / 29, 9. / 29}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 5e-4)); diff != "" || result.Mixture.Len() != 1 {
		t.Errorf("%d components; mean and covariance:\n%s", result.Mixture.Len(), diff)
	}
	marginal, _ := mixture.NewGaussian([]float64{0, 0}, [][]float64{{1.25, 1}, {1, 2.25}})
	if got, want := result.Verdict.LogEvidence, mixture.Even(marginal).LogDensity(problem.Observed); !(math.Abs(got-want) <= 0.03) {
		t.Errorf("log evidence %.3f, want %.3f", got, want)
	}
	for i, residuals := range result.Residuals {
		if want, _ := problem.F(result.Draws[i]); !slices.Equal(residuals, want) {
			t.Fatalf("the residuals of draw %d are another point's", i)
		}
	}
	if len(result.Residuals) < 15 || result.Runs > 120 {
		t.Errorf("%d draws have residuals, after %d runs", len(result.Residuals), result.Runs)
	}
}

func TestAutoSurvivesFlawedModels(t *testing.T) {
	clean := decay()
	wantMean, wantSD := accuracy.Moments(run(t, clean.Target(), engine.Settings{}).Draws)
	agrees := func(flaw accuracy.Flaw, preset engine.Preset) (engine.Result, bool) {
		flawed := clean
		flawed.Predict = flaw(clean.Predict)
		result := run(t, flawed.Target(), engine.Settings{Preset: preset, Seed: 1})
		mean, sd := accuracy.Moments(result.Draws)
		meanError, sdError := accuracy.Disagreement(mean, sd, wantMean, wantSD)
		return result, meanError < 0.15 && sdError < 0.1
	}
	for name, flaw := range map[string]accuracy.Flaw{
		"five digits out": accuracy.Outputs(accuracy.Digits(5)), "single precision": accuracy.Outputs(accuracy.Single),
		"seven digits in": accuracy.Inputs(accuracy.Digits(7)), "failures": accuracy.Failing(20),
	} {
		if result, ok := agrees(flaw, engine.Auto); !ok || result.Verdict.Grade != engine.Good {
			t.Errorf("%s: agrees = %v, verdict %+v", name, ok, result.Verdict)
		}
	}
	// Their scatter is no error of the surrogate, which is proven without a thousand weighted runs.
	if result, ok := agrees(accuracy.Outputs(accuracy.Digits(4)), engine.Auto); !ok || result.Verdict.Grade != engine.Good || result.Runs > 700 {
		t.Errorf("four digits out: agrees = %v after %d runs, verdict %+v", ok, result.Runs, result.Verdict)
	}
	if _, ok := agrees(accuracy.Outputs(accuracy.Digits(5)), engine.Paper); ok {
		t.Error("control: the paper preset should be wrong with five digits")
	}
	coarse := flawed(clean, accuracy.Outputs(accuracy.Digits(2)))
	wantVerdict(t, run(t, coarse, engine.Settings{MaxRuns: 1500}), engine.Unreliable, "precision is too poor")
}

func TestUnknownNoiseMatchesQuadrature(t *testing.T) {
	problem := accuracy.Regression{
		Predict:  func(x []float64) ([]float64, error) { return slices.Repeat(x, 8), nil },
		Observed: []float64{0.9, 1.4, 0.2, 1.1, 0.7, 1.8, 0.5, 1.0}, Noise: 1, Prior: prior(1),
	}
	calls, target := 0, problem.Target()
	target.Model = engine.Func(func(x []float64) ([]float64, error) { calls++; return problem.F(x) })
	target.Noise = []engine.NoiseLevel{{Rows: []int{0, 1, 2, 3, 4, 5, 6, 7}, Mean: 0, SD: 1, LogSigma: func(s float64) float64 { return s }}}

	const h = 0.01
	var mass float64
	wantMean, wantSD := make([]float64, 2), make([]float64, 2)
	for x := -3.0; x < 5; x += h {
		for s := -4.0; s < 3; s += h {
			problem.Noise = math.Exp(s)
			density := math.Exp(-problem.Misfit([]float64{x})-8*s-s*s/2) * h * h / math.Pow(2*math.Pi, 5)
			mass += density
			for j, v := range []float64{x, s} {
				wantMean[j], wantSD[j] = wantMean[j]+density*v, wantSD[j]+density*v*v
			}
		}
	}
	for j := range wantMean {
		wantMean[j] /= mass
		wantSD[j] = math.Sqrt(wantSD[j]/mass - wantMean[j]*wantMean[j])
	}
	problem.Noise = 1

	result := run(t, target, engine.Settings{})
	wantVerdict(t, result, engine.Good, "")
	mean, sd := accuracy.Moments(result.Draws)
	if meanError, sdError := accuracy.Disagreement(mean, sd, wantMean, wantSD); meanError > 0.08 || sdError > 0.06 {
		t.Errorf("mean %v and sd %v, want %v and %v", mean, sd, wantMean, wantSD)
	}
	if !(math.Abs(result.Verdict.LogEvidence-math.Log(mass)) <= 0.05) {
		t.Errorf("log evidence %.3f, want %.3f", result.Verdict.LogEvidence, math.Log(mass))
	}
	calls = 0
	run(t, target, engine.Settings{Preset: engine.Paper, Components: 2, Iterations: 5})
	if calls != 3*2*5 {
		t.Errorf("five steps took %d runs: the noise level should cost none", calls)
	}
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	const sets = 20
	for _, c := range []struct {
		statedNoise float64
		covers      bool
	}{{1, true}, {0.4, false}} {
		shares, err := accuracy.Coverage(t.Context(), accuracy.Decay(), c.statedNoise, sets, 0)
		if err != nil {
			t.Fatal(err)
		}
		if share := (shares[0] + shares[1] + shares[2]) / 3; (share > 0.78 && share < 0.99) != c.covers {
			t.Errorf("with the noise stated as %v, 90%% intervals cover %.0f%%", c.statedNoise, 100*share)
		}
	}
}

// searched returns the mixture that the search leaves.
func searched(t *testing.T, target engine.Target) mixture.Mixture {
	t.Helper()
	m := newMethod(t, target, engine.Settings{})
	for s := m.Start(); ; {
		next, info, err := m.Step(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		if info.Stage != "survey" && info.Stage != "search" {
			return s.Mixture()
		}
		s = next
	}
}

func TestTheSearchReachesTheCertifiedFits(t *testing.T) {
	dir := testenv.Data(t, "nist")
	for _, name := range accuracy.NISTNames() {
		p, err := accuracy.ReadNIST(dir, name)
		if err != nil {
			t.Fatal(err)
		}
		if weight := p.Reached(searched(t, p.Target())); weight < 0.9 {
			t.Errorf("%s: %.0f%% of the weight is at the certified fit", name, 100*weight)
		}
	}
}

func TestVerdictNamesWhatIsWrong(t *testing.T) {
	tooPrecise := decay()
	tooPrecise.Noise = 0.3
	wantVerdict(t, run(t, tooPrecise.Target(), engine.Settings{MaxRuns: 4000}), engine.Unreliable, "worse than the stated noise")

	walled := accuracy.Regression{Observed: []float64{0}, Noise: 1, Prior: prior(1), Predict: func(x []float64) ([]float64, error) {
		if x[0] < 0 {
			return nil, errors.New("negative")
		}
		return x, nil
	}}
	result := run(t, walled.Target(), engine.Settings{})
	wantVerdict(t, result, engine.Unreliable, "The model failed on")
	if slices.ContainsFunc(result.Draws, func(x []float64) bool { return x[0] < 0 }) {
		t.Error("a draw lies where the model fails")
	}

	signs := accuracy.Regression{Observed: slices.Repeat([]float64{1}, 8), Noise: 0.1, Prior: prior(8), Predict: func(x []float64) ([]float64, error) {
		y := make([]float64, len(x))
		for i := range y {
			y[i] = x[i] * x[i]
		}
		return y, nil
	}}
	wantVerdict(t, run(t, signs.Target(), engine.Settings{}), engine.Unreliable, "modes")

	banana, _ := testproblem.Plane("banana", 2)
	wantVerdict(t, run(t, accuracy.Target(banana), engine.Settings{MaxRuns: 60}), engine.Unreliable, "--max-runs")
	wantVerdict(t, run(t, accuracy.Target(banana), engine.Settings{MaxRuns: 30}), engine.Unchecked, "Too few model runs")
}

func TestAutoSaysWhyWhenEveryRunFails(t *testing.T) {
	cause := errors.New("no licence")
	m, _ := engine.New(engine.Target{Start: prior(2), Retries: 1, Model: engine.Func(func([]float64) ([]float64, error) { return nil, cause })}, engine.Settings{})
	var point *engine.PointError
	if _, err := m.Run(t.Context()); !errors.Is(err, cause) || !errors.As(err, &point) {
		t.Errorf("error = %v, want the point and its reason", err)
	}
}

// Auto gives up on retries that never help. Paper cannot go on without them.
func TestPaperUsesEveryRetry(t *testing.T) {
	attempts := map[[2]float64]int{}
	target := engine.Target{Start: prior(2), Retries: 2, Model: engine.Func(func(x []float64) ([]float64, error) {
		if attempts[[2]float64(x)]++; attempts[[2]float64(x)] < 3 {
			return nil, errors.New("the licence server is busy")
		}
		return []float64{x[0] - 1, x[1]}, nil
	})}
	if result := run(t, target, engine.Settings{Preset: engine.Paper, Components: 10, Iterations: 1}); result.Runs != 3*5*10 {
		t.Errorf("%d runs", result.Runs)
	}
}

func TestTheCapIsHard(t *testing.T) {
	checks := flag.Lookup("rapid.checks").Value
	if usual := checks.String(); usual == "100" { // each is a whole run
		_ = checks.Set("15")
		defer func() { _ = checks.Set(usual) }()
	}
	rapid.Check(t, func(t *rapid.T) {
		p, _ := testproblem.Plane(rapid.SampledFrom(testproblem.PlaneNames()).Draw(t, "case"), rapid.IntRange(2, 6).Draw(t, "n"))
		model := accuracy.Failing(rapid.Uint64Range(2, 50).Draw(t, "one failure in"))(p.F)
		calls, target := 0, accuracy.Target(p)
		target.Retries = rapid.IntRange(0, 2).Draw(t, "retries")
		target.Model = engine.Func(func(x []float64) ([]float64, error) { calls++; return model(x) })
		settings := engine.Settings{
			Seed: rapid.Uint64().Draw(t, "seed"), MaxRuns: rapid.IntRange(1, 400).Draw(t, "cap"),
			Components: rapid.IntRange(0, 5).Draw(t, "K"), Batch: rapid.SampledFrom([]int{0, 0, 7, 60, 500}).Draw(t, "batch"), Draws: 50,
		}
		m, _ := engine.New(target, settings)
		result, err := m.Run(context.Background())
		if point := new(engine.PointError); calls > settings.MaxRuns || err != nil && !errors.As(err, &point) {
			t.Fatalf("%d calls, error %v", calls, err)
		}
		if err == nil && (result.Runs != calls || len(result.Draws) != 50 || settings.Components > 0 && result.Mixture.Len() > settings.Components) {
			t.Fatalf("%d runs counted of %d, %d draws, %d components", result.Runs, calls, len(result.Draws), result.Mixture.Len())
		}
	})
}

// finish takes steps to the end, each from a restored snapshot.
func finish(t *testing.T, m *engine.Method, s engine.State) engine.State {
	t.Helper()
	for m.Stop(s) == engine.Running {
		restored, err := m.Restore(s.Snapshot())
		if err != nil {
			t.Fatal(err)
		}
		before := restored.Snapshot()
		m.Result(restored)
		if s, _, err = m.Step(t.Context(), restored); err != nil {
			t.Fatal(err)
		}
		if !sameBits(before, restored.Snapshot()) {
			t.Fatalf("step %d changed the state that it was given", s.Steps())
		}
	}
	return s
}

func sameBits(a, b engine.Snapshot) bool {
	return maps.EqualFunc(a, b, func(x, y engine.Array) bool {
		return slices.EqualFunc(x.Values, y.Values, func(u, v float64) bool { return math.Float64bits(u) == math.Float64bits(v) })
	})
}

func TestARestoredRunHasTheBitsOfAnUnbrokenOne(t *testing.T) {
	p, _ := testproblem.Plane("double-banana", 3)
	target := accuracy.Target(p)
	target.Model = accuracy.Failing(30)(p.F)
	m, _ := engine.New(target, engine.Settings{MaxRuns: 500, Draws: 10})
	broken, unbroken := finish(t, m, m.Start()), m.Start()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	for m.Stop(unbroken) == engine.Running {
		unbroken, _, _ = m.Step(t.Context(), unbroken)
	}
	if !sameBits(broken.Snapshot(), unbroken.Snapshot()) {
		t.Error("the two runs differ")
	}
	stages := map[string]bool{}
	for _, record := range m.Result(broken).History {
		stages[record.Stage] = true
	}
	if len(stages) < 4 {
		t.Errorf("the run went through %v only", stages)
	}

	other, _ := engine.New(squares().Target(), engine.Settings{})
	if _, err := other.Restore(broken.Snapshot()); err == nil {
		t.Error("a state of another size was restored")
	}
}

func TestAHigherCapCarriesARunOn(t *testing.T) {
	p, _ := testproblem.Plane("banana", 2)
	var s engine.State
	for i, limit := range []int{20, 42, 65, 10000} {
		m, _ := engine.New(accuracy.Target(p), engine.Settings{MaxRuns: limit, Draws: 10, Tolerance: 0.03})
		if i == 0 {
			s = m.Start()
		}
		s = finish(t, m, s)
		if i < 3 && (m.Stop(s) != engine.ReachedMaxRuns || s.Runs() > limit) {
			t.Fatalf("at a cap of %d: %s after %d runs", limit, m.Stop(s), s.Runs())
		}
	}
	if l1 := accuracy.NewGrid(p).L1(s.Mixture()); l1 > 0.03 {
		t.Errorf("L1 = %.3f after %d runs", l1, s.Runs())
	}
}
