package engine_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// ownCase has twenty parameters N(2, 3²), each of which alone gives one observation.
func ownCase(observation target.Observation) *linearCase {
	c := newLinearCase(20, 20, 0, func(int, int, *rand.Rand) float64 { return 0 })
	for i := range c.spec.Observations {
		observation.Name = c.spec.Observations[i].Name
		c.spec.Observations[i] = observation
	}
	return c
}

func TestLowRankHasTheMomentsOfEachNoise(t *testing.T) {
	same := func(z float64) float64 { return z }
	below := func(sd float64) func(float64) float64 {
		return func(g float64) float64 { return math.Erfc(g / sd / math.Sqrt2) }
	}
	for name, c := range map[string]struct {
		observation       target.Observation
		model, likelihood func(float64) float64
	}{
		"censored":         {target.Observation{SD: 1, Censor: "<"}, same, below(1)},
		"sharply censored": {target.Observation{SD: 0.02, Censor: "<"}, same, below(0.02)},
		"censored in the tail": {
			target.Observation{Value: 1, SD: 0.05, Censor: "<"}, same, func(g float64) float64 { return below(0.05)(g - 1) },
		},
		"Laplace's": {
			target.Observation{SD: 0.1, Noise: &target.Noise{Family: "laplace"}}, same,
			func(g float64) float64 { return math.Exp(-math.Sqrt2 * math.Abs(g) / 0.1) },
		},
		"Student's": {
			target.Observation{SD: 0.1, Noise: &target.Noise{Family: "student", DOF: target.Quantity{Value: 4}}}, same,
			func(g float64) float64 { return math.Pow(1+g*g/0.04, -2.5) },
		},
		"relative": {
			target.Observation{Value: 1, Noise: &target.Noise{RelativeSD: target.Quantity{Value: 0.15}}}, math.Exp,
			func(g float64) float64 { return math.Exp(-(1-g)*(1-g)/(0.15*0.15*g*g)/2) / g },
		},
		"Poisson's": {
			target.Observation{Value: 3, Noise: &target.Noise{Family: "poisson"}}, func(z float64) float64 { return (z + 6) * (z + 6) / 4 },
			func(g float64) float64 { return g * g * g * math.Exp(-g) },
		},
	} {
		var nodes, weights []float64
		for z := -6.0; z < 6; z += 0.001 {
			nodes, weights = append(nodes, 2+3*z), append(weights, math.Exp(-z*z/2)*c.likelihood(c.model(z)))
		}
		mean, sd := stat.PopMeanStdDev(nodes, weights)
		result := ownCase(c.observation).run(t, func(x []float64) ([]float64, error) {
			y := make([]float64, len(x))
			for i := range y {
				y[i] = c.model((x[i] - 2) / 3)
			}
			return y, nil
		}, 200)
		gaussianMean, gaussianSD := result.Marginal(3).Moments(0)
		drawnMean, drawnSD := stat.MeanStdDev(slices.Concat(result.Draws[:result.Corrected]...), nil)
		for _, got := range [][2]float64{{gaussianMean, gaussianSD}, {drawnMean, drawnSD}} {
			if result.Verdict.Quality != engine.QualityApproximate || !(math.Abs(got[0]-mean) < 0.25*sd && math.Abs(got[1]/sd-1) < 0.2) {
				t.Errorf("%s: %.3f ± %.3f for %.3f ± %.3f, and %s: %v", name, got[0], got[1], mean, sd, result.Verdict.Quality, result.Verdict.Warnings)
			}
		}
	}
}

func TestLowRankDoubtsASeriesOfOtherNoise(t *testing.T) {
	c := ownCase(target.Observation{SD: 0.3, Noise: &target.Noise{Family: "laplace", Autocorrelation: target.Quantity{Value: 0.5}}})
	for i := range c.spec.Observations {
		c.spec.Observations[i].Time = float64(i)
	}
	result := c.run(t, func(x []float64) ([]float64, error) { return slices.Clone(x), nil }, 200)
	if result.Verdict.Quality != engine.QualityPoor || !says(result, "too narrow") || says(result, "too wide") {
		t.Errorf("%s: %v", result.Verdict.Quality, result.Verdict.Warnings)
	}
}

func says(result engine.Result, words string) bool {
	return strings.Contains(strings.Join(result.Verdict.Warnings, " "), words)
}

func TestLowRankSeesAModelThatDoesNotRepeat(t *testing.T) {
	c := smoothCase(100, 20)
	for rate, want := range map[float64]engine.Quality{1e-5: engine.QualityApproximate, 5e-3: engine.QualityPoor} {
		runs := 0.0
		result := c.run(t, func(x []float64) ([]float64, error) {
			y, err := c.predict(x)
			for i := range y {
				y[i] += rate * runs
			}
			runs++
			return y, err
		}, 200)
		if result.Verdict.Quality != want || says(result, "does not repeat") != (want == engine.QualityPoor) {
			t.Errorf("a drift of %g a run gives %s: %v", rate, result.Verdict.Quality, result.Verdict.Warnings)
		}
	}
}

func TestLowRankSeesAPatternThatAnUnknownSDHides(t *testing.T) {
	c := smoothCase(100, 200)
	c.spec.NoiseLevels = []target.NoiseLevel{{Name: "sd", Prior: target.Prior{Family: "lognormal", Args: map[string]float64{"median": 2, "log_sd": 1}}}}
	for i := range c.spec.Observations {
		o := &c.spec.Observations[i]
		o.SD, o.NoiseLevel, o.Value = 0, "sd", o.Value+4*math.Sin(float64(i)/2)
	}
	if result := c.run(t, c.predict, 200); !hasCode(result, "pattern") {
		t.Errorf("%s: %v", result.Verdict.Quality, result.Verdict.Warnings)
	}
}

// Among so many parameters that hardly matter, the prior itself has a small mean error.
func TestThePriorDoesNotPassWhereFewDirectionsAreInformed(t *testing.T) {
	c := newLinearCase(3000, 2, 0, func(_, _ int, rng *rand.Rand) float64 { return rng.NormFloat64() })
	result := c.run(t, c.predict, 150)
	if meanError, _ := c.errors(result); !(meanError < 0.1) || c.outputError(result) < 1 {
		t.Fatalf("this is no such case: the mean error is %.2f, and %.2f in the outputs", meanError, c.outputError(result))
	}
	if result.Verdict.Quality != engine.QualityPoor || result.StopReason != engine.ReachedMaxRuns || !says(result, "next to nothing") {
		t.Errorf("%s, ended as %s: %v", result.Verdict.Quality, result.StopReason, result.Verdict.Warnings)
	}
}

func TestRealisationsAreAsManyAsAskedForAndHaveABase(t *testing.T) {
	c := smoothCase(engine.MostDense+1, 10)
	bound, err := target.Bind(c.spec, sdk.Description{}, engine.Func(c.predict))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := engine.New(bound.Target, engine.Settings{MaxRuns: 100, Realisations: 50}); err == nil || !strings.Contains(err.Error(), "raise max_runs") {
		t.Errorf("too many for the cap give %v", err)
	}
	var s engine.State
	for i, settings := range []engine.Settings{{MaxRuns: 150, Realisations: 24}, {MaxRuns: 330, Realisations: 60}} {
		m, err := engine.New(bound.Target, settings)
		if err != nil {
			t.Fatal(err)
		}
		if i == 0 {
			s = m.Start()
		}
		s = runOn(t, m, s, false)
		result := m.Result(s)
		base := result
		base.Modes = []engine.Mode{{Point: result.Best}}
		if result.Corrected != settings.Realisations || result.Runs > settings.MaxRuns || !(c.outputError(base) < 0.2) {
			t.Errorf("%+v gave %d in %d runs, and a base that is %.2f off", settings, result.Corrected, result.Runs, c.outputError(base))
		}
	}
}

func TestASmallRiseOfTheCapIsUsed(t *testing.T) {
	c := newLinearCase(1100, 30, 20, func(_, _ int, rng *rand.Rand) float64 { return rng.NormFloat64() / 4 })
	s, before := c.method(t, c.predict, 100).Start(), 0
	for _, runs := range []int{100, 105, 140} {
		s = runOn(t, c.method(t, c.predict, runs), s, false)
		if s.Runs() <= before || s.Runs() > runs {
			t.Errorf("a cap of %d after %d runs ends at %d", runs, before, s.Runs())
		}
		before = s.Runs()
	}
}

func TestLowRankLearnsFromEarlierRuns(t *testing.T) {
	// Other data are a new problem, with the old model.
	c := newLinearCase(300, 20, 60, func(_, _ int, rng *rand.Rand) float64 { return rng.NormFloat64() / 3 })
	var inputs, outputs [][]float64
	c.run(t, func(x []float64) ([]float64, error) {
		y, err := c.predict(x)
		inputs, outputs = append(inputs, slices.Clone(x)), append(outputs, slices.Clone(y))
		return y, err
	}, 250)
	for i := range c.observed {
		c.observed[i] += 3
		c.spec.Observations[i].Value = c.observed[i]
	}
	bound, err := target.Bind(c.spec, sdk.Description{}, engine.Func(c.predict))
	if err != nil {
		t.Fatal(err)
	}
	var earlier []engine.EarlierRun
	for i, e := range bound.Residuals(inputs, outputs) {
		earlier = append(earlier, engine.EarlierRun{Point: inputs[i], Residuals: e.Values})
	}
	m := c.method(t, c.predict, 40)
	c.requireApproximate(t, m.Result(runOn(t, m, m.Offer(m.Start(), earlier), true)))
	if afresh := c.run(t, c.predict, 40); afresh.Verdict.Quality != engine.QualityPoor {
		t.Errorf("as few runs are %s without the earlier ones", afresh.Verdict.Quality)
	}
}
