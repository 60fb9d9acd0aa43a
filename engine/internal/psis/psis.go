// Package psis is Pareto-smoothed importance sampling (Vehtari, Simpson,
// Gelman, Yao and Gabry, 2024). Weights are given by their logarithms, and
// -Inf is a weight of zero.
package psis

import (
	"math"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/pareto"
)

// Smooth is pareto.Smooth.
func Smooth(logWeights []float64) (smoothed []float64, k float64) { return pareto.Smooth(logWeights) }

// Normalised returns the weights themselves, scaled to sum to one, or zeros if
// none is positive.
func Normalised(logWeights []float64) []float64 {
	weights := make([]float64, len(logWeights))
	if total := linalg.LogSumExp(logWeights); !math.IsInf(total, -1) {
		for i, logWeight := range logWeights {
			weights[i] = math.Exp(logWeight - total)
		}
	}
	return weights
}

// ESS returns the effective sample size (Σw)² / Σw².
func ESS(logWeights []float64) float64 {
	weights := Normalised(logWeights)
	if square := linalg.Dot(weights, weights); square > 0 {
		return 1 / square
	}
	return 0
}

// LogMean returns the log of the mean weight, and its standard error.
func LogMean(logWeights []float64) (logMean, standardError float64) {
	count := float64(len(logWeights))
	return linalg.LogSumExp(logWeights) - math.Log(count), math.Sqrt(max(0, 1/ESS(logWeights)-1/count))
}
