package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/checkpoint"
	"github.com/dfgmvi/dfgmvi/engine/internal/dfgmvi"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/jacobian"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// paper is the published algorithm: a fixed number of steps of (2n + 1) K
// model runs each.
type paper struct{ *Method }

func (p paper) batch() int { return p.settings.Components * jacobian.Runs(p.density.Parameters()) }

func (p paper) cost() Cost {
	runs := p.expectedRuns(state{})
	return Cost{
		Runs: runs, LeastRuns: runs, MostRuns: runs, Exact: true, Batch: p.batch(), Rounds: runs / p.batch(),
		Bytes: p.memory(p.settings.Components, p.settings.Iterations),
	}
}

func (p paper) expectedRuns(s state) int {
	steps := max(0, p.settings.Iterations-len(s.History))
	if p.settings.MaxRuns > 0 {
		steps = min(steps, meter.Cap(p.settings.MaxRuns).Left(s.Run.Ledger.Runs)/p.batch())
	}
	return s.Run.Ledger.Runs + steps*p.batch()
}

func (p paper) start() (s state) {
	s.Run.Mixture = p.settings.Start
	if p.settings.Start.Len() == 0 {
		prior, rng := p.density.Prior(), p.random(spread.ForStart, s)
		components := make([]mixture.Gaussian, p.settings.Components)
		for k := range components {
			components[k] = mixture.Gaussian{Mean: prior.Draw(rng), Factor: prior.Factor}
		}
		s.Run.Mixture = mixture.Even(components...)
	}
	return s
}

func (p paper) stop(s state) StopReason {
	switch {
	case len(s.History) >= p.settings.Iterations:
		return ReachedIterations
	case meter.Cap(p.settings.MaxRuns).Left(s.Run.Ledger.Runs) < p.batch():
		return ReachedMaxRuns
	}
	return Running
}

func (p paper) advance(ctx context.Context, s state) (state, checkpoint.Record, error) {
	run, q, d := s.Run, s.Run.Mixture, p.density
	stencils, err := p.measure(ctx, q, &run.Ledger)
	if err != nil {
		return s, checkpoint.Record{}, err
	}
	overlap := dfgmvi.NewOverlap(q)
	moved, ok := make([]mixture.Gaussian, q.Len()), make([]bool, q.Len())
	energies, misfits := make([]float64, q.Len()), make([]float64, q.Len())
	parallel.For(q.Len(), func(k int) {
		hessian, release := linalg.Scratch(q.Dim(), q.Dim())
		defer release()
		local := dfgmvi.NewLocal(d, stencils[k], hessian.Data)
		energies[k] = local.Energy
		moved[k], ok[k] = overlap.Move(k, local, p.settings.Dt, math.Inf(1))
	})
	for k, around := range stencils {
		centre := d.Sample(around.Points[0], around.Residuals[0])
		if !ok[k] || !centre.OK() {
			return s, checkpoint.Record{}, &PointError{Point: centre.Point[:d.Parameters()], Err: errOverflow}
		}
		misfits[k] = d.Misfit(centre)
		run.Ledger.Notice(centre)
		around.Release()
	}
	run.Mixture = overlap.Reweigh(moved, energies, p.settings.Dt, p.settings.WeightFloor)
	return state{Run: run}, newRecord("iterate", q, misfits), nil
}

// measure runs the model on the stencil of every component. A failure ends this
// preset, so its retries are never given up as futile.
func (p paper) measure(ctx context.Context, q mixture.Mixture, ledger *meter.Ledger) ([]*jacobian.Stencil, error) {
	n := p.density.Parameters()
	stencils := list.Each(q.Len(), func(k int) *jacobian.Stencil { return jacobian.NewStencil(q.Components[k], n, p.settings.Alpha) })
	points := make([][]float64, 0, p.batch())
	for _, s := range stencils {
		points = append(points, s.Points[:jacobian.Runs(n)]...)
	}
	model := meter.Meter{
		Model: blamed{p.target.Model}, Density: p.density, Ledger: ledger,
		Cap: meter.Cap(p.settings.MaxRuns), Retries: p.target.Retries, Persistent: true,
	}
	residuals, err := model.Run(ctx, points)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(residuals, func(r []float64) bool { return r == nil }) {
		return nil, model.LastFailure(points[0])
	}
	for k, s := range stencils {
		s.Residuals = residuals[k*jacobian.Runs(n) : (k+1)*jacobian.Runs(n)]
	}
	return stencils, nil
}

var errOverflow = errors.New(`its outputs are so large or steep there that the update overflowed; narrow the priors, or use preset "auto"`)

func (p paper) conclude(s state) diagnose.Answer {
	q := s.Run.Mixture
	misfits := list.Unknown(q.Len())
	if len(s.History) > 0 {
		misfits = s.History[len(s.History)-1].Misfits
	}
	a := diagnose.Answer{
		Modes:      diagnose.FindModes(q, func([]int, float64) bool { return true }),
		Draws:      q.Sample(p.random(spread.ForDraws, s), p.settings.Draws),
		LogDensity: list.Unknown(p.settings.Draws),
		Verdict: diagnose.NotChecked(diagnose.Finding{Code: diagnose.UncheckedPreset,
			Text: `Preset "paper" does not check its result, and is wrong without warning when the model prints few digits: use preset "auto" for a verdict.`}),
	}
	for i, mode := range a.Modes {
		a.Modes[i].Misfit = misfits[mode.Components[0]]
	}
	a.Verdict.TestMisfit(p.density, s.Run.Ledger.Best)
	return a
}

func (p paper) check(s state) error {
	if s.Run.Mixture.Len() != p.settings.Components {
		return fmt.Errorf("it has %d components, but the settings have %d", s.Run.Mixture.Len(), p.settings.Components)
	}
	for _, record := range s.History {
		if len(record.Misfits) != s.Run.Mixture.Len() {
			return errors.New(`its history was not written by preset "paper"`)
		}
	}
	return nil
}
