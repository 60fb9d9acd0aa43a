package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// paper is the published algorithm: a fixed number of steps of (2n + 1) K
// model runs each.
type paper struct{ *Method }

func (p paper) batch() int { return p.settings.Components * p.target.stencilRuns() }

func (p paper) cost() Cost {
	return Cost{
		Runs: p.expectedRuns(&state{}), Exact: true, Batch: p.batch(),
		Bytes: p.memory(p.settings.Components, p.settings.Iterations),
	}
}

func (p paper) expectedRuns(s *state) int {
	steps := max(0, p.settings.Iterations-len(s.History))
	if p.settings.MaxRuns > 0 {
		steps = min(steps, runsLeft(p.settings.MaxRuns, s.Tally.Runs)/p.batch())
	}
	return s.Tally.Runs + steps*p.batch()
}

func (p paper) start() state {
	s := state{Mixture: p.settings.Start}
	if s.Mixture.Len() == 0 {
		prior, rng := p.target.prior(), p.random(streamStart, &s)
		components := make([]mixture.Gaussian, p.settings.Components)
		for k := range components {
			components[k] = mixture.Gaussian{Mean: prior.Draw(rng), Factor: prior.Factor}
		}
		s.Mixture = mixture.Even(components...)
	}
	return s
}

func (p paper) stop(s *state) StopReason {
	switch {
	case len(s.History) >= p.settings.Iterations:
		return ReachedIterations
	case runsLeft(p.settings.MaxRuns, s.Tally.Runs) < p.batch():
		return ReachedMaxRuns
	}
	return Running
}

func (p paper) advance(ctx context.Context, s *state, model *meter) (Record, error) {
	q, count := s.Mixture, s.Mixture.Len()
	stencils := each(count, func(k int) *stencil { return newStencil(q.Components[k], p.settings.Alpha) })
	// A failure ends this preset, so its retries are never given up as futile.
	model.persistent = true
	residuals, err := model.run(ctx, p.target.stencilPoints(stencils))
	if err != nil {
		return Record{}, err
	}
	if slices.ContainsFunc(residuals, func(r []float64) bool { return r == nil }) {
		return Record{}, model.failure
	}
	p.target.fill(stencils, residuals)

	entropy := newOverlap(q)
	moved, ok := make([]mixture.Gaussian, count), make([]bool, count)
	energies, misfits := make([]float64, count), make([]float64, count)
	parallel.For(count, func(k int) {
		hessian, release := linalg.Scratch(q.Dim(), q.Dim())
		defer release()
		l := p.target.local(stencils[k], hessian.Data)
		energies[k] = l.Energy
		moved[k], ok[k] = entropy.move(k, l, p.settings.Dt, math.Inf(1))
	})
	for k, around := range stencils {
		centre := p.target.sample(around.points[0], around.residuals[0])
		if !ok[k] || !centre.ok() {
			return Record{}, &PointError{Point: centre.Point[:p.target.Start.Dim()], Err: errOverflow}
		}
		misfits[k] = p.target.misfit(centre)
		s.notice(centre)
		around.release()
	}
	s.Mixture = entropy.reweigh(moved, energies, p.settings.Dt, p.settings.WeightFloor)
	return newRecord("iterate", q, misfits), nil
}

var errOverflow = errors.New(`its outputs are so large or steep there that the update overflowed; narrow the priors, or use preset "auto"`)

func (p paper) conclude(s *state, result *Result) {
	misfits := unknown(s.Mixture.Len())
	if len(s.History) > 0 {
		misfits = s.History[len(s.History)-1].Misfits
	}
	result.Modes = findModes(s.Mixture, func([]int) bool { return true })
	for i, mode := range result.Modes {
		result.Modes[i].Misfit = misfits[mode.Components[0]]
	}
	result.Draws = s.Mixture.Sample(p.random(streamDraws, s), p.settings.Draws)
	result.LogDensity = unknown(len(result.Draws))
	result.Verdict = unchecked(`Preset "paper" does not check its result, and is wrong without warning when the model prints few digits: use preset "auto" for a verdict.`)
	result.Verdict.testMisfit(p.target, s.Best)
}

func (p paper) check(s *state) error {
	if s.Mixture.Len() != p.settings.Components {
		return fmt.Errorf("it has %d components, but the settings have %d", s.Mixture.Len(), p.settings.Components)
	}
	for _, record := range s.History {
		if len(record.Misfits) != s.Mixture.Len() {
			return errors.New(`its history was not written by preset "paper"`)
		}
	}
	return nil
}
