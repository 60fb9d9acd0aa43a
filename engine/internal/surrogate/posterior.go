package surrogate

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Posterior is the density with a learnt function in the model's place.
type Posterior struct {
	Density  density.Density
	Outputs  Outputs
	Function Function
	// Failures gives the log odds that the model fails. It may be nil.
	Failures Function
	Fence    Fence
}

// Cost is the number of products in one energy and its gradient.
func (p Posterior) Cost() int {
	n := p.Density.Parameters()
	cost := p.Function.Cost() + p.likelihoodCost() + p.Density.Region.Cost() + (2+p.Fence.Around.Len())*n*n
	if p.Failures != nil {
		cost += p.Failures.Cost()
	}
	return cost
}

// Energies writes Φ at each row of x, with the likelihood raised to that row's
// power. Nil powers are all 1. If gradient has rows, it writes that too.
func (p Posterior) Energies(x blas64.General, powers, energies []float64, gradient blas64.General) {
	n := p.Density.Parameters()
	parameters, byParameters := columns(x, n), columns(gradient, n)
	p.Function.Apply(parameters, func(y blas64.General) {
		for i := range x.Rows {
			var byLevels []float64
			if gradient.Rows > 0 {
				byLevels = linalg.Row(gradient, i)[n:]
			}
			energies[i] = p.dataEnergy(linalg.Row(x, i)[n:], linalg.Row(y, i), powerOf(powers, i), byLevels)
		}
		if !p.Density.Gaussian() {
			p.addLikelihood(x, y, powers, energies, gradient)
		}
	}, byParameters)
	if p.Density.Observations > 0 {
		p.addPrior(parameters, energies, byParameters)
	}
	if p.Failures != nil {
		p.addFailures(parameters, energies, byParameters)
	}
	if p.Fence.Around.Len() > 0 {
		p.Fence.add(parameters, energies, byParameters)
	}
	p.addWalls(x, energies, gradient)
	for i, energy := range energies {
		if math.IsNaN(energy) {
			energies[i] = math.Inf(1)
		}
	}
}

// columns returns the first n columns of a.
func columns(a blas64.General, n int) blas64.General {
	a.Cols = n
	return a
}

// dataEnergy returns Σ_g power (|y_g|²/2σ_g² + N_g log σ_g), and the levels'
// priors. It overwrites y with the gradient by y, and writes byLevels unless nil.
func (p Posterior) dataEnergy(levels, y []float64, power float64, byLevels []float64) float64 {
	energy := 0.0
	for g, group := range p.Outputs.Groups[:len(levels)+1] {
		own := y[:group.size()]
		y = y[len(own):]
		square, precision := linalg.Dot(own, own), 1.0
		if g < len(levels) {
			level, s, count := p.Density.Noise[g], levels[g], float64(len(group.Rows))
			logSigma, z := level.LogSigma(s), (s-level.Mean)/level.SD
			precision = group.Unit * group.Unit * math.Exp(-2*logSigma)
			energy += power*count*logSigma + z*z/2
			if byLevels != nil {
				byLevels[g] = power*(count-square*precision)*level.Slope(s) + z/level.SD
			}
		}
		energy += power * precision * square / 2
		floats.Scale(power*precision, own)
	}
	return energy
}

func (p Posterior) addPrior(x blas64.General, energies []float64, gradient blas64.General) {
	prior := p.Density.Start
	z := linalg.Whiten(linalg.Rows(x), prior.Mean, prior.Factor)
	for i := range energies {
		energies[i] += linalg.Dot(linalg.Row(z, i), linalg.Row(z, i)) / 2
	}
	if gradient.Rows > 0 {
		linalg.Divide(z, prior.Factor)
		addRows(gradient, z)
	}
}

// addFailures adds -log of the chance that the model succeeds.
func (p Posterior) addFailures(x blas64.General, energies []float64, gradient blas64.General) {
	own := linalg.Matrix(gradient.Rows, x.Cols)
	p.Failures.Apply(x, func(logOdds blas64.General) {
		for i, v := range logOdds.Data {
			energies[i] += max(v, 0) + math.Log1p(math.Exp(-math.Abs(v)))
			logOdds.Data[i] = logistic(v)
		}
	}, own)
	addRows(gradient, own)
}

func logistic(v float64) float64 { return 1 / (1 + math.Exp(-v)) }

func addRows(to, from blas64.General) {
	for i := range from.Rows {
		floats.Add(linalg.Row(to, i), linalg.Row(from, i))
	}
}

// product returns a b', or a b unless transposed.
func product(a blas64.General, t blas.Transpose, b blas64.General) blas64.General {
	cols := b.Cols
	if t == blas.Trans {
		cols = b.Rows
	}
	out := linalg.Matrix(a.Rows, cols)
	blas64.Gemm(blas.NoTrans, t, 1, a, b, 0, out)
	return out
}
