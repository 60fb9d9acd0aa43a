// Package ridge learns a linear map from fewer runs than it has inputs, by kernel
// ridge regression.
//
// Each output is taken to be w·φ + e for the features φ of a run. The prior variance
// of w_j is the relevance ω_j of that feature, and the variance of e is the run's
// noise v. With the kernel K = Φ diag(ω) Φ', the best guess is
//
//	w = diag(ω) Φ' α,  α = (K + diag(v))⁻¹ y.
//
// All outputs share ω and v, up to a scale of their own.
package ridge

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Features has a row for each run, the oldest first. Single precision halves what is
// by far the largest thing that a run keeps.
type Features [][]float32

// slab columns are widened to double precision at once.
const slab = 1024

// eachSlab calls use with the columns from there on, which it may overwrite.
func (f Features) eachSlab(use func(from int, columns blas64.General)) {
	n := len(f[0])
	for from := 0; from < n; from += slab {
		columns, release := linalg.Scratch(len(f), min(slab, n-from))
		for i, row := range f {
			wide := linalg.Row(columns, i)
			for j, value := range row[from:][:len(wide)] {
				wide[j] = float64(value)
			}
		}
		use(from, columns)
		release()
	}
}

// Kernel is K for some relevances.
type Kernel struct {
	Features  Features
	Relevance []float64
	products  blas64.General // the lower triangle
}

// Kernel scales the relevances so that K's diagonal averages 1 over the latest rows.
// A noise is then a share of the signal, whatever the relevances.
func (f Features) Kernel(relevance []float64, latest int) Kernel {
	rows := len(f)
	k := Kernel{Features: f, Relevance: slices.Clone(relevance), products: linalg.Matrix(rows, rows)}
	roots := make([]float64, len(relevance))
	for j, omega := range relevance {
		roots[j] = math.Sqrt(omega)
	}
	f.eachSlab(func(from int, columns blas64.General) {
		for _, row := range linalg.Rows(columns) {
			floats.Mul(row, roots[from:][:len(row)])
		}
		blas64.Syrk(blas.NoTrans, 1, columns, 1, linalg.Symmetric(rows, k.products.Data))
	})
	level := math.SmallestNonzeroFloat32
	for i := rows - latest; i < rows; i++ {
		level += k.products.Data[i*rows+i] / float64(latest)
	}
	floats.Scale(1/level, k.products.Data)
	floats.Scale(1/level, k.Relevance)
	return k
}

// Fit is the regression of some outputs, a column for each.
type Fit struct {
	Kernel
	noise []float64
	// factor is L, with L L' = K + diag(v), and halfSolved is L⁻¹y.
	factor     blas64.Triangular
	halfSolved blas64.General
}

// Fit raises the noise if rounding requires it.
func (k Kernel) Fit(noise []float64, outputs blas64.General) Fit {
	const rise, mostRises = 100, 20
	rows := len(noise)
	f := Fit{Kernel: k, noise: slices.Clone(noise), factor: linalg.Lower(rows, make([]float64, rows*rows))}
	for range mostRises {
		copy(f.factor.Data, k.products.Data)
		for i, v := range f.noise {
			f.factor.Data[i*rows+i] += v
		}
		if linalg.Cholesky(rows, f.factor.Data) {
			break
		}
		floats.Scale(rise, f.noise)
	}
	f.halfSolved = linalg.Stack(linalg.Rows(outputs), outputs.Cols)
	blas64.Trsm(blas.Left, blas.NoTrans, 1, f.factor, f.halfSolved)
	return f
}

// Errors returns what the fit would have missed of each of the latest rows, had that
// row been left out: α_i / (K + diag(v))⁻¹_ii. For the last rows, both follow from
// the last corner of L alone.
func (f Fit) Errors(latest int) blas64.General {
	first, corner := f.factor.N-latest, f.corner(latest)
	errors := linalg.Stack(linalg.Rows(f.halfSolved)[first:], f.halfSolved.Cols)
	blas64.Trsm(blas.Left, blas.Trans, 1, corner, errors)
	for i, diagonal := range inverseDiagonal(corner) {
		floats.Scale(1/diagonal, linalg.Row(errors, i))
	}
	return errors
}

func (f Fit) corner(size int) blas64.Triangular {
	first, corner := f.factor.N-size, f.factor
	corner.N, corner.Data = size, corner.Data[first*corner.Stride+first:]
	return corner
}

// inverseDiagonal returns the diagonal of (L L')⁻¹.
func inverseDiagonal(l blas64.Triangular) []float64 {
	inverse := linalg.View(l.N, l.N, linalg.Identity(l.N))
	blas64.Trsm(blas.Left, blas.NoTrans, 1, l, inverse)
	return columnSquares(inverse, make([]float64, l.N))
}

// columnSquares adds each column's sum of squares to sums.
func columnSquares(a blas64.General, sums []float64) []float64 {
	for _, row := range linalg.Rows(a) {
		for j, value := range row {
			sums[j] += value * value
		}
	}
	return sums
}

// alpha returns α for the first outputs.
func (f Fit) alpha(outputs int) blas64.General {
	alpha := linalg.Stack(linalg.Rows(f.halfSolved), outputs)
	blas64.Trsm(blas.Left, blas.Trans, 1, f.factor, alpha)
	return alpha
}

// Weights returns w, with a row for each output.
func (f Fit) Weights() blas64.General {
	alpha := f.alpha(f.halfSolved.Cols)
	weights := linalg.Matrix(alpha.Cols, len(f.Relevance))
	f.addWeights(1, alpha, weights)
	return weights
}

// addWeights adds a multiple of α' Φ diag(ω) to weights.
func (f Fit) addWeights(multiple float64, alpha, weights blas64.General) {
	f.Features.eachSlab(func(from int, columns blas64.General) {
		for _, row := range linalg.Rows(columns) {
			floats.Mul(row, f.Relevance[from:][:len(row)])
		}
		blas64.Gemm(blas.Trans, blas.NoTrans, multiple, alpha, columns, 1, columnsOf(weights, from, columns.Cols))
	})
}

func columnsOf(a blas64.General, from, count int) blas64.General {
	a.Cols, a.Data = count, a.Data[from:]
	return a
}

// Unlearnt returns draws of what Weights may still miss of a true w, a row for each:
// a draw from the prior, less what the same regression would have made of it.
func (f Fit) Unlearnt(rng *rand.Rand, count int) blas64.General {
	weights, outputs := linalg.Matrix(count, len(f.Relevance)), linalg.Matrix(len(f.noise), count)
	for _, row := range linalg.Rows(weights) {
		for j, omega := range f.Relevance {
			row[j] = math.Sqrt(omega) * rng.NormFloat64()
		}
	}
	for i := range outputs.Data {
		outputs.Data[i] = math.Sqrt(f.noise[i/count]) * rng.NormFloat64()
	}
	f.Features.eachSlab(func(from int, columns blas64.General) {
		blas64.Gemm(blas.NoTrans, blas.Trans, 1, columns, columnsOf(weights, from, columns.Cols), 1, outputs)
	})
	blas64.Trsm(blas.Left, blas.NoTrans, 1, f.factor, outputs)
	blas64.Trsm(blas.Left, blas.Trans, 1, f.factor, outputs)
	f.addWeights(-1, outputs, weights)
	return weights
}
