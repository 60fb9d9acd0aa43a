package baseline

import "github.com/dfgmvi/dfgmvi/engine/mixture"

// Diagonal is NGF-VI-D: Natural with only the diagonal of each E[∇²f], so that
// covariances which start diagonal stay so.
type Diagonal Natural

// Step implements Method.
func (m Diagonal) Step(q mixture.Mixture) (mixture.Mixture, error) {
	n, expected := q.Dim(), m.expectations(q)
	for _, e := range expected {
		for i := range e.hessian {
			if i/n != i%n {
				e.hessian[i] = 0
			}
		}
	}
	return Natural(m).descend(q, expected)
}
