package main

import (
	"math"
	"slices"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/sdk"
	"github.com/dfgmvi/dfgmvi/sdk/sdktest"
)

func plugin(t *testing.T) sdktest.Plugin {
	return sdktest.Plugin{
		Command:    []string{testenv.Binary(t, "examples/lynxhare")},
		Points:     [][]float64{{0.55, 0.028, 0.8, 0.024, 34, 5.9}, {1, 0.05, 1, 0.05, 10, 10}},
		Failing:    [][]float64{{1, 0.05, 1, 0.05, -10, 10}},
		BadOptions: []sdk.Options{sdk.Options(`{"last_year": 1899}`), sdk.Options(`{"steps_per_year": 0}`)},
	}
}

func TestKeepsTheContract(t *testing.T) {
	if err := sdktest.Check(t.Context(), plugin(t)); err != nil {
		t.Error(err)
	}
}

// The expected values are from SciPy's DOP853 at a tolerance of 1e-13.
func TestAgreesWithSciPy(t *testing.T) {
	d, results, err := sdktest.Evaluate(t.Context(), plugin(t))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]float64{
		"hare_1907": 13.06382475, "hare_1920": 30.20292414, "lynx_1907": 15.54093542, "lynx_1920": 5.955687356,
	} {
		if got := results[0].Values[slices.Index(d.Outputs, name)]; math.Abs(got/want-1) > 1e-6 {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
}
