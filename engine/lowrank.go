package engine

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/dfgmvi/dfgmvi/engine/internal/auto"
	"github.com/dfgmvi/dfgmvi/engine/internal/checkpoint"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/lowrank"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// MostDense is the most parameters for which package target forms the prior's factor,
// and for which preset Auto goes beyond its low-rank route.
const MostDense = auto.MostDense

// LowRankCost is how the low-rank route will spend its runs.
type LowRankCost struct {
	// Draws is the number of draws that are corrected by model runs.
	Draws int
	// FullRuns is the least cap under which a new run takes the full route, or zero if none does.
	FullRuns int
}

// Prior returns the Gaussian that the model's coordinates start from, whichever of Start
// and Structured holds it.
func (t Target) Prior() mixture.Structured {
	if t.Start.Factor == nil {
		return t.Structured
	}
	return t.Start.Structured()
}

func (t Target) validateStart() error {
	n, s := t.Start.Dim(), t.Structured
	dense := len(t.Start.Factor) == n*n && linalg.Finite([]float64{t.Start.LogPeak()})
	structured := t.Start.Factor == nil && s.Correlation != nil && slices.Equal(s.Mean, t.Start.Mean) && len(s.SD) == n
	switch {
	case n == 0 || !linalg.Finite(t.Start.Mean) || !dense && (!structured || !linalg.Finite(s.SD) || slices.Min(s.SD) <= 0):
		return errors.New("the target's start must be a Gaussian in one or more dimensions, with positive standard deviations")
	case t.Groups != nil && (len(t.Groups) != n || slices.Min(t.Groups) < 0 || slices.Max(t.Groups) >= n):
		return errors.New("the target's groups must give each of the model's coordinates a number, from 0 to below their count")
	case !dense && len(t.Constraints) > 0:
		return fmt.Errorf("constraints can be kept for %d parameters at most, and there are %d: remove [[constraints]], or state them as bounds", MostDense, n)
	}
	return nil
}

// lowRank completes the preset with what only the low-rank route needs. Each form of
// the prior is made when first needed.
func (m *Method) lowRank(p auto.Preset) auto.Preset {
	p.Prior, p.DenseStart = sync.OnceValue(m.target.Prior), sync.OnceValue(m.target.Structured.Dense)
	p.Wanted = lowrank.Wanted{Exactly: m.settings.Realisations, AtMost: m.settings.Draws}
	if p.Groups = m.target.Groups; p.Groups == nil {
		p.Groups = make([]int, m.target.Start.Dim())
	}
	return p
}

func (a staged) affordsRealisations() error {
	s := a.settings
	if least := lowrank.LeastCap(s.Realisations); s.Realisations > 0 && s.MaxRuns > 0 && s.MaxRuns < least && a.auto.BeginsLowRank() {
		return &SettingError{Key: "realisations", Problem: fmt.Sprintf("is %d, which takes %d model runs or more, but the cap is %d: raise max_runs, or ask for fewer", s.Realisations, least, s.MaxRuns)}
	}
	return nil
}

func (a staged) lowRankCost() Cost {
	plan := a.auto.LowRankPlan()
	cost := Cost{
		Runs: plan.Usual, LeastRuns: min(plan.Usual, plan.Round+plan.Least()), MostRuns: plan.Runs, Batch: plan.Round, Bytes: plan.Bytes,
		Rounds:  plan.Rounds(meter.Batch(a.settings.Batch)),
		LowRank: &LowRankCost{Draws: min(plan.Draws, a.settings.Draws), FullRuns: a.auto.FullRouteCap(0)},
	}
	if n := int64(a.target.Dim()); a.target.Start.Factor != nil {
		const matrices, copiesOfDraws = 12, 6
		cost.Bytes += 8 * n * (matrices*n + copiesOfDraws*int64(a.settings.Draws))
	}
	return cost
}

// lowRankRecord has no norm of the covariance, which is not formed.
func lowRankRecord(stage string, g mixture.LowRank, misfits []float64) checkpoint.Record {
	return checkpoint.Record{Stage: stage, Weights: []float64{1}, Means: [][]float64{g.Mean}, Misfits: misfits, CovarianceNorms: list.Unknown(1)}
}

// Marginal returns the distribution of the given distinct coordinates, in that order,
// under the Mixture or the LowRank.
func (r Result) Marginal(coordinates ...int) mixture.Mixture {
	if r.LowRank != nil {
		return mixture.Even(r.LowRank.Marginal(coordinates...))
	}
	return r.Mixture.Marginal(coordinates...)
}

// Sample returns count independent draws from the Mixture or the LowRank.
func (r Result) Sample(rng *rand.Rand, count int) [][]float64 {
	if r.LowRank != nil {
		return r.LowRank.Sample(rng, count)
	}
	return r.Mixture.Sample(rng, count)
}

// Components returns the number of Gaussians in the Mixture or the LowRank.
func (r Result) Components() int {
	if r.LowRank != nil {
		return 1
	}
	return r.Mixture.Len()
}
