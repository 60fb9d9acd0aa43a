package lowrank

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/correlation"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

func TestContrastsKeepTheWeightedScatter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		count := rapid.IntRange(2, 12).Draw(t, "count")
		rows := rapid.SliceOfN(rapid.SliceOfN(rapid.Float64Range(-10, 10), 2, 2), count, count).Draw(t, "rows")
		weights := rapid.SliceOfN(rapid.Float64Range(0.1, 1), count, count).Draw(t, "weights")
		mean, differences := contrasts(rows, weights, 0.5)
		var got, want, balance float64
		for i, row := range rows {
			want += weights[i] * weights[i] * (row[0] - mean[0]) * (row[1] - mean[1])
			balance += weights[i] * weights[i] * (row[0] - mean[0])
		}
		for _, d := range differences {
			got += d[0] * d[1] / 4
		}
		if len(differences) != count-1 || !(math.Abs(got-want) < 1e-9 && math.Abs(balance) < 1e-9) {
			t.Fatalf("%d differences have the scatter %v for %v, about a mean that is off by %v", len(differences), got, want, balance)
		}
	})
}

func TestBalancedNoiseSumsToZeroAndKeepsItsVariance(t *testing.T) {
	rows := balancedNoise(rand.New(rand.NewPCG(1, 1)), 3, 10000)
	sum := floats.AddTo(make([]float64, len(rows[0])), rows[0], rows[1])
	floats.Add(sum, rows[2])
	if variance := linalg.Dot(rows[0], rows[0]) / 10000; !(longest(sum) < 1e-12 && math.Abs(variance-1) < 0.05) {
		t.Errorf("the sum reaches %v, and the variance is %v", longest(sum), variance)
	}
}

func standardProblem(n, m int) (density.Density, Options) {
	zeros, ones := make([]float64, n), list.Each(n, func(int) float64 { return 1 })
	return density.Density{Start: mixture.Gaussian{Mean: zeros}, Observations: m, Residuals: m + n},
		Options{Prior: mixture.Structured{Mean: zeros, SD: ones, Correlation: correlation.Matrix{Dim: n}}}
}

func TestOnlyAStepBeyondTheRoundsOwnSpreadCanBeTooFar(t *testing.T) {
	d, o := standardProblem(2, 1)
	stepped := func(step float64) *work {
		before := Round{Centre: []float64{0, 0}, Mean: []float64{10}, Width: 0.09, Median: 50}
		return newWork(stage.Env{Density: d}, State{Rounds: []Round{before}, Answer: Answer{Mean: []float64{step, 0}}}, o)
	}
	worse := Round{Mean: []float64{20}}
	if stepped(0.1).wentTooFar(worse) || !stepped(1).wentTooFar(worse) || stepped(1).wentTooFar(Round{Mean: []float64{5}}) {
		t.Error("only the long step that made the fit worse is too far")
	}
	w := stepped(1)
	for range 10 {
		w.retreat()
	}
	if !(math.Abs(w.Reach-0.3) < 1e-12 && w.Answer.Mean[0] > 0 && w.Answer.Mean[0] <= 0.3) {
		t.Errorf("ten retreats leave a reach of %v and a step of %v", w.Reach, w.Answer.Mean[0])
	}
}

func TestEveryPlanFitsItsCap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d, _ := standardProblem(rapid.IntRange(16, 5000).Draw(t, "parameters"), rapid.IntRange(1, 5000).Draw(t, "observations"))
		wanted := Wanted{Exactly: rapid.SampledFrom([]int{0, FewestDraws, 500, 9000}).Draw(t, "draws"), AtMost: 4000}
		limit := LeastCap(max(FewestDraws, wanted.Exactly)) + rapid.IntRange(0, 30000).Draw(t, "spare")
		if p := NewPlan(d, meter.Cap(limit), wanted); p.Runs > limit || p.Least() > p.Runs || p.Round < leastRound || wanted.Exactly > 0 && p.Draws != wanted.Exactly {
			t.Fatalf("a cap of %d gives %+v", limit, p)
		}
	})
}
