package network

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas32"

	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// The benchmarks have the membrane's 64 parameters and 169 outputs.
func membraneSized(rows int) (Network, blas32.General, *rand.Rand) {
	rng, x := rand.New(rand.NewPCG(1, 1)), matrix(rows, 64)
	for i := range x.Data {
		x.Data[i] = float32(rng.NormFloat64())
	}
	return New(rng, x.Cols, 128, 3, 169), x, rng
}

func BenchmarkLesson(b *testing.B) {
	n, x, rng := membraneSized(10000)
	lesson := Lesson{
		X: x, Share: slices.Repeat([]float64{1}, x.Rows), Steps: 1500, Batch: 256, Rate: 3e-3,
		Loss: func(chosen []int, y blas32.General) {
			for i, example := range chosen {
				for j := range y.Cols {
					Row(y, i)[j] -= Row(x, example)[j%x.Cols]
				}
			}
		},
	}
	for b.Loop() {
		if _, err := n.Trained(b.Context(), rng, lesson); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkGradientsOf2000Chains(b *testing.B) {
	const block = 125
	n, x, _ := membraneSized(2000)
	for b.Loop() {
		parallel.Blocks(x.Rows, block, func(from, to int) {
			p := n.NewPass(to - from)
			defer p.Release()
			copy(p.X.Data, x.Data[from*x.Cols:])
			p.Forward()
			p.Backward()
		})
	}
}
