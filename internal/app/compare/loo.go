package compare

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/internal/base/pareto"
)

// leastDraws leave five in the tail to which a Pareto distribution is fitted.
const leastDraws = 25

// leaveOneOut is PSIS-LOO (Vehtari, Gelman and Gabry, 2017). Weights of 1 / p(y_i | θ)
// turn the posterior into the one that has not seen observation i.
func (r *Result) leaveOneOut(logLikelihoods [][]float64, order []int) {
	if r.Draws = len(logLikelihoods); r.Draws < leastDraws {
		return
	}
	r.pointwise = make([]float64, len(order))
	seen, shapes := make([]float64, len(order)), make([]float64, len(order))
	parallel.For(len(order), func(i int) {
		column := make([]float64, r.Draws)
		for d, row := range logLikelihoods {
			column[d] = row[order[i]]
		}
		var logWeights []float64
		logWeights, shapes[i] = pareto.Smooth(floats.ScaleTo(make([]float64, r.Draws), -1, column))
		seen[i], r.pointwise[i] = floats.LogSumExp(column)-math.Log(float64(r.Draws)), -floats.LogSumExp(logWeights)
		floats.Add(logWeights, column)
		r.pointwise[i] += floats.LogSumExp(logWeights)
		// Repeated draws can leave a tail that cannot be fitted, but weights within a factor e are harmless.
		if floats.Max(column)-floats.Min(column) < 1 {
			shapes[i] = 0
		}
	})
	r.ELPD, r.ELPDError = sumWithError(r.pointwise)
	r.EffectiveParameters = summary.Figure(floats.Sum(seen)) - r.ELPD
	const mostShape = 0.7
	limit := min(1-1/math.Log10(float64(r.Draws)), mostShape)
	r.Doubtful = floats.Count(func(k float64) bool { return k > limit }, shapes)
}

// sumWithError returns a sum over observations, and how far other data might move it.
func sumWithError(values []float64) (sum, standardError summary.Figure) {
	return summary.Figure(floats.Sum(values)), summary.Figure(math.Sqrt(float64(len(values)) * stat.Variance(values, nil)))
}
