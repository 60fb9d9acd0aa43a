package meter_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
)

// run makes ten runs, at 0 to 9, after one that succeeds. fails is told each call's number and point.
func run(t *testing.T, fails func(call int, x float64) bool) (failed []int, runs int, err error) {
	calls := 0
	env := stagetest.Env(1, 1, func(x []float64) []float64 {
		if calls++; calls > 1 && fails(calls-1, x[0]) {
			return nil
		}
		return stagetest.Line(x)
	})
	if _, err := env.Model.Sample(t.Context(), [][]float64{{-1}}); err != nil {
		t.Fatal(err)
	}
	residuals, err := env.Model.Run(t.Context(), [][]float64{{0}, {1}, {2}, {3}, {4}, {5}, {6}, {7}, {8}, {9}})
	for i, r := range residuals {
		if r == nil {
			failed = append(failed, i)
		}
	}
	return failed, calls - 1, err
}

func TestAnOutageStopsTheStep(t *testing.T) {
	_, runs, err := run(t, func(call int, _ float64) bool { return call > 9 })
	if !errors.As(err, new(meter.OutageError)) || runs > 25 {
		t.Errorf("error %v after %d runs", err, runs)
	}
}

func TestPointsAreRunAgainAfterAnOutageHasPassed(t *testing.T) {
	for _, outage := range [][2]int{{3, 7}, {9, 11}} {
		failed, _, err := run(t, func(call int, _ float64) bool { return call >= outage[0] && call <= outage[1] })
		if err != nil || len(failed) > 0 {
			t.Errorf("calls %v: points %v failed, error %v", outage, failed, err)
		}
	}
}

func TestARegionThatFailsCostsTwoRunsToConfirm(t *testing.T) {
	failed, runs, err := run(t, func(_ int, x float64) bool { return x > 5 })
	if err != nil || !slices.Equal(failed, []int{6, 7, 8, 9}) || runs != 12 {
		t.Errorf("points %v failed in %d runs, error %v", failed, runs, err)
	}
}
