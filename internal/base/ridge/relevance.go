package ridge

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// largestChange bounds the factor on a relevance in one update. Without it, a feature
// that was unlucky once could never come back.
const largestChange = 100

// Update takes one step of automatic relevance determination (MacKay, 1992). It returns
// new relevances, and the factor by which the noise should change. Each variance is
// multiplied by the square that the outputs show along it, over the square expected:
//
//	ω_j ← ω_j mean_k (φ_j'α_k)² / s_k² / φ_j'(K + diag(v))⁻¹φ_j,
//
// where s_k is output k's scale. The first len(votes) outputs count, each by its vote.
// Features in one group change alike; without groups, each is on its own.
func (f Fit) Update(votes []float64, groups []int) (relevance []float64, noise float64) {
	alpha, total := f.alpha(len(votes)), linalg.Sum(votes)
	squares := columnSquares(f.halfSolved, make([]float64, f.halfSolved.Cols))
	scales := make([]float64, len(votes))
	for k, vote := range votes {
		scales[k] = math.Sqrt(vote / total * float64(alpha.Rows) / (squares[k] + math.SmallestNonzeroFloat32))
	}
	for _, row := range linalg.Rows(alpha) {
		floats.Mul(row, scales)
	}

	n := len(f.Relevance)
	shown, expected := make([]float64, n), make([]float64, n)
	f.Features.eachSlab(func(from int, columns blas64.General) {
		columnSquares(linalg.ColumnProducts(alpha, columns), shown[from:])
		blas64.Trsm(blas.Left, blas.NoTrans, 1, f.factor, columns)
		columnSquares(columns, expected[from:])
	})
	floats.Mul(shown, f.Relevance)
	floats.Mul(expected, f.Relevance)
	// Signal and noise together explain each row once, and show each once.
	rows := float64(alpha.Rows)
	noise = change(rows-linalg.Sum(shown), rows-linalg.Sum(expected))
	if groups != nil {
		shown, expected = Pooled(shown, groups), Pooled(expected, groups)
	}
	relevance = make([]float64, n)
	for j, omega := range f.Relevance {
		relevance[j] = omega * change(shown[j], expected[j])
	}
	return relevance, noise
}

func change(shown, expected float64) float64 {
	if !(shown > 0 && expected > 0) {
		return 1
	}
	return min(max(shown/expected, 1.0/largestChange), largestChange)
}

// Pooled gives each feature the sum over its group. Groups are numbered from 0.
func Pooled(values []float64, groups []int) []float64 {
	sums, pooled := make([]float64, len(values)), make([]float64, len(values))
	for j, value := range values {
		sums[groups[j]] += value
	}
	for j, group := range groups {
		pooled[j] = sums[group]
	}
	return pooled
}

// Squares returns each feature's sum of squares.
func (f Features) Squares() []float64 {
	squares := make([]float64, len(f[0]))
	f.eachSlab(func(from int, columns blas64.General) { columnSquares(columns, squares[from:]) })
	return squares
}
