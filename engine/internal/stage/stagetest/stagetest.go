// Package stagetest lets a stage be tested alone, on a model in the same process.
package stagetest

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Data returns the residuals of the data at x, or nil for a failed run.
type Data func(x []float64) []float64

// Run implements meter.Model, under a standard normal prior.
func (data Data) Run(_ context.Context, points [][]float64) ([]meter.Outcome, error) {
	out := make([]meter.Outcome, len(points))
	for i, x := range points {
		if residuals := data(x); residuals != nil {
			out[i].Values = slices.Concat(residuals, x)
		} else {
			out[i].Err = errors.New("the model failed")
		}
	}
	return out, nil
}

// Blame implements meter.Model.
func (Data) Blame(_ []float64, reason error) error { return reason }

// Standard returns N(0, I).
func Standard(n int) mixture.Gaussian {
	return mixture.Independent(make([]float64, n), slices.Repeat([]float64{1}, n))
}

// Env returns the surroundings of a stage before any run, with the prior as the mixture.
func Env(parameters, observations int, data Data) stage.Env {
	d := density.Density{Start: Standard(parameters), Observations: observations, Residuals: observations + parameters}
	shared := &stage.Shared{Mixture: mixture.Even(d.Start)}
	return stage.Env{
		Shared: shared, Density: d, RNG: rand.New(rand.NewPCG(1, 1)),
		Model: &meter.Meter{Model: data, Density: d, Ledger: &shared.Ledger, Archive: &shared.Archive},
	}
}

// Line measures x₀ as 1 ± 0.5, so its posterior is N(0.8, 0.2).
func Line(x []float64) []float64 { return []float64{(x[0] - 1) / 0.5} }

// Banana measures x₁ - x₀² as 0 ± 0.1.
func Banana(x []float64) []float64 { return []float64{(x[1] - x[0]*x[0]) / 0.1} }

// Squares measures x₀² and x₁² as 1 ± 0.1, which gives four modes.
func Squares(x []float64) []float64 { return []float64{(x[0]*x[0] - 1) / 0.1, (x[1]*x[1] - 1) / 0.1} }
