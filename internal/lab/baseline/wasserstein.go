package baseline

import (
	"gonum.org/v1/gonum/mat"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Wasserstein is WGF-VI, the Wasserstein gradient flow, which moves mass and
// leaves the weights as they are. With f = log ρ + Φ and M = I + dt E[∇²f],
//
//	C⁻¹ = M C⁻¹ M,   m -= dt E[∇f]
type Wasserstein struct {
	Integrand
	Dt float64
}

// Step implements Method.
func (m Wasserstein) Step(q mixture.Mixture) (mixture.Mixture, error) {
	n, components := q.Dim(), make([]mixture.Gaussian, q.Len())
	for k, e := range m.expectations(q) {
		g, M := q.Components[k], identityPlus(m.Dt, mat.NewDense(n, n, e.hessian))
		var err error
		if components[k], err = withPrecision(moved(g.Mean, -m.Dt, e.gradient), product(M, precision(g), M)); err != nil {
			return q, err
		}
	}
	return mixture.Weighted(q.LogWeights, components), nil
}
