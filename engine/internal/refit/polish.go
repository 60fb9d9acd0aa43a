package refit

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

const (
	// DrawsPerUnknown draws are needed for each value that a refit finds.
	DrawsPerUnknown = 2
	// A round adds growthShare more components, and at least leastGrowth. One place
	// in freedEvery is first cleared for them.
	growthShare, leastGrowth, freedEvery = 0.4, 4, 10
	// Polishing takes up to mostPolishes rounds, of between fewestDraws and
	// mostDraws, and stops after mostIdle that have not cut the distance to progressShare.
	mostPolishes, fewestDraws, mostDraws, mostIdle, progressShare = 10, 1500, 6000, 2, 0.9
)

// Improve refits q to the draws, with as many more components as they can
// determine and there is room for. A caution above 1 keeps it closer to q.
func (s Subspace) Improve(rng *rand.Rand, q mixture.Mixture, draws Draws, room int, caution float64) mixture.Mixture {
	determined := len(draws.Points) / (DrawsPerUnknown * s.Unknowns(q.Dim()))
	growth := max(leastGrowth, int(growthShare*float64(q.Len())))
	q = Prune(q, room-room/freedEvery)
	q = s.Grow(rng, q, draws, min(growth, determined-q.Len(), room-q.Len()))
	return Prune(s.Fit(q, draws, caution), q.Len())
}

// Polished is a mixture with its L1 distance from a density, and the log of that
// density's integral, both from draws that it was not fitted to.
type Polished struct {
	Mixture                   mixture.Mixture
	L1, LogMass, LogMassError float64
}

// Polish refits q until it is within goal of a density that is cheap to evaluate,
// no longer improves, or has had its work: about a product for each draw, component and pair of coordinates.
func Polish(ctx context.Context, rng *rand.Rand, q mixture.Mixture, room int, goal, work float64, energies func([][]float64) []float64) Polished {
	best := Polished{Mixture: q, L1: math.Inf(1)}
	for round, idle := 0, 0; ; round++ {
		draws := cheapDraws(rng, q, energies)
		present := measured(q, draws)
		if idle++; present.L1 < progressShare*best.L1 {
			idle = 0
		}
		if present.L1 < best.L1 {
			best = present
		}
		const overhead = 20 // of a component at a draw
		work -= float64(len(draws.Points) * q.Len() * (q.Dim()*q.Dim() + overhead))
		finished := best.L1 < goal || work < 0 || idle == mostIdle || round == mostPolishes
		if finished || ctx.Err() != nil {
			return best
		}
		q = Subspace{}.Improve(rng, q, draws, room, 1)
	}
}

// Measure compares q, as it is, with a density that is cheap to evaluate.
func Measure(rng *rand.Rand, q mixture.Mixture, energies func([][]float64) []float64) Polished {
	return measured(q, cheapDraws(rng, q, energies))
}

func measured(q mixture.Mixture, draws Draws) Polished {
	p := Polished{Mixture: q, L1: draws.Distance(q).L1}
	p.LogMass, p.LogMassError = psis.LogMean(draws.LogWeights())
	return p
}

func cheapDraws(rng *rand.Rand, q mixture.Mixture, energies func([][]float64) []float64) Draws {
	const drawsPerUnknown = 4 * DrawsPerUnknown // they cost next to nothing here
	proposal := Proposal{Mixture: q}
	count := drawsPerUnknown * (q.Len() + leastGrowth) * Subspace{}.Unknowns(q.Dim())
	draws := Draws{Points: proposal.Sample(rng, min(max(count, fewestDraws), mostDraws))}
	draws.LogProposal, draws.LogTarget = proposal.LogDensities(draws.Points), energies(draws.Points)
	for i, energy := range draws.LogTarget {
		draws.LogTarget[i] = -min(energy, hugeLoss)
	}
	return draws
}
