package checkpoint

import (
	"math"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/lowrank"
)

// The low-rank route's state, to its stored form and back.

func storeLowRank(s lowrank.State) lowRank2 {
	e := s.Ensemble
	return lowRank2{
		Rounds: list.Map(s.Rounds, func(r lowrank.Round) regressed2 {
			return regressed2{r.Centre, r.Mean, r.Spread, r.Width, list.Map(r.Features, inPairs), r.Outputs, r.Median}
		}),
		Tuning: tuning2(s.Tuning), Answer: answer2(s.Answer), Setbacks: s.Setbacks, Reach: s.Reach,
		Offered: s.Offered, Failed: s.Failed, ChiSquare: s.ChiSquare,
		Ensemble: ensemble2{e.Seed, storeSamples(e.Runs), e.Refusals, e.Passes, e.Based},
		First:    sample1(s.First), Drift: s.Drift, FirstChiSquare: s.FirstChiSquare, Reused: s.Reused,
	}
}

func loadLowRank(s lowRank2) lowrank.State {
	e := s.Ensemble
	return lowrank.State{
		Rounds: list.Map(s.Rounds, func(r regressed2) lowrank.Round {
			features := list.Map(r.Features, func(pairs []float64) []float32 { return outOfPairs(pairs, len(r.Centre)) })
			return lowrank.Round{Centre: r.Centre, Mean: r.Mean, Spread: r.Spread, Width: r.Width, Features: features, Outputs: r.Outputs, Median: r.Median}
		}),
		Tuning: lowrank.Tuning(s.Tuning), Answer: lowrank.Answer(s.Answer), Setbacks: s.Setbacks, Reach: s.Reach,
		Offered: s.Offered, Failed: s.Failed, ChiSquare: s.ChiSquare,
		Ensemble: lowrank.Ensemble{Seed: e.Seed, Runs: loadSamples(e.Runs), Refusals: e.Refusals, Passes: e.Passes, Based: e.Based},
		First:    density.Sample(s.First), Drift: s.Drift, FirstChiSquare: s.FirstChiSquare, Reused: s.Reused,
	}
}

// inPairs puts the bits of two numbers in each, the first in the low half. Finite ones
// give a finite one, so nothing on the way to disk can change it.
func inPairs(values []float32) []float64 {
	return list.Each((len(values)+1)/2, func(i int) float64 {
		bits := uint64(math.Float32bits(values[2*i]))
		if 2*i+1 < len(values) {
			bits |= uint64(math.Float32bits(values[2*i+1])) << 32
		}
		return math.Float64frombits(bits)
	})
}

func outOfPairs(pairs []float64, count int) []float32 {
	return list.Each(min(count, 2*len(pairs)), func(i int) float32 {
		return math.Float32frombits(uint32(math.Float64bits(pairs[i/2]) >> (32 * (i % 2))))
	})
}
