package mcmc

import (
	"math"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

const (
	// A pulled chain is tied by a spring as wide as springWidth of the coordinate's sd,
	// to a place between nearestPull and farthestPull sds from its median. No pull
	// goes beyond priorReach sds of the prior, unless the chains do.
	springWidth, nearestPull, farthestPull, priorReach = 0.5, 2, 6, 3.5
	// It starts from the nearest of this many chains, so it has only new ground to cross.
	tournament = 100
)

// Tilt changes one chain's density, to send it where the others do not go.
type Tilt struct {
	// Power is that of the likelihood.
	Power float64
	// Stiffness (x_j - To)² / 2 is added to the energy, for the coordinate j.
	Coordinate    int
	To, Stiffness float64
}

func (t Tilt) energy(x []float64) float64 {
	return t.Stiffness * (x[t.Coordinate] - t.To) * (x[t.Coordinate] - t.To) / 2
}

// Pulls returns tilts that each drag one coordinate beyond the island's tails. The
// others follow, so the chain walks out along any valley (umbrella sampling;
// Torrie and Valleau, 1977).
func (i Island) Pulls(rng *rand.Rand, count int, prior mixture.Gaussian) []Tilt {
	own, tilts := Population{i}.Marginals(), make([]Tilt, count)
	for t := range tilts {
		j := rng.IntN(len(own))
		m, pull := own[j], nearestPull+(farthestPull-nearestPull)*rng.Float64()
		lowest, highest := prior.Mean[j]-priorReach*prior.SD(j), prior.Mean[j]+priorReach*prior.SD(j)
		if m.Low < lowest || m.High > highest {
			lowest, highest = math.Inf(-1), math.Inf(1)
		}
		to, width := m.Median+math.Copysign(pull*m.SD, rng.NormFloat64()), springWidth*m.SD+math.SmallestNonzeroFloat32
		tilts[t] = Tilt{Power: 1, Coordinate: j, To: min(max(to, lowest), highest), Stiffness: 1 / (width * width)}
	}
	return tilts
}

// Tilted returns where copies of an island's chains stand after some moves under the tilts.
func (p Population) Tilted(rng *rand.Rand, target Target, island int, tilts []Tilt, sweeps int) [][]float64 {
	k := p.tilted(rng, target, island, tilts)
	for range sweeps {
		k.sweep(rng, mostLeaps)
	}
	return k.island.Points
}

func (p Population) tilted(rng *rand.Rand, target Target, island int, tilts []Tilt) kernel {
	k, points := p.kernel(target, island), p[island].Points
	k.tilts, k.island.Points = tilts, list.Map(tilts, func(t Tilt) []float64 {
		start := points[rng.IntN(len(points))]
		for range tournament {
			if other := points[rng.IntN(len(points))]; t.energy(other) < t.energy(start) {
				start = other
			}
		}
		return start
	})
	return k
}
