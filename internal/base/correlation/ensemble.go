package correlation

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// ensemble is the symmetric root of R = δ I + Q' diag(λ) Q, where Q has orthonormal rows.
type ensemble struct {
	floor     float64 // δ
	modes     blas64.General
	variances []float64 // λ
}

// leastShrinkage keeps the matrix invertible whatever the realisations.
const leastShrinkage = 1e-3

// Ensemble estimates the correlation of the columns of three or more realisations,
// which it overwrites. No column may be constant.
//
// Their sample correlation S would confine the posterior to their span, so it is
// shrunk to (1-δ) S + δ I. A shrinkage δ of zero is replaced by the one of least
// expected error (Schäfer and Strimmer, 2005).
func Ensemble(realisations blas64.General, shrinkage float64) Root {
	standardise(realisations)
	// The products of the rows and those of the columns have the same eigenvalues: the fewer will do.
	count, tall := realisations.Rows, realisations.Rows > realisations.Cols
	var gram blas64.General
	if tall {
		gram = linalg.ColumnProducts(realisations, realisations)
	} else {
		gram = linalg.Gram(realisations)
	}
	if shrinkage == 0 {
		shrinkage = bestShrinkage(realisations, gram)
	}
	e := ensemble{floor: min(1, max(leastShrinkage, shrinkage))}
	values, vectors := linalg.Eigen(gram)
	const negligible = 1e-10
	for _, value := range values {
		if value > negligible*values[0] {
			e.variances = append(e.variances, (1-e.floor)*value)
		}
	}
	if tall {
		e.modes = linalg.View(len(e.variances), realisations.Cols, vectors.Data[:len(e.variances)*realisations.Cols])
		return e
	}
	for k := range e.variances {
		blas64.Scal(1/math.Sqrt(values[k]), linalg.Vector(linalg.Row(vectors, k)))
	}
	e.modes = linalg.Product(linalg.View(len(e.variances), count, vectors.Data), realisations)
	return e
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
func (e ensemble) power(panel blas64.General, exponent float64) {
	along, rest := linalg.Product(e.modes, panel), math.Pow(e.floor, exponent)
	for k, row := range linalg.Rows(along) {
		blas64.Scal(math.Pow(e.floor+e.variances[k], exponent)-rest, linalg.Vector(row))
	}
	blas64.Gemm(blas.Trans, blas.NoTrans, 1, e.modes, along, rest, panel)
}

func (e ensemble) colour(panel blas64.General)           { e.power(panel, 0.5) }
func (e ensemble) colourTransposed(panel blas64.General) { e.power(panel, 0.5) }
func (e ensemble) whiten(panel blas64.General)           { e.power(panel, -0.5) }

func (e ensemble) logDet() float64 {
	total := float64(e.modes.Cols-e.modes.Rows) * math.Log(e.floor)
	for _, variance := range e.variances {
		total += math.Log(e.floor + variance)
	}
	return total / 2
}
