package noisy_test

import (
	"math"
	"slices"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/lab/noisy"
)

func TestEachObservationsLogLikelihoodIsSciPys(t *testing.T) {
	for _, c := range noisy.Cases() {
		bound, err := c.Bind()
		if err != nil {
			t.Fatal(c.Name, err)
		}
		var point []float64
		for _, coordinate := range bound.Coordinates {
			point = append(point, coordinate.FromNatural(c.Truth[coordinate.Name]))
		}
		runs, err := bound.Target.Model.Evaluate(t.Context(), [][]float64{point[:2]})
		if err != nil || runs[0].Err != nil {
			t.Fatal(c.Name, err, runs)
		}
		got := bound.LogLikelihoods(point, runs[0].Values)
		if !slices.EqualFunc(got, c.LogLikelihoods, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("%s: got %v, want %v", c.Name, got, c.LogLikelihoods)
		}
	}
}

// make bench-noise runs every case.
func TestPosteriorsMatchQuadrature(t *testing.T) {
	chosen := map[string]bool{"laplace": false, "negative binomial": true, "censored": true, "all at once": false,
		"extra scatter": true, "binomial": false, "intervals": true}
	for _, c := range noisy.Cases() {
		if unknown, ok := chosen[c.Name]; !ok || unknown != c.Unknown() {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			p, err := c.Calibrate(t.Context(), 0)
			if err != nil {
				t.Fatal(err)
			}
			if e := c.Errors(p); !(e.Mean < 0.1 && e.SD < 0.1 && e.LogEvidence < 0.1) || p.Verdict.Grade != engine.Good || p.Runs > 400 {
				t.Errorf("the errors are %+v after %d runs, and the verdict is %+v", e, p.Runs, p.Verdict)
			}
			if c.Name != "censored" {
				return
			}
			control, err := c.Gaussian(c.Keys["sd"]).Calibrate(t.Context(), 0)
			if err != nil || c.Errors(control).Mean < 1 {
				t.Errorf("taking the limits for values went unnoticed: %v", err)
			}
		})
	}
}
