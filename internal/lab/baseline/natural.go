package baseline

import (
	"gonum.org/v1/gonum/mat"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Natural is NGF-VI, the natural gradient flow with true derivatives. With
// f = log ρ + Φ,
//
//	C⁻¹ += dt E[∇²f],   m -= dt C E[∇f] with the new C,   log w -= dt E[f]
type Natural struct {
	Integrand
	// Dt is a fixed step. Zero chooses each step to keep the covariances positive.
	Dt float64
}

// Step implements Method.
func (m Natural) Step(q mixture.Mixture) (mixture.Mixture, error) {
	return m.descend(q, m.expectations(q))
}

func (m Natural) descend(q mixture.Mixture, expected []jet) (mixture.Mixture, error) {
	n, dt := q.Dim(), m.Dt
	if dt == 0 {
		rates := make([]*mat.Dense, q.Len())
		for k, g := range q.Components {
			rates[k] = product(covariance(g), mat.NewDense(n, n, expected[k].hessian))
		}
		dt = safeStep(rates)
	}
	components, energies := make([]mixture.Gaussian, q.Len()), make([]float64, q.Len())
	for k, g := range q.Components {
		next, err := withPrecision(g.Mean, mat.NewDense(n, n, moved(precision(g).RawMatrix().Data, dt, expected[k].hessian)))
		if err != nil {
			return q, err
		}
		direction := product(covariance(next), mat.NewDense(n, 1, expected[k].gradient))
		next.Mean = moved(g.Mean, -dt, direction.RawMatrix().Data)
		components[k], energies[k] = next, expected[k].value
	}
	return reweigh(q, components, energies, dt), nil
}
