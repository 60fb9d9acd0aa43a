package stage

import (
	"math"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// A surrogate's first runs, which no surrogate can choose. A search with places to spare makes them early.

// They are drawn at widths between these, since a Gaussian may be too wide across a valley
// and too narrow along it. The widest lie up to firstReach sds further out than its own draws.
const narrowestFirst, firstReach = 0.4, 2

// FirstRun draws one point around g.
func FirstRun(rng *rand.Rand, g mixture.Gaussian) []float64 {
	widest := 1 + firstReach/math.Sqrt(float64(g.Dim()))
	return g.Scaled(narrowestFirst + (widest-narrowestFirst)*rng.Float64()).Draw(rng)
}

// RunsAround counts the archived runs that lie where first runs would, for a g over the parameters.
func (s *Shared) RunsAround(g mixture.Gaussian) (count int) {
	typical := math.Sqrt(float64(g.Dim()))
	for _, run := range s.Archive {
		if distance := linalg.Norm(g.Whiten(run.Point)); distance > narrowestFirst*typical && distance < typical+2*firstReach {
			count++
		}
	}
	return count
}
