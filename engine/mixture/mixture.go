// Package mixture is a Gaussian mixture: its density, draws, marginals and
// moments. Values are treated as immutable, so mixtures may share components.
package mixture

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// Mixture is Σ w_k N(m_k, C_k). Weights and densities stay in logarithms,
// because they underflow in a hundred dimensions.
type Mixture struct {
	// LogWeights are normalised: their exponentials sum to one.
	LogWeights []float64
	Components []Gaussian
}

// New checks and builds a mixture. The weights need not sum to one.
func New(weights []float64, means [][]float64, covariances [][][]float64) (Mixture, error) {
	if len(weights) == 0 || len(means) != len(weights) || len(covariances) != len(weights) {
		return Mixture{}, fmt.Errorf("there are %d weights, %d means and %d covariances: give one of each for every component",
			len(weights), len(means), len(covariances))
	}
	logWeights := make([]float64, len(weights))
	components := make([]Gaussian, len(weights))
	for k, w := range weights {
		var err error
		switch {
		case !(w > 0) || math.IsInf(w, 0):
			err = errors.New("the weight must be a positive number")
		case len(means[k]) != len(means[0]):
			err = fmt.Errorf("the mean has %d values, but the first has %d", len(means[k]), len(means[0]))
		default:
			components[k], err = NewGaussian(means[k], covariances[k])
		}
		if err != nil {
			return Mixture{}, fmt.Errorf("component %d: %w", k+1, err)
		}
		logWeights[k] = math.Log(w)
	}
	return Weighted(logWeights, components), nil
}

// Weighted returns the mixture of components with weights proportional to
// exp(logWeights).
func Weighted(logWeights []float64, components []Gaussian) Mixture {
	normalised := slices.Clone(logWeights)
	floats.AddConst(-linalg.LogSumExp(logWeights), normalised)
	return Mixture{LogWeights: normalised, Components: components}
}

// Even returns the mixture of components with equal weights.
func Even(components ...Gaussian) Mixture {
	return Weighted(make([]float64, len(components)), components)
}

// Len returns the number of components.
func (q Mixture) Len() int { return len(q.Components) }

// Dim returns the number of coordinates.
func (q Mixture) Dim() int {
	if q.Len() == 0 {
		return 0
	}
	return q.Components[0].Dim()
}

// Weights returns the weights, which sum to one.
func (q Mixture) Weights() []float64 {
	weights := make([]float64, q.Len())
	for k, logWeight := range q.LogWeights {
		weights[k] = math.Exp(logWeight)
	}
	return weights
}

// Means returns the mean of each component.
func (q Mixture) Means() [][]float64 {
	means := make([][]float64, q.Len())
	for k, g := range q.Components {
		means[k] = g.Mean
	}
	return means
}

// LogDensity returns the log density at x.
func (q Mixture) LogDensity(x []float64) float64 {
	return q.LogDensities([][]float64{x})[0]
}

// LogDensities returns the log density at each point.
func (q Mixture) LogDensities(points [][]float64) []float64 {
	out := make([]float64, len(points))
	parallel.Blocks(len(points), 512, func(from, to int) {
		parts := make([][]float64, q.Len())
		for k, g := range q.Components {
			parts[k] = g.LogDensities(points[from:to])
		}
		terms := make([]float64, q.Len())
		for p := range to - from {
			for k := range terms {
				terms[k] = q.LogWeights[k] + parts[k][p]
			}
			out[from+p] = linalg.LogSumExp(terms)
		}
	})
	return out
}

// Sample returns count independent draws.
func (q Mixture) Sample(rng *rand.Rand, count int) [][]float64 {
	cumulative := floats.CumSum(make([]float64, q.Len()), q.Weights())
	draws := make([][]float64, count)
	for i := range draws {
		k, _ := slices.BinarySearch(cumulative, rng.Float64())
		draws[i] = q.Components[min(k, q.Len()-1)].Draw(rng)
	}
	return draws
}
