package summary

import (
	"errors"
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// sampleStream keeps these draws apart from every other use of the same seed.
const sampleStream = 0x73616d706c65

// StoredDraws returns count of the stored draws, of which there must be some,
// in natural units and in random order. None comes again until all have come.
func StoredDraws(p *store.Posterior, seed uint64, count int) iter.Seq[[]float64] {
	return batches(p, seed, count, func(rng *rand.Rand, most int) [][]float64 {
		batch := make([][]float64, min(most, len(p.Draws)))
		for i, from := range rng.Perm(len(p.Draws))[:len(batch)] {
			batch[i] = p.Draws[from]
		}
		return batch
	})
}

// MixtureDraws returns count independent draws from the part of the mixture that the
// constraints allow, in natural units.
func MixtureDraws(p *store.Posterior, seed uint64, count int) (iter.Seq[[]float64], error) {
	const mostDraws, mostNumbers = 1024, 1 << 22
	batch := min(mostDraws, max(1, mostNumbers/len(p.Coordinates)))
	constraints, err := target.Constraints(p.Constraints, p.Coordinates, slices.Concat(p.Fixed, p.Tied))
	if err != nil {
		return nil, err
	}
	next := func(rng *rand.Rand, most int) [][]float64 {
		return slices.DeleteFunc(p.Sample(rng, min(most, batch)), func(x []float64) bool {
			return slices.ContainsFunc(constraints, func(c engine.Constraint) bool { return !(c.Margin(x) > 0) })
		})
	}
	if len(constraints) > 0 && len(next(rand.New(rand.NewPCG(0, sampleStream)), batch)) == 0 {
		return nil, errors.New("next to none of the mixture lies inside the constraints: use the stored draws, without --mixture")
	}
	return batches(p, seed, count, next), nil
}

func batches(p *store.Posterior, seed uint64, count int, next func(rng *rand.Rand, most int) [][]float64) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		rng := rand.New(rand.NewPCG(seed, sampleStream))
		for left := count; left > 0; {
			for _, draw := range p.Natural(next(rng, left)...) {
				if left--; !yield(draw) {
					return
				}
			}
		}
	}
}
