package engine

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/newton"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// overlap is the mixture ρ seen from its own means: the entropy's side of a step.
type overlap struct {
	q mixture.Mixture
	// pull[i] has the rows v_i(m_k) = C_i⁻¹(m_k - m_i), one for each k.
	pull []blas64.General
	// logTerm[i][k] is log w_i N_i(m_k), and logDensity[k] is log ρ(m_k).
	logTerm    [][]float64
	logDensity []float64
}

func newOverlap(q mixture.Mixture) overlap {
	o := overlap{q: q, logTerm: make([][]float64, q.Len()), logDensity: make([]float64, q.Len())}
	o.pull = each(q.Len(), func(i int) blas64.General {
		g := q.Components[i]
		z := whitenAll(g, q.Means())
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

// whitenAll returns the rows L⁻¹(x - m), one for each point.
func whitenAll(g mixture.Gaussian, points [][]float64) blas64.General {
	return linalg.Whiten(points, g.Mean, g.Factor)
}

// at returns, in component k's frame, the mean ū of the v_i(m_k) under the
// responsibilities r_i, and the rows √r_i (u_i - ū) of U. The paper's sum over
// pairs is U'U, and the gradient of log ρ is -ū.
func (o overlap) at(k int, room []float64) (mean []float64, spread blas64.General) {
	g, n := o.q.Components[k], o.q.Dim()
	var shares []float64
	for i := range o.q.Len() {
		// Smaller shares change nothing, and their subnormal products are slow.
		if logShare := o.logTerm[i][k] - o.logDensity[k]; logShare > -100 {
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

// move is the DF-GMVI update of component k. In the frame that it whitens,
//
//	H  = (1 - dt) I + dt (B'B + 6 Diag(A'A) + U'U)
//	Δm = -dt H⁻¹ (B'c - ū)
//
// and H, the new precision, has no eigenvalue below 1 - dt. A step longer than
// reach standard deviations is shortened. It fails only on overflow.
func (o overlap) move(k int, l local, dt, reach float64) (mixture.Gaussian, bool) {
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

// reweigh is the update log w_k -= dt (log ρ(m_k) + Φ(m_k)), after which the
// weights are normalised, raised to the floor and normalised again.
func (o overlap) reweigh(components []mixture.Gaussian, energies []float64, dt, floor float64) mixture.Mixture {
	logWeights := make([]float64, len(energies))
	for k, energy := range energies {
		logWeights[k] = o.q.LogWeights[k] - dt*(o.logDensity[k]+energy)
	}
	for k, logWeight := range mixture.Weighted(logWeights, components).LogWeights {
		logWeights[k] = max(logWeight, math.Log(floor))
	}
	return mixture.Weighted(logWeights, components)
}
