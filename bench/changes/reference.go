package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
)

const dof = 4

// quantileError compares a result with importance sampling on the model itself, from
// its mixture and wider copies of that. It cannot see a mode that the result lacks.
func (s *study) quantileError(bound *target.Bound, result engine.Result) (worst float64) {
	const draws = 15_000
	var logWeights []float64
	var components []mixture.Gaussian
	for _, width := range []float64{1, 1.4, 2.5} {
		for k, g := range result.Mixture.Components {
			logWeights, components = append(logWeights, result.Mixture.LogWeights[k]), append(components, g.Scaled(width))
		}
	}
	proposal := mixture.Weighted(logWeights, components)
	points := proposal.Sample(rand.New(rand.NewPCG(s.seed, 1)), draws)
	weights := proposal.LogDensities(points)
	for i, x := range points {
		weights[i] = s.logDensity(bound, x) - weights[i]
	}
	top := floats.Max(weights)
	for i := range weights {
		weights[i] = math.Exp(weights[i] - top)
	}
	for j := range points[0] {
		want, own, got := column(points, j), slices.Clone(weights), slices.Sorted(slices.Values(column(result.Draws, j)))
		stat.SortWeighted(want, own)
		at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, want, own) }
		for _, p := range []float64{0.05, 0.5, 0.95} {
			worst = max(worst, math.Abs(stat.Quantile(p, stat.Empirical, got, nil)-at(p))/(at(0.95)-at(0.05)))
		}
	}
	return worst
}

func column(points [][]float64, j int) (values []float64) {
	for _, x := range points {
		values = append(values, x[j])
	}
	return values
}

func (s *study) logDensity(bound *target.Bound, x []float64) float64 {
	y, err := s.predict(bound.ModelInput(x))
	if err != nil {
		return math.Inf(-1)
	}
	sum := mixture.Even(bound.Target.Start).LogDensity(x)
	for i, output := range bound.Ports(0).Fitted {
		if z := y[output] / bound.Observations[i].SD; bound.Observations[i].Noise != nil {
			sum -= (dof + 1) / 2.0 * math.Log1p(z*z/dof)
		} else {
			sum -= z * z / 2
		}
	}
	if math.IsNaN(sum) {
		return math.Inf(-1)
	}
	return sum
}
