package baseline

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// BlackBox is BBVI: the natural gradient flow from values of f = log ρ + Φ
// alone, at random points m + L z. With f̄ their mean and S = mean (f - f̄) z z',
//
//	C -= dt L S L',   m -= dt L mean (f - f̄) z,   log w -= dt f̄
//
// Subtracting f̄ is the paper's use of the empirical covariance. It is done for
// the mean too, whose noise would otherwise depend on a constant added to Φ.
type BlackBox struct {
	Phi Potential
	// Draws is the number of points for each component.
	Draws  int
	Random *rand.Rand
}

// Step implements Method.
func (m BlackBox) Step(q mixture.Mixture) (mixture.Mixture, error) {
	energies, forces := make([]float64, q.Len()), make([][]float64, q.Len())
	spreads, rates := make([]*mat.Dense, q.Len()), make([]*mat.Dense, q.Len())
	normals, points := m.draw(q)
	f := q.LogDensities(points)
	for j, x := range points {
		f[j] += m.Phi(x)
	}
	for k, g := range q.Components {
		own := f[k*m.Draws:][:m.Draws]
		energies[k], forces[k] = linalg.Sum(own)/float64(m.Draws), make([]float64, q.Dim())
		weighted := mat.DenseCopyOf(normals[k])
		for j, value := range own {
			floats.Scale((value-energies[k])/float64(m.Draws), weighted.RawRowView(j))
			floats.Add(forces[k], weighted.RawRowView(j))
		}
		spreads[k] = product(weighted.T(), normals[k])
		rates[k] = product(factor(g), spreads[k], inverseFactor(g))
	}

	dt, components := safeStep(rates), make([]mixture.Gaussian, q.Len())
	for k, g := range q.Components {
		shrink := identityPlus(-dt, spreads[k])
		if data := shrink.RawMatrix().Data; !linalg.Finite(data) || !linalg.Cholesky(q.Dim(), data) {
			return q, ErrUnstable
		}
		floats.Scale(-dt, forces[k])
		components[k] = mixture.Gaussian{Mean: g.At(forces[k]), Factor: product(factor(g), shrink).RawMatrix().Data}
	}
	return reweigh(q, components, energies, dt), nil
}

// draw returns each component's z in rows, and all the points m + L z in the same order.
func (m BlackBox) draw(q mixture.Mixture) (normals []*mat.Dense, points [][]float64) {
	for _, g := range q.Components {
		z := make([]float64, m.Draws*q.Dim())
		for i := range z {
			z[i] = m.Random.NormFloat64()
		}
		normals = append(normals, mat.NewDense(m.Draws, q.Dim(), z))
		for _, x := range linalg.Rows(product(normals[len(normals)-1], factor(g).T()).RawMatrix()) {
			floats.Add(x, g.Mean)
			points = append(points, x)
		}
	}
	return normals, points
}
