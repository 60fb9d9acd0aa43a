package baseline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// jet is a function's value, gradient and row-major Hessian, or a weighted sum of them.
type jet struct {
	value             float64
	gradient, hessian []float64
}

func newJet(n int) jet { return jet{gradient: make([]float64, n), hessian: make([]float64, n*n)} }

func (j *jet) add(weight float64, other jet) {
	j.value += weight * other.value
	floats.AddScaled(j.gradient, weight, other.gradient)
	floats.AddScaled(j.hessian, weight, other.hessian)
}

// jet stands in for exact derivatives: central differences give the study's
// potentials about seven digits.
func (phi Potential) jet(x []float64) jet {
	const h = 1e-4
	n, y := len(x), slices.Clone(x)
	at := func(i int, di float64, j int, dj float64) float64 {
		copy(y, x)
		y[i] += di
		y[j] += dj
		return phi(y)
	}
	d := newJet(n)
	d.value = phi(x)
	for i := range n {
		up, down := at(i, h, i, 0), at(i, -h, i, 0)
		d.gradient[i] = (up - down) / (2 * h)
		d.hessian[i*n+i] = (up + down - 2*d.value) / (h * h)
		for j := range i {
			d.hessian[i*n+j] = (at(i, h, j, h) - at(i, h, j, -h) - at(i, -h, j, h) + at(i, -h, j, -h)) / (4 * h * h)
			d.hessian[j*n+i] = d.hessian[i*n+j]
		}
	}
	return d
}

// logDensity returns the function log ρ. With v_i = C_i⁻¹(x - m_i) and the
// responsibilities r_i,
//
//	∇ log ρ  = -Σ r_i v_i
//	∇² log ρ = Σ r_i (v_i v_i' - C_i⁻¹) - ∇ log ρ ∇ log ρ'
func logDensity(q mixture.Mixture) func(x []float64) jet {
	n := q.Dim()
	precisions, peaks := make([][]float64, q.Len()), make([]float64, q.Len())
	for i, g := range q.Components {
		precisions[i], peaks[i] = precision(g).RawMatrix().Data, q.LogWeights[i]+g.LogPeak()
	}
	offset, logTerms, pulls := make([]float64, n), make([]float64, q.Len()), linalg.Rows(linalg.Matrix(q.Len(), n))
	return func(x []float64) jet {
		for i, v := range pulls {
			floats.SubTo(offset, x, q.Components[i].Mean)
			for a := range v {
				v[a] = linalg.Dot(precisions[i][a*n:][:n], offset)
			}
			logTerms[i] = peaks[i] - linalg.Dot(v, offset)/2
		}
		d := newJet(n)
		d.value = linalg.LogSumExp(logTerms)
		for i, v := range pulls {
			r := math.Exp(logTerms[i] - d.value)
			for a := range n {
				d.gradient[a] -= r * v[a]
				for b := range n {
					d.hessian[a*n+b] += r * (v[a]*v[b] - precisions[i][a*n+b])
				}
			}
		}
		for a := range n {
			floats.AddScaled(d.hessian[a*n:][:n], -d.gradient[a], d.gradient)
		}
		return d
	}
}
