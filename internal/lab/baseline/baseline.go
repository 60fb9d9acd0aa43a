// Package baseline holds the methods that the DF-GMVI paper compares itself
// with. They serve the study alone. The target is exp(-Φ), and ρ is the mixture.
package baseline

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Potential is Φ.
type Potential func(x []float64) float64

// Method is a variational method: one step from mixture to mixture.
type Method interface {
	Step(q mixture.Mixture) (mixture.Mixture, error)
}

// ErrUnstable means that a step was too long.
var ErrUnstable = errors.New("a covariance is no longer positive definite and finite")

// safeStep is the paper's step rule, min(0.5, 0.99 / max_k ‖R_k‖₂), for the
// relative rates R_k at which the covariances change.
func safeStep(rates []*mat.Dense) float64 {
	dt := 0.5
	for _, r := range rates {
		dt = min(dt, 0.99/spectralNorm(r))
	}
	return dt
}

// spectralNorm is ‖A‖₂ by power iteration from the longest row of A. In a
// hundred dimensions an SVD would cost more than the rest of a step.
func spectralNorm(a *mat.Dense) float64 {
	longest := slices.MaxFunc(linalg.Rows(a.RawMatrix()), func(x, y []float64) int {
		return cmp.Compare(linalg.Norm(x), linalg.Norm(y))
	})
	v, norm := mat.NewVecDense(len(longest), slices.Clone(longest)), 0.0
	var image mat.VecDense
	for range 200 {
		length := v.Norm(2)
		if length == 0 {
			break
		}
		image.MulVec(a, v)
		previous := norm
		if norm = image.Norm(2) / length; norm-previous <= 1e-6*norm {
			break
		}
		v.MulVec(a.T(), &image)
		v.ScaleVec(1/(length*norm*norm), v)
	}
	return norm
}

func factor(g mixture.Gaussian) *mat.TriDense { return mat.NewTriDense(g.Dim(), mat.Lower, g.Factor) }

// inverseFactor returns L⁻¹.
func inverseFactor(g mixture.Gaussian) *mat.Dense {
	inverse := linalg.Identity(g.Dim())
	linalg.DivideLower(g.Dim(), inverse, g.Factor)
	return mat.NewDense(g.Dim(), g.Dim(), inverse)
}

func covariance(g mixture.Gaussian) *mat.Dense { return product(factor(g), factor(g).T()) }

func precision(g mixture.Gaussian) *mat.Dense {
	inverse := inverseFactor(g)
	return product(inverse.T(), inverse)
}

// withPrecision returns N(mean, P⁻¹). It overwrites P.
func withPrecision(mean []float64, P *mat.Dense) (mixture.Gaussian, error) {
	n, data := len(mean), P.RawMatrix().Data
	if !linalg.Finite(mean) || !linalg.Finite(data) || !linalg.ReverseCholesky(n, data) {
		return mixture.Gaussian{}, ErrUnstable
	}
	// P = R'R with R lower triangular, so L = R⁻¹.
	return mixture.Gaussian{Mean: mean, Factor: inverseFactor(mixture.Gaussian{Mean: mean, Factor: data}).RawMatrix().Data}, nil
}

func product(first mat.Matrix, rest ...mat.Matrix) *mat.Dense {
	var result *mat.Dense
	for _, next := range rest {
		result = new(mat.Dense)
		result.Mul(first, next)
		first = result
	}
	return result
}

// identityPlus returns I + s A.
func identityPlus(s float64, A *mat.Dense) *mat.Dense {
	n, _ := A.Dims()
	return mat.NewDense(n, n, moved(linalg.Identity(n), s, A.RawMatrix().Data))
}

// moved returns x + s d.
func moved(x []float64, s float64, d []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, s, d)
}

// reweigh is log w_k -= dt E_k[log ρ + Φ], with the floor that DF-GMVI has.
func reweigh(q mixture.Mixture, components []mixture.Gaussian, energies []float64, dt float64) mixture.Mixture {
	return floored(moved(q.LogWeights, -dt, energies), components, 1e-8)
}

// floored returns the mixture with its small weights raised to the floor.
func floored(logWeights []float64, components []mixture.Gaussian, floor float64) mixture.Mixture {
	logWeights = mixture.Weighted(logWeights, components).LogWeights
	for k := range logWeights {
		logWeights[k] = max(logWeights[k], math.Log(floor))
	}
	return mixture.Weighted(logWeights, components)
}
