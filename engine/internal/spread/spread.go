// Package spread makes random choices that cover their range more evenly than
// independent ones, while each keeps its distribution.
package spread

import (
	"encoding/binary"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// LatinHypercube returns a Latin hypercube of count draws from N(0, I) in n dimensions.
func LatinHypercube(rng *rand.Rand, count, n int) [][]float64 {
	points := linalg.Rows(linalg.Matrix(count, n))
	for j := range n {
		for i, stratum := range rng.Perm(count) {
			p := (float64(stratum) + rng.Float64()) / float64(count)
			points[i][j] = distuv.UnitNormal.Quantile(min(max(p, 1e-15), 1-1e-15))
		}
	}
	return points
}

// SystematicResample returns count indices, in rising order, by systematic sampling with
// probabilities proportional to exp(logWeights). One weight must be positive.
func SystematicResample(rng *rand.Rand, count int, logWeights []float64) []int {
	total, offset := linalg.LogSumExp(logWeights), rng.Float64()
	chosen, cumulative, last := make([]int, 0, count), 0.0, 0
	for i, logWeight := range logWeights {
		if share := math.Exp(logWeight - total); share > 0 {
			cumulative, last = cumulative+share*float64(count), i
		}
		for len(chosen) < count && float64(len(chosen))+offset < cumulative {
			chosen = append(chosen, last)
		}
	}
	for len(chosen) < count {
		chosen = append(chosen, last)
	}
	return chosen
}

// Shuffle puts items in random order.
func Shuffle[T any](rng *rand.Rand, items []T) {
	rng.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
}

// Stream tells apart the uses of randomness within one step.
type Stream uint64

// The uses: the first mixture, a step itself, and the draws of a result.
const (
	ForStart Stream = iota + 1
	ForStep
	ForDraws
)

// Keyed returns the generator for one use after a number of steps. It depends on
// nothing else, so no generator's state need be saved.
func Keyed(seed uint64, use Stream, steps int) *rand.Rand {
	var key [32]byte
	for i, word := range []uint64{seed, uint64(use), uint64(steps)} {
		binary.LittleEndian.PutUint64(key[8*i:], word)
	}
	return rand.New(rand.NewChaCha8(key))
}
