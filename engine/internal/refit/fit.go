package refit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

const (
	// priorWeight sets the penalty on each change, against the loss per draw.
	priorWeight = 5
	// A fit need not converge: the next one starts where it ends.
	mostEvaluations = 80
	// It ends sooner after idleIterations that each gain under leastRelativeGain.
	idleIterations, leastRelativeGain = 5, 1e-3
	// L-BFGS keeps this many pairs, a quarter of all that it will see.
	storedPairs = 20
	// hugeLoss stands for an overflow, and its inverse keeps a root from being zero.
	hugeLoss = 1e100
)

// Fit returns a mixture near q that minimises the squared Hellinger distance
//
//	Σ_i (√p(x_i) - √q(x_i))² / (N g(x_i)).
//
// It fits density values, not the draws' positions, so an exact fit needs no
// more draws than unknowns. A caution above 1 keeps it closer to q.
func (s Subspace) Fit(q mixture.Mixture, draws Draws, caution float64) mixture.Mixture {
	problem := newHellinger(s, q, draws)
	start := make([]float64, q.Len()*problem.unknowns)
	problem.penalty = caution * priorWeight * problem.loss(start) / float64(len(draws.Points))
	// A line search that gives up has still left its best point in the result.
	result, _ := optimize.Minimize(
		optimize.Problem{Func: problem.loss, Grad: problem.gradient}, start,
		&optimize.Settings{FuncEvaluations: mostEvaluations, Converger: &optimize.FunctionConverge{Relative: leastRelativeGain, Iterations: idleIterations}},
		&optimize.LBFGS{Store: storedPairs},
	)
	if result == nil || !linalg.Finite(result.X) {
		return q
	}
	logWeights, components := make([]float64, q.Len()), make([]mixture.Gaussian, q.Len())
	parallel.For(q.Len(), func(k int) {
		part := problem.parts[k]
		logGain, logRestSD, _ := part.unpack(problem.slice(result.X, k))
		logWeights[k] = q.LogWeights[k] + logGain
		components[k], _ = part.frame.reshape(part.affine, math.Exp(logRestSD))
	})
	return mixture.Weighted(logWeights, components)
}

// hellinger is the loss of Fit, as a function of every part's unknowns.
type hellinger struct {
	parts    []*part
	unknowns int
	// target is √(p / N g) at each draw.
	target  []float64
	penalty float64
	// pull is the loss's derivative by q / N g at each draw, for the unknowns at.
	pull, at []float64
}

func newHellinger(s Subspace, q mixture.Mixture, draws Draws) *hellinger {
	h := &hellinger{
		parts: make([]*part, q.Len()), unknowns: s.Unknowns(q.Dim()),
		target: draws.tempered(q.LogDensities(draws.Points)), pull: make([]float64, len(draws.Points)),
	}
	for i, weight := range h.target {
		h.target[i] = math.Sqrt(weight)
	}
	parallel.For(q.Len(), func(k int) {
		h.parts[k] = newPart(s.frame(q.Components[k]), q.LogWeights[k], q.Len(), draws)
	})
	return h
}

func (h *hellinger) slice(v []float64, k int) []float64 { return v[k*h.unknowns : (k+1)*h.unknowns] }

func (h *hellinger) loss(v []float64) float64 {
	parallel.For(len(h.parts), func(k int) { h.parts[k].evaluate(h.slice(v, k)) })
	clear(h.pull)
	for _, part := range h.parts {
		for j, i := range part.near {
			h.pull[i] += part.density[j]
		}
	}
	loss := h.penalty * square(v)
	for i, density := range h.pull {
		root := math.Sqrt(density) + 1/hugeLoss
		loss += (root - h.target[i]) * (root - h.target[i])
		h.pull[i] = 1 - h.target[i]/root
	}
	h.at = append(h.at[:0], v...)
	if !(loss < hugeLoss) {
		return hugeLoss
	}
	return loss
}

func (h *hellinger) gradient(gradient, v []float64) {
	if !slices.Equal(v, h.at) {
		h.loss(v)
	}
	parallel.For(len(h.parts), func(k int) { h.parts[k].gradient(h.slice(gradient, k), h.pull) })
	h.at = h.at[:0]
	for i := range gradient {
		gradient[i] += 2 * h.penalty * v[i]
	}
}
