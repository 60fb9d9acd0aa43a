package crossed

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
)

// straight is y = a, observed as 0.1 ± 0.4, under a standard normal prior.
func straight(walls ...wall) Problem {
	return Problem{
		core:  []parameter{{name: "a", family: normal, spread: 1}},
		shape: shape{rows: 1, fits: [][]float64{{0.1}}, signal: func(x []float64) []float64 { return []float64{x[0]} }},
		noise: noise{kind: "normal", size: 0.4}, data: []target.Observation{{Name: "y0", Value: 0.1, SD: 0.4}}, walls: walls,
	}
}

var (
	above   = wall{"a > 1", func(x []float64) bool { return x[0] > 1 }}
	islands = wall{"abs(a) > 1", func(x []float64) bool { return math.Abs(x[0]) > 1 }}
)

func TestTheGridMatchesClosedForms(t *testing.T) {
	if mean, sd := stat.MeanStdDev(straight().Exact().columns[0], nil); !(math.Abs(mean-0.1/1.16) < 0.003 && math.Abs(sd-0.4/math.Sqrt(1.16)) < 0.003) {
		t.Errorf("mean %v and sd %v", mean, sd)
	}
	// The quantiles of that Gaussian, cut by the constraint.
	column := straight(islands).Exact().columns[0]
	for p, want := range map[float64]float64{0.05: -1.151, 0.5: 1.061, 0.95: 1.323} {
		if got := quantile(column, p); !(math.Abs(got-want) < 0.005) {
			t.Errorf("quantile %v is %v, want %v", p, got, want)
		}
	}
}

func TestTheScoreFailsAResultOfAnotherProblem(t *testing.T) {
	t.Parallel()
	bound, _, result, err := (&Trial{Problem: straight(above)}).calibrate(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if s := straight(islands).Exact().Score(bound, result); s.Keeps(engine.QualityGood) || s.Keeps(engine.QualityApproximate) || !straight(above).Exact().Score(bound, result).Keeps(engine.QualityGood) {
		t.Errorf("a lost island scores %+v", s)
	}
}

func requireGood(t *testing.T, p Problem, mostError float64) {
	t.Helper()
	if o := (&Trial{Problem: p}).Measure(t.Context()); o.Quality != engine.QualityGood || !(o.Score.QuantileError < mostError) {
		t.Errorf("%+v", o)
	}
}

func TestAPosteriorAgainstAWallOrOnTwoIslands(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		for _, w := range []wall{above, islands} {
			p := straight(w)
			p.Seed = seed
			requireGood(t, p, 0.1)
		}
	}
}

// The best fit lies in the funnel's neck, far below all of the mass.
func TestAFunnelUnderAnUnknownSD(t *testing.T) {
	t.Parallel()
	p := Problem{
		shape: shape{signal: func([]float64) []float64 { return nil }, fits: [][]float64{nil}},
		level: parameter{name: "sd", family: lognormal, middle: 1, spread: 2},
	}
	for _, y := range []float64{0.3, -1.2, 0.8, 0.1, -0.5, 1.6, -0.9, 0.4, -0.2, 1.1} {
		p.linear = append(p.linear, linear{slope: 1, observed: y, pooled: true})
	}
	requireGood(t, p, 0.2)
}

// 'make bench-promises' runs a thousand.
func TestPromisesHoldWhereFeaturesMeet(t *testing.T) {
	for seed := range uint64(10) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			o := (&Trial{Problem: Generate(seed)}).Measure(t.Context())
			if o.Error != "" || !o.Kept || o.WellBehaved && o.Cap == 0 && o.Quality != engine.QualityGood || o.Cap > 0 && o.Runs > o.Cap || o.OneMore != "" && o.OneMore != o.Quality {
				t.Errorf("%+v", o)
			}
		})
	}
}

func TestReuseFindsWhatAFreshStartDoes(t *testing.T) {
	tried := map[string]bool{}
	for seed := uint64(0); len(tried) < 3; seed++ {
		p := Generate(seed)
		_, _, change := p.Changed()
		if tried[change] || len(p.linear) > 0 || !p.WellBehaved() || change != "second mode" && change != "moved data" && change != "noise" {
			continue
		}
		tried[change] = true
		t.Run(change, func(t *testing.T) {
			t.Parallel()
			if o := (&Trial{Problem: p}).MeasureReuse(t.Context()); o.Quality != engine.QualityGood || !o.Kept || 10*o.Runs > 12*o.Fresh.Runs {
				t.Errorf("%+v, and afresh %+v", o, *o.Fresh)
			}
		})
	}
}
