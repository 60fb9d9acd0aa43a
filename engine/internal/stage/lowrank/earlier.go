package lowrank

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Runs of another calibration, or of a table, come in their order but without their rounds.
// These are found again from how the points lie, in the prior's white coordinates.

const (
	// A sketch of so many coordinates gives the cosine between two points within 0.1.
	sketched = 256
	// Points at a cosine over twinCosine are one draw, moved or mirrored.
	twinCosine = 0.9
	// A round ends where the spread changes by spreadStep of itself, beyond what chance would do.
	spreadStep = 0.08
)

// Offer returns the state with rounds made of earlier runs, which the first step then learns
// from. The last round, on which the verdict rests, is always of new ones.
func (s State) Offer(d density.Density, o Options, runs []density.Sample) State {
	// A correlation of a caller's own making may lack an inverse.
	inverse, ok := o.Prior.Correlation.(interface{ Whiten(vectors [][]float64) })
	if !ok || s.Rounds != nil || len(runs) < leastRound {
		return s
	}
	w := newWork(stage.Env{Density: d}, s, o)
	placed := withoutTwins(o.place(runs[max(0, len(runs)-2*mostRunsKept(d)):], inverse.Whiten))
	for _, round := range intoRounds(placed, d.Parameters()) {
		runs := list.Map(round, func(p placedRun) density.Sample { return p.Sample })
		if w.Rounds == nil {
			w.FirstChiSquare = w.medianChiSquare(runs)
		}
		// The informed directions are narrower at any spread, so one near the whole is the whole.
		const nearlyWhole = 0.85
		spread := max(leastSpread, meanRadius(round))
		if spread > nearlyWhole {
			spread = 1
		}
		w.Rounds, w.Reused = w.roundsThatFit(list.Appended(w.Rounds, w.newRound(runs, spread))), w.Reused+len(runs)
	}
	return w.State
}

// placedRun has a run's root mean square distance from the mean of all, and some of its direction.
type placedRun struct {
	density.Sample
	radius float64
	sketch []float64
}

func (o Options) place(runs []density.Sample, whiten func([][]float64)) (placed []placedRun) {
	n := o.Prior.Dim()
	centre := make([]float64, n)
	for _, run := range runs {
		floats.AddScaled(centre, 1/float64(len(runs)), o.standard(run.Point))
	}
	const batch = 64
	for some := range slices.Chunk(runs, batch) {
		white := list.Map(some, func(run density.Sample) []float64 {
			return floats.SubTo(make([]float64, n), o.standard(run.Point), centre)
		})
		whiten(white)
		for i, z := range white {
			sketch := list.Each(min(n, sketched), func(k int) float64 { return z[k*n/min(n, sketched)] })
			floats.Scale(1/(linalg.Norm(sketch)+math.SmallestNonzeroFloat32), sketch)
			placed = append(placed, placedRun{some[i], linalg.Norm(z) / math.Sqrt(float64(n)), sketch})
		}
	}
	return placed
}

// withoutTwins keeps the first run of each draw. A corrected one has been moved to cancel what
// a linear map misses, and its twin would give that away: the map would seem better than it is.
func withoutTwins(placed []placedRun) (kept []placedRun) {
	for _, p := range placed {
		if !slices.ContainsFunc(kept, func(q placedRun) bool { return math.Abs(linalg.Dot(p.sketch, q.sketch)) > twinCosine }) {
			kept = append(kept, p)
		}
	}
	return kept
}

func meanRadius(runs []placedRun) float64 {
	return linalg.Sum(list.Map(runs, func(p placedRun) float64 { return p.radius })) / float64(len(runs))
}

// intoRounds cuts the runs where their spread changes, and into about the usual number of rounds.
func intoRounds(placed []placedRun, n int) (rounds [][]placedRun) {
	const sds = 4
	tolerated, usual := spreadStep+sds/math.Sqrt(2*float64(n)), max(2*leastRound, len(placed)/usualRounds)
	for len(placed) > 0 {
		count, sum := 1, placed[0].radius
		for count < len(placed) && math.Abs(placed[count].radius*float64(count)/sum-1) <= tolerated {
			count, sum = count+1, sum+placed[count].radius
		}
		if parts := max(1, count/usual); count >= leastRound-mirrors {
			for k := range parts {
				rounds = append(rounds, placed[k*count/parts:(k+1)*count/parts])
			}
		}
		placed = placed[count:]
	}
	return rounds
}

// learnFromEarlier takes the offered rounds in turn, since each tests the relevances of those before.
func (w *work) learnFromEarlier() {
	rounds := w.Rounds
	for count := 1; count < len(rounds); count++ {
		w.Rounds = rounds[:count]
		w.learn(true)
	}
	w.Rounds, w.Reach = rounds, firstReach
	w.answer(w.learn(true), nil, false)
	w.Answer.Move = 0 // from the prior, which says nothing of how settled it is
}
