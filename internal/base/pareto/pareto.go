// Package pareto smooths the tail of importance weights (Vehtari, Simpson, Gelman,
// Yao and Gabry, 2024). Weights are given by their logarithms.
package pareto

import (
	"cmp"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Smooth replaces the largest weights by the quantiles of a generalised Pareto
// distribution fitted to them, and returns its shape k-hat. Above 0.7 the
// weights' tail is too heavy for their averages to be trusted. k-hat is +Inf
// when there are too few weights to tell.
func Smooth(logWeights []float64) (smoothed []float64, k float64) {
	smoothed = slices.Clone(logWeights)
	count := float64(len(logWeights))
	size := int(math.Ceil(min(count/5, 3*math.Sqrt(count))))
	if size < 5 {
		return smoothed, math.Inf(1)
	}
	order := make([]int, len(logWeights))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(logWeights[a], logWeights[b]) })
	tail := order[len(order)-size:]
	top := logWeights[tail[size-1]]
	cutoff := math.Exp(logWeights[order[len(order)-size-1]] - top)
	excess := make([]float64, size)
	for i, index := range tail {
		excess[i] = math.Exp(logWeights[index]-top) - cutoff
	}
	if excess[size-1] < 1e-12 {
		// Equal weights have no tail: the uniform distribution's shape stands for that.
		return smoothed, -1
	}
	k, scale := fitPareto(excess)
	if !linalg.Finite([]float64{k, scale}) {
		return smoothed, math.Inf(1)
	}
	for i, index := range tail {
		quantile := scale * math.Expm1(-k*math.Log1p(-(float64(i)+0.5)/float64(size))) / k
		smoothed[index] = top + min(0, math.Log(cutoff+quantile))
	}
	return smoothed, k
}

// fitPareto is the estimate of Zhang and Stephens (2009) from sorted excesses:
// the mean of b = -k / scale over a grid, weighted by the profile likelihood.
func fitPareto(excess []float64) (k, scale float64) {
	n := float64(len(excess))
	shape := func(b float64) float64 {
		total := 0.0
		for _, x := range excess {
			total += math.Log1p(-b * x)
		}
		return total / n
	}
	grid := make([]float64, 30+int(math.Sqrt(n)))
	likelihood := make([]float64, len(grid))
	quartile, largest := excess[int(n/4+0.5)-1], excess[len(excess)-1]
	for j := range grid {
		grid[j] = 1/largest + (1-math.Sqrt(float64(len(grid))/(float64(j)+0.5)))/(3*quartile)
		k := shape(grid[j])
		likelihood[j] = n * (math.Log(-grid[j]/k) - k - 1)
	}
	b, total := 0.0, linalg.LogSumExp(likelihood)
	for j := range grid {
		b += grid[j] * math.Exp(likelihood[j]-total)
	}
	k = shape(b)
	// A weak prior, worth ten draws at 0.5, steadies small samples.
	return (n*k + 5) / (n + 10), -k / b
}
