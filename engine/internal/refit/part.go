package refit

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// A component reaches the draws up to reachMargin sds beyond its typical one.
	reachMargin = 5
	// scaleFloor keeps the steps of a light component bounded.
	scaleFloor = 0.3
	// leastLogDensity keeps subnormal numbers, which are slow, out of the sums.
	leastLogDensity = -200
)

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
		scale:     1 / math.Sqrt(float64(components)*math.Exp(logWeight)+scaleFloor),
		restScale: 1 / math.Sqrt(float64(2*(f.Dim()-d)+1)),
	}
	inside, rest := f.split(draws.Points)
	reach, base := math.Sqrt(float64(d))+reachMargin, logWeight+f.LogPeak()-math.Log(float64(len(rest)))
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
		density[j] = math.Exp(max(logDensity, leastLogDensity))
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
