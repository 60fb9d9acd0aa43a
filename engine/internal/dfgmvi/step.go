// Package dfgmvi is one step of derivative-free Gaussian mixture variational
// inference, as in Che, Chen, Huan, Huang and Wang, "Stable Derivative Free
// Gaussian Mixture Variational Inference for Bayesian Inverse Problems".
package dfgmvi

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/newton"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Smaller responsibilities change nothing, and their subnormal products are slow.
const leastLogShare = -100

// Overlap is the mixture ρ seen from its own means: the entropy's side of a step.
type Overlap struct {
	q mixture.Mixture
	// pull[i] has the rows v_i(m_k) = C_i⁻¹(m_k - m_i), one for each k.
	pull []blas64.General
	// logTerm[i][k] is log w_i N_i(m_k), and logDensity[k] is log ρ(m_k).
	logTerm    [][]float64
	logDensity []float64
}

// NewOverlap evaluates every component of q at every mean.
func NewOverlap(q mixture.Mixture) Overlap {
	o := Overlap{q: q, logTerm: make([][]float64, q.Len()), logDensity: make([]float64, q.Len())}
	o.pull = list.Each(q.Len(), func(i int) blas64.General {
		g := q.Components[i]
		z := linalg.Whiten(q.Means(), g.Mean, g.Factor)
		peak := q.LogWeights[i] + g.LogPeak()
		o.logTerm[i] = make([]float64, q.Len())
		for k := range q.Len() {
			o.logTerm[i][k] = peak - linalg.Dot(linalg.Row(z, k), linalg.Row(z, k))/2
		}
		linalg.Divide(z, g.Factor)
		return z
	})
	terms := make([]float64, q.Len())
	for k := range terms {
		for i := range terms {
			terms[i] = o.logTerm[i][k]
		}
		o.logDensity[k] = linalg.LogSumExp(terms)
	}
	return o
}

// LogDensity returns log ρ(m_k).
func (o Overlap) LogDensity(k int) float64 { return o.logDensity[k] }

// LogOwnTerm returns log w_k N_k(m_k), component k's own part of that.
func (o Overlap) LogOwnTerm(k int) float64 { return o.logTerm[k][k] }

// at returns, in component k's frame, the mean ū of the v_i(m_k) under the
// responsibilities r_i, and the rows √r_i (u_i - ū) of U. The paper's sum over
// pairs is U'U, and the gradient of log ρ is -ū.
func (o Overlap) at(k int, room []float64) (mean []float64, spread blas64.General) {
	g, n := o.q.Components[k], o.q.Dim()
	var shares []float64
	for i := range o.q.Len() {
		logShare := o.logTerm[i][k] - o.logDensity[k]
		if logShare > leastLogShare {
			copy(room[len(shares)*n:], linalg.Row(o.pull[i], k))
			shares = append(shares, math.Exp(logShare))
		}
	}
	spread, mean = linalg.View(len(shares), n, room), make([]float64, n)
	blas64.Trmm(blas.Right, blas.NoTrans, 1, linalg.Lower(n, g.Factor), spread)
	for i, share := range shares {
		floats.AddScaled(mean, share, linalg.Row(spread, i))
	}
	for i, share := range shares {
		floats.Sub(linalg.Row(spread, i), mean)
		floats.Scale(math.Sqrt(share), linalg.Row(spread, i))
	}
	return mean, spread
}

// Move is the DF-GMVI update of component k. In the frame that it whitens,
//
//	H  = (1 - dt) I + dt (B'B + 6 Diag(A'A) + U'U)
//	Δm = -dt H⁻¹ (B'c - ū)
//
// and H, the new precision, has no eigenvalue below 1 - dt. A step longer than
// reach standard deviations is shortened. It fails only on overflow.
func (o Overlap) Move(k int, l Local, dt, reach float64) (mixture.Gaussian, bool) {
	n := o.q.Dim()
	room, release := linalg.Scratch(n+o.q.Len(), n)
	defer release()
	pull, spread := o.at(k, room.Data[n*n:])
	h := linalg.View(n, n, room.Data)
	copy(h.Data, l.Hessian)
	blas64.Syrk(blas.Trans, dt, spread, dt, linalg.Symmetric(n, h.Data))
	force := make([]float64, n)
	for j := range n {
		h.Data[j*n+j] += 1 - dt + dt*l.Curvature[j]
		force[j] = dt * (pull[j] - l.Gradient[j])
	}
	return newton.Step(o.q.Components[k], h.Data, force, reach)
}

// Reweigh is the update log w_k -= dt (log ρ(m_k) + Φ(m_k)), after which the
// weights are normalised, raised to the floor and normalised again.
func (o Overlap) Reweigh(components []mixture.Gaussian, energies []float64, dt, floor float64) mixture.Mixture {
	logWeights := make([]float64, len(energies))
	for k, energy := range energies {
		logWeights[k] = o.q.LogWeights[k] - dt*(o.logDensity[k]+energy)
	}
	for k, logWeight := range mixture.Weighted(logWeights, components).LogWeights {
		logWeights[k] = max(logWeight, math.Log(floor))
	}
	return mixture.Weighted(logWeights, components)
}
