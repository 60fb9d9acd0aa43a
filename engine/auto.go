package engine

import (
	"context"
	"errors"

	"github.com/dfgmvi/dfgmvi/engine/internal/auto"
	"github.com/dfgmvi/dfgmvi/engine/internal/checkpoint"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
)

// staged is preset Auto, whose work is done in package internal/auto.
type staged struct {
	*Method
	auto auto.Preset
}

func newStaged(m *Method) staged {
	s := m.settings
	return staged{Method: m, auto: m.lowRank(auto.Preset{
		Density: m.density, Model: blamed{m.target.Model}, Retries: m.target.Retries, Cap: meter.Cap(s.MaxRuns), Batch: meter.Batch(s.Batch),
		Components: s.Components, Iterations: s.Iterations, Dt: s.Dt, Alpha: s.Alpha, WeightFloor: s.WeightFloor, Start: s.Start,
		Names: m.target.Names, Tolerance: s.Tolerance, Descents: s.Descents,
	})}
}

func (a staged) cost() Cost {
	if a.auto.BeginsLowRank() {
		return a.lowRankCost()
	}
	const usualSteps = 100
	needs, forecast := a.auto.Needs(), a.auto.Forecast()
	return Cost{
		Runs: forecast.Usual, LeastRuns: forecast.Least, MostRuns: forecast.Most,
		Batch: needs.Batch, Rounds: a.auto.Rounds(),
		Bytes: a.memory(needs.Components, usualSteps) + needs.Bytes,
	}
}

func (a staged) start() state { return state{Run: a.auto.Begin()} }

func (a staged) advance(ctx context.Context, s state) (state, checkpoint.Record, error) {
	next, report, err := a.auto.Step(ctx, s.Run, a.random(spread.ForStep, s))
	if err != nil {
		return s, checkpoint.Record{}, err
	}
	if next.Mixture.Len() == 0 {
		return state{Run: next}, lowRankRecord(string(report.Stage), a.auto.Gaussian(next), report.Misfits), nil
	}
	if len(report.Misfits) != next.Mixture.Len() {
		report.Misfits = list.Unknown(next.Mixture.Len())
	}
	return state{Run: next}, newRecord(string(report.Stage), next.Mixture, report.Misfits), nil
}

func (a staged) stop(s state) StopReason {
	ending := a.auto.Ending(s.Run)
	if ending == stage.Unfinished {
		return Running
	}
	return StopReason(ending)
}

func (a staged) expectedRuns(s state) int { return a.auto.ExpectedRuns(s.Run) }

func (a staged) conclude(s state) diagnose.Answer {
	return a.auto.Conclude(s.Run, a.random(spread.ForDraws, s), a.settings.Draws)
}

func (a staged) check(s state) error {
	if s.Run.OnLowRankRoute() && !s.Run.LowRank.Fits(a.density) {
		return errors.New("its runs have other numbers of parameters or observations")
	}
	return s.Run.Validate()
}
