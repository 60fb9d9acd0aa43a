package engine

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/internal/checkpoint"
	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Method runs one preset on one target. It holds nothing that changes.
type Method struct {
	target   Target
	density  density.Density
	settings Settings
	preset   preset
}

// preset is what differs between Paper and Auto.
type preset interface {
	cost() Cost
	start() state
	// advance takes one step. It changes no slice of the state that it is given.
	advance(ctx context.Context, s state) (state, checkpoint.Record, error)
	stop(s state) StopReason
	expectedRuns(s state) int
	conclude(s state) diagnose.Answer
	// check reports what is wrong with a restored state.
	check(s state) error
}

// Cost is what a run is expected to need.
type Cost struct {
	// Runs is the number of model runs, and Exact says that it is no estimate.
	Runs  int
	Exact bool
	// LeastRuns and MostRuns are a range that holds for nearly all problems of this size.
	LeastRuns, MostRuns int
	// Batch is the usual number of points evaluated together, and so the most
	// workers that can be kept busy.
	Batch int
	// Rounds is how many batches those Runs come in. Each waits for the one before.
	Rounds int
	// Bytes is the engine's peak memory.
	Bytes int64
	// LowRank is nil unless there are too few runs for the number of parameters, so that
	// preset Auto takes its low-rank route.
	LowRank *LowRankCost
}

// Info describes the step just taken.
type Info struct {
	// Stage is the kind of step, and Step the number taken so far.
	Stage string
	Step  int
	// Runs and Failed count from the start of the run. ExpectedRuns is the
	// current estimate of Runs at its end.
	Runs, Failed, ExpectedRuns int
	Components                 int
	// Misfit is |F|²/2 at the best point so far. On the low-rank route it is half
	// the median χ² of the step's draws.
	Misfit float64
}

// New checks the settings against the target and fills in their defaults. A
// setting that cannot work gives a *SettingError.
func New(target Target, settings Settings) (*Method, error) {
	if err := errors.Join(settings.Validate(), target.validate()); err != nil {
		return nil, err
	}
	if settings.Start.Len() > 0 && settings.Start.Dim() != target.Dim() {
		return nil, &SettingError{Key: "start", Problem: fmt.Sprintf(
			"has %d coordinates, but the problem has %d", settings.Start.Dim(), target.Dim())}
	}
	if settings.Preset == Paper && target.Start.Factor == nil {
		target.Start = target.Structured.Dense()
	}
	m := &Method{target: target, density: target.density(), settings: settings.withDefaults()}
	var err error
	if m.density.Region, err = target.region(m.settings.Preset); err != nil {
		return nil, err
	}
	if target.LogLikelihood {
		if m.preset, err = newByValue(m); err != nil {
			return nil, err
		}
		return m, nil
	}
	if m.settings.Preset == Auto {
		staged := newStaged(m)
		m.preset = staged
		if err := staged.affordsRealisations(); err != nil {
			return nil, err
		}
		return m, nil
	}
	if features := target.Likelihood.Features(); len(features) > 0 {
		return nil, &SettingError{Key: "preset", Problem: fmt.Sprintf(
			`is "paper", which knows only Gaussian noise of a constant size, and cannot take %s: use preset "auto"`, strings.Join(features, " or "))}
	}
	m.preset = paper{m}
	if least := m.preset.cost().Batch; m.settings.MaxRuns > 0 && m.settings.MaxRuns < least {
		return nil, &SettingError{Key: "max_runs", Problem: fmt.Sprintf(
			"is %d, but one iteration takes %d model runs: raise it, or lower method.components", m.settings.MaxRuns, least)}
	}
	return m, nil
}

// Settings returns the settings in force, defaults included.
func (m *Method) Settings() Settings { return m.settings }

// Cost returns what the whole run is expected to need. It allocates nothing
// of the problem's size.
func (m *Method) Cost() Cost { return m.preset.cost() }

// Start returns the state before the first model run.
func (m *Method) Start() State { return State{m.preset.start()} }

// Stop returns why the run has finished, or Running. A state that stopped at a
// limit goes on under a Method with a higher one.
func (m *Method) Stop(s State) StopReason { return m.preset.stop(s.state) }

// Step returns the next state. Taken again from the same state, it asks for
// the same model runs. On an error it returns the state that it was given.
func (m *Method) Step(ctx context.Context, from State) (State, Info, error) {
	if reason := m.Stop(from); reason != Running {
		return from, Info{}, fmt.Errorf("the run has finished: %s", reason)
	}
	s, record, err := m.preset.advance(ctx, from.state)
	if err != nil {
		return from, Info{}, err
	}
	run := s.Run
	record.Runs = run.Ledger.Runs
	s.History = list.Appended(from.state.History, record)
	misfit := m.density.Misfit(run.Ledger.Best)
	if run.OnLowRankRoute() {
		misfit = record.Misfits[0]
	}
	return State{s}, Info{
		Stage: record.Stage, Step: len(s.History), Components: len(record.Weights),
		Runs: run.Ledger.Runs, Failed: run.Ledger.Failed, ExpectedRuns: m.preset.expectedRuns(s),
		Misfit: misfit,
	}, nil
}

// Result returns what a state, finished or not, says of the posterior. It runs
// no model.
func (m *Method) Result(from State) Result {
	s, ledger := from.state, from.state.Run.Ledger
	answer := m.preset.conclude(s)
	var lowRank *mixture.LowRank
	if a, ok := m.preset.(staged); ok && s.Run.Mixture.Len() == 0 {
		lowRank = new(a.auto.Gaussian(s.Run))
	}
	if answer.Mixture.Len() == 0 {
		answer.Mixture = s.Run.Mixture
	}
	return Result{
		Mixture: answer.Mixture, LowRank: lowRank, Draws: answer.Draws, Weighted: answer.Weighted, Corrected: answer.Corrected,
		LogDensity: answer.LogDensity, Residuals: answer.Residuals,
		EmulatedResiduals: answer.Emulated, Best: ledger.Best.Point, BestResiduals: ledger.Best.Residuals,
		Modes:   list.Map(answer.Modes, func(mode diagnose.Mode) Mode { return Mode(mode) }),
		Verdict: newVerdict(answer.Verdict),
		History: list.Map(s.History, func(r checkpoint.Record) Record { return Record(r) }),
		Runs:    ledger.Runs, Failed: ledger.Failed, StopReason: m.Stop(from),
	}
}

// Run takes steps from the start until the run has finished.
func (m *Method) Run(ctx context.Context) (Result, error) {
	s := m.Start()
	for m.Stop(s) == Running {
		var err error
		if s, _, err = m.Step(ctx, s); err != nil {
			return Result{}, err
		}
	}
	return m.Result(s), nil
}

// random returns the generator for one use in the step that follows s.
func (m *Method) random(use spread.Stream, s state) *rand.Rand {
	return spread.Keyed(m.settings.Seed, use, len(s.History))
}

// newRecord describes q, whose means had the given misfits.
func newRecord(stage string, q mixture.Mixture, misfits []float64) checkpoint.Record {
	return checkpoint.Record{
		Stage: stage, Weights: q.Weights(), Means: q.Means(), Misfits: misfits,
		CovarianceNorms: covarianceNorms(q),
	}
}

func covarianceNorms(q mixture.Mixture) []float64 {
	return list.Each(q.Len(), func(k int) float64 { return linalg.GramNorm(q.Dim(), q.Components[k].Factor) })
}
