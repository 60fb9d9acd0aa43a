package engine_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// linearCase has the parameters N(2, 3²), and the outputs A (x - 2) / 3 with noise of sd 1.
type linearCase struct {
	spec target.Spec
	// slopes is A, and correlation the prior's.
	slopes, correlation *mat.Dense
	observed            []float64
}

// newLinearCase lays the parameters along a line. A length of zero leaves them independent.
func newLinearCase(n, outputs int, length float64, slope func(output, parameter int, rng *rand.Rand) float64) *linearCase {
	rng := rand.New(rand.NewPCG(3, 4))
	c := &linearCase{slopes: mat.NewDense(outputs, n, nil), correlation: mat.NewDense(n, n, nil)}
	field, truth, next := &target.Field{Model: "exponential", Lengths: []float64{length}}, make([]float64, n), math.Exp(-1/length)
	for j := range n {
		prior := target.Prior{Family: "normal", Args: map[string]float64{"mean": 2, "sd": 3}}
		c.spec.Parameters = append(c.spec.Parameters, target.Parameter{Name: fmt.Sprintf("k[%d]", j+1), Prior: prior})
		field.Points = append(field.Points, []float64{float64(j)})
		truth[j] = next*truth[max(0, j-1)] + math.Sqrt(1-next*next)*rng.NormFloat64()
	}
	c.correlation.Apply(func(i, j int, _ float64) float64 { return math.Pow(next, math.Abs(float64(i-j))) }, c.correlation)
	if length > 0 {
		c.spec.Correlations = []target.Correlation{{Parameters: c.spec.ParameterNames(), Field: field}}
	}
	c.slopes.Apply(func(i, j int, _ float64) float64 { return slope(i, j, rng) }, c.slopes)
	for i := range outputs {
		c.observed = append(c.observed, floats.Dot(c.slopes.RawRowView(i), truth)+rng.NormFloat64())
		c.spec.Observations = append(c.spec.Observations, target.Observation{Name: fmt.Sprint("y", i), Value: c.observed[i], SD: 1})
	}
	return c
}

// smoothCase averages a field over overlapping stretches.
func smoothCase(n, outputs int) *linearCase {
	return newLinearCase(n, outputs, float64(n)/4, func(i, j int, _ *rand.Rand) float64 {
		apart := 8 * (float64(j)/float64(n) - float64(i)/float64(outputs))
		return 60 / float64(n) * math.Exp(-apart*apart)
	})
}

func (c *linearCase) predict(x []float64) ([]float64, error) {
	y := make([]float64, len(c.observed))
	for i := range y {
		for j, slope := range c.slopes.RawRowView(i) {
			y[i] += slope * (x[j] - 2) / 3
		}
	}
	return y, nil
}

func (c *linearCase) method(t *testing.T, model engine.Func, runs int) *engine.Method {
	t.Helper()
	bound, err := target.Bind(c.spec, sdk.Description{}, model)
	if err != nil {
		t.Fatal(err)
	}
	m, err := engine.New(bound.Target, engine.Settings{MaxRuns: runs, Draws: 100})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// errors returns the mean error and the mean sd ratio, against the exact posterior.
func (c *linearCase) errors(result engine.Result) (meanError, sdRatio float64) {
	var spread, total, gain mat.Dense
	spread.Mul(c.slopes, c.correlation)
	total.Mul(&spread, c.slopes.T())
	for i := range c.observed {
		total.Set(i, i, total.At(i, i)+1)
	}
	if err := gain.Solve(&total, &spread); err != nil {
		panic(err)
	}
	n := float64(len(c.spec.Parameters))
	for j := range c.spec.Parameters {
		column := mat.Col(nil, j, &gain)
		mean, sd := 2+3*floats.Dot(column, c.observed), 3*math.Sqrt(1-floats.Dot(column, mat.Col(nil, j, &spread)))
		gotMean, gotSD := result.Marginal(j).Moments(0)
		meanError, sdRatio = math.Hypot(meanError, (gotMean-mean)/sd), sdRatio+gotSD/sd/n
	}
	return meanError / math.Sqrt(n), sdRatio
}

// outputError is the mean error where the data inform: in the outputs, in sds of their noise.
func (c *linearCase) outputError(result engine.Result) float64 {
	var total mat.Dense
	var left mat.VecDense
	total.Product(c.slopes, c.correlation, c.slopes.T())
	for i := range c.observed {
		total.Set(i, i, total.At(i, i)+1)
	}
	if err := left.SolveVec(&total, mat.NewVecDense(len(c.observed), c.observed)); err != nil {
		panic(err)
	}
	y, _ := c.predict(result.Modes[0].Point)
	floats.Add(y, left.RawVector().Data)
	return floats.Distance(y, c.observed, 2) / math.Sqrt(float64(len(y)))
}

func (c *linearCase) requireApproximate(t *testing.T, result engine.Result) {
	t.Helper()
	if off := c.outputError(result); !(off < 0.5) {
		t.Errorf("the outputs at the mean are %.2f sds of the noise off", off)
	}
	meanError, sdRatio := c.errors(result)
	if result.Verdict.Quality != engine.QualityApproximate || !(meanError < 0.2 && math.Abs(sdRatio-1) < 0.1) {
		t.Errorf("%s with mean error %.2f and sd ratio %.2f: %v", result.Verdict.Quality, meanError, sdRatio, result.Verdict.Warnings)
	}
}

// runOn takes steps to the end. If restoring, the state goes through a snapshot before each.
func runOn(t *testing.T, m *engine.Method, s engine.State, restoring bool) engine.State {
	t.Helper()
	for m.Stop(s) == engine.Running {
		var err error
		if restoring {
			if s, err = m.Restore(s.Snapshot()); err != nil {
				t.Fatal(err)
			}
		}
		if s, _, err = m.Step(t.Context(), s); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func (c *linearCase) run(t *testing.T, model engine.Func, runs int) engine.Result {
	t.Helper()
	m := c.method(t, model, runs)
	result := m.Result(runOn(t, m, m.Start(), false))
	if result.Runs > runs {
		t.Errorf("%d runs under a cap of %d", result.Runs, runs)
	}
	return result
}

func hasCode(result engine.Result, code string) bool {
	return slices.ContainsFunc(result.Verdict.Findings, func(f engine.Finding) bool { return f.Code == code })
}

func TestALargeFieldGetsALowRankAnswerAndResumesToTheSameBits(t *testing.T) {
	c := smoothCase(engine.MostDense+1, 20)
	m := c.method(t, c.predict, 150)
	before, result := m.Result(m.Start()), m.Result(runOn(t, m, m.Start(), false))
	if result.LowRank == nil || result.Mixture.Len() > 0 || result.Corrected != len(result.Draws) || len(result.Residuals) != result.Corrected {
		t.Fatalf("a mixture of %d, and %d draws of which %d are corrected", result.Mixture.Len(), len(result.Draws), result.Corrected)
	}
	c.requireApproximate(t, result)
	if control, _ := c.errors(before); control < 1 {
		t.Errorf("the prior itself is only %.2f off", control)
	}
	again := m.Result(runOn(t, m, m.Start(), true))
	if !reflect.DeepEqual(again.Draws, result.Draws) || !slices.Equal(again.LowRank.Directions, result.LowRank.Directions) {
		t.Error("a run restored at every step differs from an unbroken one")
	}
}

func TestTheFewIndependentParametersThatMatterAreFound(t *testing.T) {
	c := newLinearCase(500, 30, 0, func(_, j int, rng *rand.Rand) float64 {
		return 30 * rng.NormFloat64() * math.Pow(float64(1+j*37%500), -1.5)
	})
	c.requireApproximate(t, c.run(t, c.predict, 200))
}

func TestWhatTheRunsCannotShowIsPoorAndKeepsItsSpread(t *testing.T) {
	c := newLinearCase(200, 100, 0, func(_, _ int, rng *rand.Rand) float64 { return rng.NormFloat64() })
	result := c.run(t, c.predict, 50)
	if _, sdRatio := c.errors(result); result.Verdict.Quality != engine.QualityPoor || sdRatio < 1 || hasCode(result, "misfit") {
		t.Errorf("%s with sd ratio %.2f: %v", result.Verdict.Quality, sdRatio, result.Verdict.Warnings)
	}
}

func TestDataThatNoParametersFitAreBlamed(t *testing.T) {
	c := smoothCase(100, 40)
	c.spec.Observations[7].Value += 30
	if result := c.run(t, c.predict, 200); result.Verdict.Quality != engine.QualityPoor || !hasCode(result, "misfit") {
		t.Errorf("%s: %v", result.Verdict.Quality, result.Verdict.Warnings)
	}
}

func TestLowRankTakesOtherNoise(t *testing.T) {
	t.Run("an unknown sd", func(t *testing.T) {
		c := smoothCase(100, 80)
		c.spec.NoiseLevels = []target.NoiseLevel{{Name: "sd", Prior: target.Prior{Family: "lognormal", Args: map[string]float64{"median": 8, "log_sd": 1.5}}}}
		for i := range c.spec.Observations {
			c.spec.Observations[i].SD, c.spec.Observations[i].NoiseLevel = 0, "sd"
		}
		result := c.run(t, c.predict, 200)
		c.requireApproximate(t, result)
		if logSD, spread := result.Marginal(100).Moments(0); !(math.Abs(logSD) <= 0.25) || spread < 0.06 || spread > 0.12 {
			t.Errorf("the log of the sd is %.2f ± %.2f, want 0 ± 0.085", logSD, spread)
		}
	})
	t.Run("Student's, with an outlier", func(t *testing.T) {
		c := smoothCase(100, 80)
		c.spec.Observations[7].Value += 200
		control, _ := c.errors(c.run(t, c.predict, 200))
		for i := range c.spec.Observations {
			c.spec.Observations[i].Noise = &target.Noise{Family: "student", DOF: target.Quantity{Value: 10}}
		}
		if got, _ := c.errors(c.run(t, c.predict, 200)); got > 0.4 || control < 2 {
			t.Errorf("the means are %.2f from those of the clean data, and %.2f under Gaussian noise", got, control)
		}
	})
}

func TestLowRankGoesOnPastFailures(t *testing.T) {
	c := smoothCase(100, 20)
	result := c.run(t, func(x []float64) ([]float64, error) {
		if math.Float64bits(x[0])>>8%16 == 0 {
			return nil, errors.New("no convergence")
		}
		return c.predict(x)
	}, 300)
	if meanError, _ := c.errors(result); result.Failed == 0 || meanError > 0.2 {
		t.Errorf("%d failures, and mean error %.2f", result.Failed, meanError)
	}
	_, err := c.method(t, func([]float64) ([]float64, error) { return nil, errors.New("never") }, 300).Run(t.Context())
	if _, ok := errors.AsType[*engine.PointError](err); !ok {
		t.Errorf("a model that always fails gave %v", err)
	}
}

func TestEverySmallCapEndsWithinItself(t *testing.T) {
	c := smoothCase(20, 5)
	for runs := 1; runs < 60; runs += 1 + runs/8 {
		if result := c.run(t, c.predict, runs); len(result.Draws) != 100 || result.StopReason != engine.ReachedMaxRuns {
			t.Errorf("a cap of %d gave %d draws, and ended as %s", runs, len(result.Draws), result.StopReason)
		}
	}
}

func TestAHigherCapLeadsOnToTheFullRoute(t *testing.T) {
	c := smoothCase(30, 10)
	s := c.method(t, c.predict, 50).Start()
	for _, stage := range []struct {
		runs int
		want engine.Quality
	}{{50, ""}, {150, engine.QualityApproximate}, {515, engine.QualityApproximate}, {4000, engine.QualityGood}} {
		m := c.method(t, c.predict, stage.runs)
		s = runOn(t, m, s, true)
		result := m.Result(s)
		if meanError, _ := c.errors(result); stage.want != "" && (result.Verdict.Quality != stage.want && result.Verdict.Quality != engine.QualityGood || !(meanError < 0.2)) {
			t.Errorf("under a cap of %d: %s with mean error %.2f: %v", stage.runs, result.Verdict.Quality, meanError, result.Verdict.Warnings)
		}
	}
}
