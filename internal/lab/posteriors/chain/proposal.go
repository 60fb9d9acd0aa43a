package chain

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// freedom is the degrees of freedom ν of every component.
const freedom = 6

// proposal is a mixture of Student's t distributions.
type proposal []component

// component has the scale matrix L L', with L lower triangular and row-major.
type component struct {
	weight, logDet float64
	mean, factor   []float64
}

func newComponent(weight float64, mean []float64, scale *mat.SymDense) (component, bool) {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(scale) {
		return component{}, false
	}
	var l mat.TriDense
	cholesky.LTo(&l)
	return component{weight, cholesky.LogDet() / 2, mean, l.RawTriangular().Data}, true
}

// cover returns the covering Gaussian, with heavier tails.
func cover(d Density) proposal {
	scale := mat.NewSymDense(len(d.SD), nil)
	for j, sd := range d.SD {
		scale.SetSym(j, j, sd*sd)
	}
	c, _ := newComponent(1, d.Mean, scale)
	return proposal{c}
}

func (q proposal) times(factor float64) proposal {
	q = slices.Clone(q)
	for k := range q {
		q[k].weight *= factor
	}
	return q
}

func (q proposal) normalised() proposal {
	total := 0.0
	for _, c := range q {
		total += c.weight
	}
	return q.times(1 / total)
}

// distance returns |L⁻¹(x - mean)|², using z as room.
func (c *component) distance(x, z []float64) float64 {
	n, sum := len(x), 0.0
	for i := range x {
		v := x[i] - c.mean[i]
		for j, l := range c.factor[i*n : i*n+i] {
			v -= l * z[j]
		}
		z[i] = v / c.factor[i*n+i]
		sum += z[i] * z[i]
	}
	return sum
}

// log returns log Σ w Γ((ν+n)/2) / (Γ(ν/2) (νπ)^(n/2) |L|) (1 + distance/ν)^(-(ν+n)/2).
func (q proposal) log(x []float64) float64 {
	n, z, sum := float64(len(x)), make([]float64, len(x)), 0.0
	for k := range q {
		root := 1 / math.Sqrt(1+q[k].distance(x, z)/freedom)
		term := q[k].weight * math.Exp(-q[k].logDet)
		for range freedom + len(x) {
			term *= root
		}
		sum += term
	}
	return math.Log(sum * math.Gamma((freedom+n)/2) / math.Gamma(freedom/2) / math.Pow(freedom*math.Pi, n/2))
}

func (q proposal) draw(rng *rand.Rand) []float64 {
	k := 0
	for u := rng.Float64(); k < len(q)-1 && u > q[k].weight; k++ {
		u -= q[k].weight
	}
	chiSquare := 0.0
	for range freedom / 2 {
		chiSquare += 2 * rng.ExpFloat64()
	}
	x := slices.Clone(q[k].mean)
	for j := range x {
		z := rng.NormFloat64() * math.Sqrt(freedom/chiSquare)
		for i := j; i < len(x); i++ {
			x[i] += q[k].factor[i*len(x)+j] * z
		}
	}
	return x
}

// fit groups the points around at most count centres, and gives each group's
// mean and covariance to a component. Each pass draws a point's group from its
// Gaussian responsibilities (stochastic EM).
func fit(cloud []walker, count int, rng *rand.Rand) proposal {
	whole, ok := moments(cloud, 1)
	if !ok {
		return nil
	}
	q := make(proposal, count)
	for k := range q {
		q[k] = whole
		q[k].mean = cloud[rng.IntN(len(cloud))].x
	}
	z := make([]float64, len(whole.mean))
	for range 15 {
		groups, offsets := make([][]walker, len(q)), make([]float64, len(q))
		for k := range q {
			offsets[k] = math.Log(q[k].weight) - q[k].logDet
		}
		for _, w := range cloud {
			// The least of E_k / p_k, with E exponential, falls on k with chance p_k.
			best, highest := 0, math.Inf(-1)
			for k := range q {
				if v := offsets[k] - q[k].distance(w.x, z)/2; v > highest-10 {
					if v -= math.Log(rng.ExpFloat64()); v > highest {
						best, highest = k, v
					}
				}
			}
			groups[best] = append(groups[best], w)
		}
		q = nil
		for _, group := range groups {
			if c, ok := moments(group, float64(len(group))); ok {
				q = append(q, c)
			}
		}
		if q == nil {
			return proposal{whole}
		}
		q = q.normalised()
	}
	return q
}

// moments returns the component with the points' mean and covariance, if they
// are enough to give one.
func moments(points []walker, weight float64) (component, bool) {
	if len(points) == 0 || len(points) < 4*len(points[0].x)+8 {
		return component{}, false
	}
	n, count := len(points[0].x), float64(len(points))
	mean, covariance := make([]float64, n), make([]float64, n*n)
	for _, w := range points {
		for j, v := range w.x {
			mean[j] += v / count
		}
	}
	for _, w := range points {
		for i := range n {
			scaled := (w.x[i] - mean[i]) / count
			for j := i; j < n; j++ {
				covariance[i*n+j] += scaled * (w.x[j] - mean[j])
			}
		}
	}
	return newComponent(weight, mean, mat.NewSymDense(n, covariance))
}
