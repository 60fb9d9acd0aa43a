package network

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// Adam's means of the gradient and of its square remember 20 and 50 steps.
	keepMean, keepSquare = 0.95, 0.98
	// The gradient's two covariances change slowly. They are updated every few
	// steps, and their eigenvectors, which are dear, less often still.
	keepCovariance, covarianceEvery, basisEvery = 0.9, 4, 64
)

// soap is the optimiser SOAP for one matrix of weights (Vyas et al., 2024): Adam
// in the eigenvectors P of E[G G'] and Q of E[G'G]. On smooth regressions it
// reaches errors that Adam alone would take ten times the steps for.
type soap struct {
	gradient blas32.General
	// left and right are the covariances, and the rows of p and q their eigenvectors.
	left, right, p, q blas32.General
	// mean and square are Adam's, in those bases.
	mean, square, work blas32.General
	steps              int
}

func newSOAP(rows, cols int) *soap {
	return &soap{
		gradient: matrix(rows, cols), mean: matrix(rows, cols), square: matrix(rows, cols), work: matrix(rows, cols),
		left: matrix(rows, rows), right: matrix(cols, cols), p: identity(rows), q: identity(cols),
	}
}

func identity(n int) blas32.General {
	a := matrix(n, n)
	for i := range n {
		a.Data[i*n+i] = 1
	}
	return a
}

func symmetric(a blas32.General) blas32.Symmetric {
	return blas32.Symmetric{Uplo: blas.Lower, N: a.Rows, Stride: a.Stride, Data: a.Data}
}

// update takes one step against the gradient, which it uses up.
func (o *soap) update(weights []float32, rate, decay float32) {
	if o.steps%covarianceEvery == 0 {
		blas32.Syrk(blas.NoTrans, 1-keepCovariance, o.gradient, keepCovariance, symmetric(o.left))
		blas32.Syrk(blas.Trans, 1-keepCovariance, o.gradient, keepCovariance, symmetric(o.right))
	}
	if o.steps%basisEvery == 0 {
		o.fromBasis(1, o.mean, 0, o.mean)
		setEigenvectors(o.p, o.left)
		setEigenvectors(o.q, o.right)
		o.toBasis(o.mean)
	}
	o.steps++
	o.toBasis(o.gradient)
	linalg.AdamDirection(o.gradient.Data, o.mean.Data, o.square.Data, keepMean, keepSquare, unbias(keepMean, o.steps), unbias(keepSquare, o.steps))
	o.fromBasis(-rate, o.gradient, 1-rate*decay, view(o.gradient.Rows, o.gradient.Cols, weights))
}

// unbias corrects a running mean for having started at zero.
func unbias(keep float64, steps int) float64 { return 1 / (1 - math.Pow(keep, float64(steps))) }

// setEigenvectors keeps the old basis if the new one cannot be found.
func setEigenvectors(basis, covariance blas32.General) {
	vectors := append([]float32(nil), covariance.Data...)
	if linalg.Eigenvectors32(basis.Rows, vectors) {
		copy(basis.Data, vectors)
	}
}

// toBasis overwrites a with P'a Q.
func (o *soap) toBasis(a blas32.General) {
	blas32.Gemm(blas.NoTrans, blas.NoTrans, 1, o.p, a, 0, o.work)
	blas32.Gemm(blas.NoTrans, blas.Trans, 1, o.work, o.q, 0, a)
}

// fromBasis sets out to scale P a Q' + keep out.
func (o *soap) fromBasis(scale float32, a blas32.General, keep float32, out blas32.General) {
	blas32.Gemm(blas.Trans, blas.NoTrans, 1, o.p, a, 0, o.work)
	blas32.Gemm(blas.NoTrans, blas.NoTrans, scale, o.work, o.q, keep, out)
}
