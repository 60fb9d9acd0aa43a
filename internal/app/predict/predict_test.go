package predict

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestStatedErrorsMatchTheScatterOverSeeds(t *testing.T) {
	limit, err := ParseThreshold("y >= 1")
	if err != nil {
		t.Fatal(err)
	}
	var figures, errors [5][]float64
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 0))
		base, other := Scenario{Name: "base", Outputs: []string{"y"}}, Scenario{Name: "other", Outputs: []string{"extra", "y"}}
		var units []int
		for unit := range 200 {
			x, change := rng.NormFloat64(), 0.1+0.1*rng.NormFloat64()
			for range 1 + 4*(unit%2) {
				base.Rows, other.Rows, units = append(base.Rows, []float64{x}), append(other.Rows, []float64{0, x + change}), append(units, unit)
			}
		}
		other.Rows[0] = nil
		a := New([]Scenario{base, other}, 0, units, []Threshold{limit})
		if len(a.Differences) != 1 || a.Differences[0].Missing != 1 || a.Draws != 200 {
			t.Fatalf("got %+v", a)
		}
		y, d, c := a.Predictions[0], a.Differences[0], a.Chances[0]
		for k, pair := range [][2]float64{
			{float64(y.SD), float64(y.SDError)}, {float64(y.Q95), float64(y.QuantileError)}, {float64(d.Mean), float64(d.MeanError)},
			{float64(d.Rises.Chance), float64(d.Rises.Error)}, {float64(c.Chance), float64(c.Error)},
		} {
			figures[k], errors[k] = append(figures[k], pair[0]), append(errors[k], pair[1])
		}
	}
	for k, want := range []float64{1, 1.645, 0.1, 0.8413, 0.1587} {
		mean, sd := stat.MeanStdDev(figures[k], nil)
		if ratio := stat.Mean(errors[k], nil) / sd; !(math.Abs(mean-want) < 0.3*sd && ratio > 0.85 && ratio < 1.4) {
			t.Errorf("figure %d: the mean is %.4f, want %g; the stated error is %.2f of the real one", k, mean, want, ratio)
		}
	}
}

func TestThresholds(t *testing.T) {
	for text, passes := range map[string]bool{"y<3": true, "y < 2": false, "y<=2": true, "y<1> > 1e0": true, "y>2": false} {
		if threshold, err := ParseThreshold(text); err != nil || threshold.passed(2) != passes {
			t.Errorf("%s: %+v, %v", text, threshold, err)
		}
	}
	for _, text := range []string{"", "y", ">3", " >3", "y>", "y>nan", "y=3", "3<y"} {
		if _, err := ParseThreshold(text); err == nil {
			t.Errorf("%q was taken", text)
		}
	}
}
