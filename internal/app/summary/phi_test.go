package summary

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/target"
)

func TestPhiIsPESTs(t *testing.T) {
	observations := []target.Observation{
		{Group: "heads", Value: 1, SD: 0.5},
		{Group: "limits", Value: 2, SD: 1, Censor: target.Below},
		{Group: "limits", Value: 2, SD: 2, Censor: target.Above},
		{Group: "heads", Value: 10, SD: 0.1, Log: true},
	}
	w, ok := NewWeighing(observations)
	runs := [][]float64{{2, 1, 0, 10}, {1, 5, 3, 10 * math.E}, {1, 2, 2, 10}}
	if got := append(w.Phi(runs[0]), append(w.Phi(runs[1]), w.MedianPhi(runs)...)...); !ok || !floats.EqualApprox(got, []float64{5, 4, 1, 109, 100, 9, 5, 4, 1}, 1e-12) {
		t.Errorf("got %v", got)
	}
	observations[0].SD, observations[0].NoiseLevel = 0, "sd"
	if _, ok := NewWeighing(observations); ok {
		t.Error("an unknown sd has a weight")
	}
}
