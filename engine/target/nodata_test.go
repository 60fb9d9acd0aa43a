package target

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestUsualMarkers(t *testing.T) {
	head := &Observation{Value: 12, SD: 0.1}
	for _, x := range []float64{
		-1e30, 1e30, 3e30, -2e20, 1e20, 1e10, -1.00000002e30, float64(float32(1e35)), 9.96921e36, 9.969209968386869e36, -3.4028235e38, 1.70141e38,
		-math.MaxFloat64, -999, -9999, -99999, -999.9, 999.99, float64(float32(-999.99)), -888, -888.88, -32768, -2147483647, 99999, 9.9999e29,
	} {
		if !(NoData{}).Marks(x, head) || (NoData{Literal: true}).Marks(x, head) {
			t.Errorf("%v is not taken for a marker, or is in spite of Literal", x)
		}
	}
	for _, x := range []float64{0, -99, 999, 9999, -9990, 1000, 1e6, 2e10, -1234.5, 1.234e30, -777, 32767} {
		if (NoData{}).Marks(x, head) {
			t.Errorf("%v is taken for a marker", x)
		}
	}
	for x, near := range map[float64]Observation{999.99: {Value: 990, SD: 0.01}, 1e30: {Value: 2e30, SD: 1e27}, -999: {Value: 0, SD: 500}} {
		if (NoData{}).Marks(x, &near) {
			t.Errorf("%v is taken for a marker beside %v", x, near)
		}
	}
	declared := NoData{Values: []float64{-777, 0.1}}
	if !declared.Marks(-777, head) || !declared.Marks(float64(float32(0.1)), head) || !declared.Marks(-1e30, head) || declared.Marks(-777.1, head) {
		t.Error("declared markers are not added to the usual ones")
	}
}

func TestAnOutputThatBlowsUpIsNoMarker(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		if x := -math.Pow(10, 60*rng.Float64()); (NoData{}).Marks(x, &Observation{SD: 1}) {
			t.Fatalf("%v is taken for a marker", x)
		}
	}
}

func TestFillers(t *testing.T) {
	for _, c := range []struct{ values, want []float64 }{
		{[]float64{1, -9999, 2, 1e10, -99, 999}, []float64{-9999, 1e10, -99, 999}},
		{[]float64{980, 999, 1020, 99}, nil},
		{[]float64{-80, -99, 4e9, 1e10}, nil},
	} {
		b := Bound{Observations: collect(c.values, func(x float64) Observation { return Observation{Value: x, SD: 1} })}
		if got := collect(b.Fillers(), func(o Observation) float64 { return o.Value }); !slices.Equal(got, c.want) {
			t.Errorf("among %v, got %v", c.values, got)
		}
	}
}
