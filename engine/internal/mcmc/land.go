package mcmc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/newton"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// The damping starts at firstDamping of the curvature's norm, and changes by
	// dampingStep, so the stiffest directions settle before the others move.
	firstDamping, dampingStep, mostDescentSteps = 0.3, 4, 25
	// Curvatures are differences of gradients over this share of the posterior's width.
	curvatureStep = 0.01
)

// Landing descends from start by Levenberg's damped Newton steps until the energy
// is under highest, and returns the target's shape there. So it ends on the floor
// of the nearest valley, which chains may be unable to follow round a sharp bend.
// Distances are in the prior's sds, and usual is a typical component.
func Landing(target Target, start []float64, highest float64, prior, usual mixture.Gaussian) (mixture.Gaussian, bool) {
	here := measure(target, mixture.Gaussian{Mean: start, Factor: prior.Factor}, usual)
	damping := firstDamping * linalg.Norm(here.curvature)
	for range mostDescentSteps {
		if !(here.energy > highest) {
			break
		}
		next, ok := here.step(damping)
		if ok && Energies(target, [][]float64{next.Mean})[0] < here.energy {
			here = measure(target, mixture.Gaussian{Mean: next.Mean, Factor: prior.Factor}, usual)
			damping /= dampingStep
		} else {
			damping *= dampingStep
		}
	}
	if !(here.energy <= highest) {
		return mixture.Gaussian{}, false
	}
	// Beside the floor of a curved valley, the curvature along it can be negative.
	for damping := 1.0; damping < math.MaxFloat32; damping *= dampingStep {
		if shape, ok := here.step(damping); ok {
			return mixture.Gaussian{Mean: here.frame.Mean, Factor: shape.Factor}, true
		}
	}
	return mixture.Gaussian{}, false
}

// quadratic is a target near the mean of a frame, in that frame's coordinates.
type quadratic struct {
	frame            mixture.Gaussian
	energy           float64
	force, curvature []float64
}

func measure(target Target, frame, usual mixture.Gaussian) quadratic {
	n := frame.Dim()
	x, gradients, energies := linalg.Stack(slices.Repeat([][]float64{frame.Mean}, n+1), n), linalg.Matrix(n+1, n), make([]float64, n+1)
	width := func(j int) float64 { return curvatureStep * usual.Factor[j*n+j] }
	for j := range n {
		linalg.Row(x, j)[j] += width(j)
	}
	target.Energies(x, nil, energies, gradients)
	gradient, curvature, factor := linalg.Row(gradients, n), linalg.View(n, n, gradients.Data[:n*n]), linalg.Lower(n, frame.Factor)
	for j, row := range linalg.Rows(curvature) {
		floats.Sub(row, gradient)
		floats.Scale(1/width(j), row)
	}
	blas64.Trmm(blas.Right, blas.NoTrans, 1, factor, curvature)
	blas64.Trmm(blas.Left, blas.Trans, 1, factor, curvature)
	blas64.Trmv(blas.Trans, factor, linalg.Vector(gradient))
	floats.Scale(-1, gradient)
	return quadratic{frame: frame, energy: energies[n], force: gradient, curvature: curvature.Data}
}

func (q quadratic) step(damping float64) (mixture.Gaussian, bool) {
	n := q.frame.Dim()
	h := floats.AddScaledTo(make([]float64, n*n), q.curvature, damping, linalg.Identity(n))
	if !linalg.Finite(h) {
		return q.frame, false
	}
	return newton.Step(q.frame, h, q.force, math.Inf(1))
}
