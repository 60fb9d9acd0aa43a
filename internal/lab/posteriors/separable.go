package posteriors

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
	lapack "gonum.org/v1/gonum/lapack/gonum"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
	"github.com/dfgmvi/dfgmvi/internal/lab/posteriors/chain"
)

// separable describes a regression y = A(θ) c with independent priors. The
// coefficients c integrate out exactly, which takes the thinnest directions of
// a valley with them.
type separable struct {
	// linear are the parameters that make up c.
	linear []int
	labels
}

// conditional is the posterior of c at one θ, under one labelling of the prior:
// N(U⁻¹ w, (U'U)⁻¹), with U upper triangular.
type conditional struct {
	logMass float64
	u, w    []float64
}

// collapsed is a separable regression as a density over θ. It lives on the
// canonical labelling alone, and there sums the prior over all labellings.
type collapsed struct {
	separable
	accuracy.Regression
	others     []int
	means, sds [][]float64
}

func (s separable) collapse(r accuracy.Regression) collapsed {
	c, sd := collapsed{separable: s, Regression: r}, make([]float64, r.Prior.Dim())
	for j := range sd {
		if sd[j] = r.Prior.SD(j); !slices.Contains(s.linear, j) {
			c.others = append(c.others, j)
		}
	}
	c.means, c.sds = s.copies(r.Prior.Mean), s.copies(sd)
	return c
}

// reference samples θ by chains, and c exactly. hint is a good fit.
func (s separable) reference(r accuracy.Regression, hint []float64) *Reference {
	c, rng := s.collapse(r), rand.New(rand.NewPCG(3, 4))
	d := chain.Density{
		Log: c.log, Mean: picked(c.means[0], c.others), SD: picked(c.sds[0], c.others),
		Hints: [][]float64{picked(s.canonical(hint), c.others)},
	}
	ref := byChains(d, 1500, func(theta []float64) []float64 { return c.complete(theta, rng) })
	ref.Method += ", with the linear parameters integrated out"
	if len(s.terms) > 0 {
		ref.Method += "; terms are sorted, so that their labels do not count"
	}
	return ref
}

func picked(x []float64, indices []int) []float64 {
	out := make([]float64, len(indices))
	for i, j := range indices {
		out[i] = x[j]
	}
	return out
}

// point returns θ with c = 0.
func (c collapsed) point(theta []float64) []float64 {
	x := make([]float64, c.Prior.Dim())
	for i, j := range c.others {
		x[j] = theta[i]
	}
	return x
}

// conditionals returns one for each labelling. With A and y in units of the
// noise, and the prior N(m, P⁻¹) on c,
//
//	U'U = A'A + P,   U'w = A'y + P m,
//	mass = p(θ) N(y; 0, I) N(0; m, P⁻¹) exp(|w|²/2) (2π)^(n/2) / |U|.
func (c collapsed) conditionals(theta []float64) []conditional {
	x, n, precision := c.point(theta), len(c.linear), 1/(c.Noise*c.Noise)
	if !slices.Equal(x, c.canonical(x)) {
		return nil
	}
	y := c.Observed
	if n == 0 {
		y, _ = c.Predict(x)
		for i := range y {
			y[i] -= c.Observed[i]
		}
	}
	columns, gram, moment := make([][]float64, n), make([]float64, n*n), make([]float64, n)
	for k, j := range c.linear {
		x[j] = 1
		columns[k], _ = c.Predict(x)
		x[j], moment[k] = 0, precision*linalg.Dot(columns[k], y)
		for i := range k + 1 {
			gram[i*n+k] = precision * linalg.Dot(columns[i], columns[k])
		}
	}
	shared := float64(len(y))*logNormal(0, 0, c.Noise) - precision*linalg.Dot(y, y)/2 - float64(n)*logNormal(0, 0, 1)
	var all []conditional
	for g, mean := range c.means {
		given := conditional{shared, slices.Clone(gram), slices.Clone(moment)}
		for j := range x {
			given.logMass += logNormal(x[j], mean[j], math.Abs(c.sds[g][j]))
		}
		for k, j := range c.linear {
			p := 1 / (c.sds[g][j] * c.sds[g][j])
			given.u[k*n+k] += p
			given.w[k] += p * mean[j]
		}
		if !(lapack.Implementation{}).Dpotf2(blas.Upper, n, given.u, max(n, 1)) {
			continue
		}
		gonum.Implementation{}.Dtrsv(blas.Upper, blas.Trans, blas.NonUnit, n, given.u, max(n, 1), given.w, 1)
		for k, w := range given.w {
			given.logMass += w*w/2 - math.Log(given.u[k*n+k])
		}
		all = append(all, given)
	}
	return all
}

func (c collapsed) log(theta []float64) float64 {
	var masses []float64
	for _, given := range c.conditionals(theta) {
		masses = append(masses, given.logMass)
	}
	return linalg.LogSumExp(masses)
}

// complete draws a labelling, by Gumbel's trick, and then c = U⁻¹(w + z).
func (c collapsed) complete(theta []float64, rng *rand.Rand) []float64 {
	chosen := conditional{logMass: math.Inf(-1)}
	for _, given := range c.conditionals(theta) {
		if given.logMass -= math.Log(rng.ExpFloat64()); given.logMass > chosen.logMass {
			chosen = given
		}
	}
	x, n := c.point(theta), len(c.linear)
	for k := range chosen.w {
		chosen.w[k] += rng.NormFloat64()
	}
	gonum.Implementation{}.Dtrsv(blas.Upper, blas.NoTrans, blas.NonUnit, n, chosen.u, max(n, 1), chosen.w, 1)
	for k, j := range c.linear {
		x[j] = chosen.w[k]
	}
	return x
}
