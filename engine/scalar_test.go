package engine_test

import (
	"math"
	"reflect"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// twoPeaks has a likelihood of N(-2, 0.1²) + 3 N(2, 0.3²), under the prior N(0, 2²).
func twoPeaks(t *testing.T, maxRuns int) *engine.Method {
	t.Helper()
	peak := func(x, mean, sd float64) float64 { return math.Exp(-(x-mean)*(x-mean)/(2*sd*sd)) / sd }
	method, err := engine.New(engine.Target{
		Start: mixture.Independent([]float64{0}, []float64{2}), LogLikelihood: true,
		Model: engine.Func(func(x []float64) ([]float64, error) {
			return []float64{min(-math.Log(peak(x[0], -2, 0.1)+3*peak(x[0], 2, 0.3)), engine.Impossible)}, nil
		}),
	}, engine.Settings{MaxRuns: maxRuns})
	if err != nil {
		t.Fatal(err)
	}
	return method
}

func TestALogLikelihoodWithTwoPeaksResumesFromEveryStep(t *testing.T) {
	method := twoPeaks(t, 0)
	whole, err := method.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	left := 0.0
	for _, draw := range whole.Draws {
		if draw[0] < 0 {
			left += 1 / float64(len(whole.Draws))
		}
	}
	if whole.Verdict.Grade != engine.Good || !(math.Abs(left-0.25) < 0.03) || len(whole.Modes) != 2 {
		t.Errorf("the left peak has %v of the draws, among %d modes, with the verdict %+v", left, len(whole.Modes), whole.Verdict)
	}
	s := method.Start()
	for method.Stop(s) == engine.Running {
		if s, _, err = method.Step(t.Context(), s); err != nil {
			t.Fatal(err)
		}
		if s, err = method.Restore(s.Snapshot()); err != nil {
			t.Fatal(err)
		}
	}
	if !reflect.DeepEqual(method.Result(s).Draws, whole.Draws) {
		t.Error("the resumed run has other draws")
	}
}

func TestALogLikelihoodKeepsToItsCapAndSaysSo(t *testing.T) {
	for _, limit := range []int{5, 40, 70} {
		r, err := twoPeaks(t, limit).Run(t.Context())
		if err != nil || r.Runs > limit || r.Verdict.Grade == engine.Good || len(r.Draws) == 0 {
			t.Errorf("under a cap of %d: %d runs, %+v, %v", limit, r.Runs, r.Verdict, err)
		}
	}
}
