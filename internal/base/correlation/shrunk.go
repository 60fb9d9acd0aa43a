package correlation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// spectrum is the symmetric root of R = δ I + Q' diag(λ) Q, where Q has orthonormal rows.
type spectrum struct {
	floor     float64 // δ
	modes     blas64.General
	variances []float64 // λ
}

// leastShrinkage keeps the matrix invertible whatever the realisations.
const leastShrinkage = 1e-3

// Shrunk estimates the correlation of the columns of three or more realisations,
// which it overwrites. No column may be constant.
//
// Their sample correlation S would confine the posterior to their span, so it is
// shrunk to (1-δ) S + δ I. A negative shrinkage δ is replaced by the one of least
// expected error (Schäfer and Strimmer, 2005).
func Shrunk(realisations blas64.General, shrinkage float64) Root {
	standardise(realisations)
	gram := smallerGram(realisations)
	if shrinkage < 0 {
		shrinkage = bestShrinkage(realisations, gram)
	}
	e := spectrum{floor: min(1, max(leastShrinkage, shrinkage))}
	e.variances, e.modes = principalComponents(realisations, gram)
	floats.Scale(1-e.floor, e.variances)
	return e
}

// smallerGram returns the products of the rows or those of the columns, which have the same eigenvalues.
func smallerGram(a blas64.General) blas64.General {
	if a.Rows > a.Cols {
		return linalg.ColumnProducts(a, a)
	}
	return linalg.Gram(a)
}

// principalComponents returns the eigenvalues of a'a that are not zero, and a row for each one's vector.
func principalComponents(a, gram blas64.General) (values []float64, modes blas64.General) {
	const negligible = 1e-10
	values, vectors := linalg.Eigen(gram)
	values = slices.DeleteFunc(slices.Clone(values), func(value float64) bool { return !(value > negligible*values[0]) })
	vectors = linalg.View(len(values), vectors.Cols, vectors.Data[:len(values)*vectors.Cols])
	if a.Rows > a.Cols {
		return values, vectors
	}
	for k, value := range values {
		blas64.Scal(1/math.Sqrt(value), linalg.Vector(linalg.Row(vectors, k)))
	}
	return values, linalg.Product(vectors, a)
}

// standardise gives each column a sum of zero and a sum of squares of one.
func standardise(a blas64.General) {
	mean, square := make([]float64, a.Cols), make([]float64, a.Cols)
	rows := linalg.Rows(a)
	for _, row := range rows {
		blas64.Axpy(1/float64(a.Rows), linalg.Vector(row), linalg.Vector(mean))
	}
	for _, row := range rows {
		for j := range row {
			row[j] -= mean[j]
			square[j] += row[j] * row[j]
		}
	}
	for _, row := range rows {
		for j := range row {
			row[j] /= math.Sqrt(square[j])
		}
	}
}

// bestShrinkage is Σ Var(S_ij) / Σ S_ij² over i ≠ j. Both sums follow from the
// products of whole realisations, so S is not formed.
func bestShrinkage(standard, gram blas64.General) float64 {
	count := float64(standard.Rows)
	signal := linalg.Dot(gram.Data, gram.Data) - float64(standard.Cols)
	fourth := 0.0 // Σ_k Σ_{i≠j} (x_ki x_kj)²
	for _, row := range linalg.Rows(standard) {
		length := linalg.Dot(row, row)
		fourth += length * length
		for _, x := range row {
			fourth -= x * x * x * x
		}
	}
	if !(signal > 0) {
		return 1
	}
	return count / (count - 1) * (fourth - signal/count) / signal
}

// power applies R to the given power.
func (e spectrum) power(panel blas64.General, exponent float64) {
	if len(e.variances) == 0 && e.floor == 1 {
		return
	}
	along, rest := linalg.Product(e.modes, panel), math.Pow(e.floor, exponent)
	for k, row := range linalg.Rows(along) {
		blas64.Scal(math.Pow(e.floor+e.variances[k], exponent)-rest, linalg.Vector(row))
	}
	blas64.Gemm(blas.Trans, blas.NoTrans, 1, e.modes, along, rest, panel)
}

func (e spectrum) colour(panel blas64.General)           { e.power(panel, 0.5) }
func (e spectrum) colourTransposed(panel blas64.General) { e.power(panel, 0.5) }
func (e spectrum) whiten(panel blas64.General)           { e.power(panel, -0.5) }

func (e spectrum) logDet() float64 {
	total := float64(e.modes.Cols-e.modes.Rows) * math.Log(e.floor)
	for _, variance := range e.variances {
		total += math.Log(e.floor + variance)
	}
	return total / 2
}
