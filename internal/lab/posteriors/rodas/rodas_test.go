package rodas

import (
	"errors"
	"math"
	"testing"
)

// scalar is y' = f(y) in one dimension.
func scalar(f, derivative func(y float64) float64) System {
	var w float64
	return System{
		Slope:  func(y, out []float64) { out[0] = f(y[0]) },
		Factor: func(y []float64, shift float64) { w = shift - derivative(y[0]) },
		Solve:  func(b []float64) { b[0] /= w },
	}
}

var tight = Tolerance{Relative: 1e-7, Absolute: 1e-12}

func TestFollowsLogisticGrowthIntoItsStiffEnd(t *testing.T) {
	logistic := scalar(func(y float64) float64 { return y * (1 - y) }, func(y float64) float64 { return 1 - 2*y })
	times := []float64{0, 1, 5, 1e9}
	states, err := Solve(logistic, []float64{0.01}, times, tight)
	if err != nil {
		t.Fatal(err)
	}
	for i, time := range times {
		if want := 1 / (1 + 99*math.Exp(-time)); math.Abs(states[i][0]/want-1) > 1e-6 {
			t.Errorf("y(%g) = %v, want %v", time, states[i][0], want)
		}
	}
}

func TestGivesUpAtAPole(t *testing.T) {
	square := scalar(func(y float64) float64 { return y * y }, func(y float64) float64 { return 2 * y })
	if states, err := Solve(square, []float64{1}, []float64{2.1}, tight); !errors.Is(err, ErrGaveUp) {
		t.Errorf("1/(1 - t) went on to %v", states)
	}
}
