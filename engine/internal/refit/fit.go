package refit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/linalg"
	"github.com/dfgmvi/dfgmvi/internal/parallel"
)

var Knob = map[string]float64{}

func knob(name string, v float64) float64 {
	if k, ok := Knob[name]; ok {
		return k
	}
	return v
}

// Fit returns a mixture near q that minimises the squared Hellinger distance
//
//	Σ_i (√p(x_i) - √q(x_i))² / (N g(x_i)).
//
// It fits density values, not the draws' positions, so an exact fit needs no
// more draws than unknowns. A caution above 1 keeps it closer to q.
func (s Subspace) Fit(q mixture.Mixture, draws Draws, caution float64) mixture.Mixture {
	problem := hellinger{
		parts: make([]*part, q.Len()), unknowns: s.Unknowns(q.Dim()),
		target: draws.tempered(q.LogDensities(draws.Points)), pull: make([]float64, len(draws.Points)),
	}
	for i, weight := range problem.target {
		problem.target[i] = math.Sqrt(weight)
	}
	parallel.For(q.Len(), func(k int) {
		problem.parts[k] = newPart(s.frame(q.Components[k]), q.LogWeights[k], q.Len(), draws)
	})
	start := make([]float64, q.Len()*problem.unknowns)
	// The penalty is a prior on each change, against the misfit's noise per draw.
	problem.penalty = caution * knob("pen", 5) * problem.loss(start) / float64(len(draws.Points))
	problem.at = nil
	// A line search that gives up has still left its best point in the result.
	result, err := optimize.Minimize(
		optimize.Problem{Func: problem.loss, Grad: problem.gradient}, start,
		&optimize.Settings{FuncEvaluations: int(knob("evals", 80)), Converger: &optimize.FunctionConverge{Relative: 1e-3, Iterations: 5}},
		&optimize.LBFGS{Store: 20},
	)
	if knob("debug", 0) > 0 {
		println(fmt.Sprintf("      fit %.5f -> %.5f its %d evals %d %v %v |v| %.2f", problem.loss(start), result.F, result.MajorIterations, result.FuncEvaluations, result.Status, err, linalg.Norm(result.X)))
	}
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
		root := math.Sqrt(density) + 1e-100
		loss += (root - h.target[i]) * (root - h.target[i])
		h.pull[i] = 1 - h.target[i]/root
	}
	h.at = append(h.at[:0], v...)
	if !(loss < 1e100) {
		return 1e100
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

// part is one component during a fit. Its unknowns, all zero at the start, are
// the log of its gain in weight, the log of the rest's standard deviation, and
// row by row the shift and lower triangle of z' = M z - b, with log M_ii.
type part struct {
	frame frame
	// scale and restScale give every unknown about the same effect on the loss.
	scale, restScale float64
	// near lists the draws that the component reaches. Each has a column [z; 1]
	// in inside, the rest's squared length, and log(w N(m) / N g) in base.
	near       []int
	inside     blas64.General
	rest, base []float64

	// The latest evaluation: [M, -b], the columns z', and w N / N g.
	affine, moved blas64.General
	restPrecision float64
	density       []float64
}

func newPart(f frame, logWeight float64, components int, draws Draws) *part {
	d := f.dim
	p := &part{
		frame: f, affine: linalg.Matrix(d, d+1),
		scale:     1 / math.Sqrt(float64(components)*math.Exp(logWeight)+knob("floor", 0.3)),
		restScale: 1 / math.Sqrt(float64(2*(f.Dim()-d)+1)),
	}
	inside, rest := f.split(draws.Points)
	reach, base := math.Sqrt(float64(d))+knob("reach", 5), logWeight+f.LogPeak()-math.Log(float64(len(rest)))
	for i := range rest {
		if square(linalg.Row(inside, i)) < reach*reach {
			p.near, p.rest, p.base = append(p.near, i), append(p.rest, rest[i]), append(p.base, base-draws.LogProposal[i])
		}
	}
	p.inside, p.moved, p.density = linalg.Matrix(d+1, len(p.near)), linalg.Matrix(d, len(p.near)), make([]float64, len(p.near))
	for j, i := range p.near {
		for axis, z := range linalg.Row(inside, i) {
			p.inside.Data[axis*len(p.near)+j] = z
		}
		p.inside.Data[d*len(p.near)+j] = 1
	}
	return p
}

// unpack sets affine from the unknowns, and returns the others with log det M.
func (p *part) unpack(v []float64) (logGain, logRestSD, logDet float64) {
	d := p.frame.dim
	logGain, logRestSD, v = p.scale*v[0], p.scale*p.restScale*v[1], v[2:]
	for i := range d {
		row := linalg.Row(p.affine, i)
		for j := range i {
			row[j] = p.scale * v[j]
		}
		logDiagonal := p.scale * v[i] / math.Sqrt2
		row[i], row[d] = math.Exp(logDiagonal), p.scale*v[i+1]
		logDet, v = logDet+logDiagonal, v[i+2:]
	}
	return logGain, logRestSD, logDet
}

func (p *part) evaluate(v []float64) {
	logGain, logRestSD, logDet := p.unpack(v)
	if len(p.near) == 0 {
		return
	}
	blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, p.affine, p.inside, 0, p.moved)
	p.restPrecision = math.Exp(-2 * logRestSD)
	level := logGain + logDet - float64(p.frame.Dim()-p.frame.dim)*logRestSD
	density := p.density
	for j := range density {
		density[j] = level + p.base[j] - p.restPrecision*p.rest[j]/2
	}
	for axis := range p.frame.dim {
		for j, z := range linalg.Row(p.moved, axis)[:len(density)] {
			density[j] -= z * z / 2
		}
	}
	for j, logDensity := range density {
		// The floor keeps subnormal numbers, which are slow, out of the sums.
		density[j] = math.Exp(max(logDensity, -200))
	}
}

// gradient applies the chain rule to the latest evaluation, which it uses up.
func (p *part) gradient(out, pull []float64) {
	clear(out)
	if len(p.near) == 0 {
		return
	}
	d, total := p.frame.dim, 0.0
	weights := p.density
	for j, i := range p.near {
		weights[j] *= pull[i]
		total += weights[j]
	}
	for axis := range d {
		floats.Mul(linalg.Row(p.moved, axis), weights)
	}
	byAffine := linalg.Matrix(d, d+1)
	blas64.Gemm(blas.NoTrans, blas.Trans, -1, p.moved, p.inside, 0, byAffine)
	out[0] = p.scale * total
	out[1] = p.scale * p.restScale * (p.restPrecision*linalg.Dot(weights, p.rest) - float64(p.frame.Dim()-d)*total)
	out = out[2:]
	for i := range d {
		row := linalg.Row(byAffine, i)
		for j := range i {
			out[j] = p.scale * row[j]
		}
		out[i] = p.scale * (row[i]*linalg.Row(p.affine, i)[i] + total) / math.Sqrt2
		out[i+1] = p.scale * row[d]
		out = out[i+2:]
	}
}

var K = knob
