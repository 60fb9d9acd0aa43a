package engine

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Method runs one preset on one target. It holds nothing that changes.
type Method struct {
	target   Target
	settings Settings
	preset   preset
}

// preset is what differs between Paper and Auto.
type preset interface {
	cost() Cost
	start() state
	// advance takes one step on a copy of the state. It must replace, never
	// change, the slices that the copy shares with the original.
	advance(ctx context.Context, s *state, model *meter) (Record, error)
	stop(s *state) StopReason
	expectedRuns(s *state) int
	// conclude fills in the draws, the modes and the verdict.
	conclude(s *state, result *Result)
	// check reports what is wrong with a restored state.
	check(s *state) error
}

// Cost is what a run is expected to need.
type Cost struct {
	// Runs is the number of model runs, and Exact says that it is no estimate.
	Runs  int
	Exact bool
	// Batch is the usual number of points evaluated together, and so the most
	// workers that can be kept busy.
	Batch int
	// Bytes is the engine's peak memory.
	Bytes int64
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
	// Misfit is |F|²/2 at the best point so far.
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
	m := &Method{target: target, settings: settings.withDefaults()}
	if m.preset = (auto{Method: m}); m.settings.Preset == Auto {
		return m, nil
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
func (m *Method) Stop(s State) StopReason { return m.preset.stop(&s.state) }

// Step returns the next state. Taken again from the same state, it asks for
// the same model runs. On an error it returns the state that it was given.
func (m *Method) Step(ctx context.Context, from State) (State, Info, error) {
	if reason := m.Stop(from); reason != Running {
		return from, Info{}, fmt.Errorf("the run has finished: %s", reason)
	}
	s := from.state
	record, err := m.preset.advance(ctx, &s, &meter{target: m.target, limit: m.settings.MaxRuns, tally: &s.Tally})
	if err != nil {
		return from, Info{}, err
	}
	record.Runs = s.Tally.Runs
	s.History = append(slices.Clip(s.History), record)
	return State{s}, Info{
		Stage: record.Stage, Step: len(s.History), Components: len(record.Weights),
		Runs: s.Tally.Runs, Failed: s.Tally.Failed, ExpectedRuns: m.preset.expectedRuns(&s),
		Misfit: m.target.misfit(s.Best),
	}, nil
}

// Result returns what a state, finished or not, says of the posterior. It runs
// no model.
func (m *Method) Result(from State) Result {
	s := &from.state
	result := Result{
		Mixture: s.Mixture, History: s.History, Best: s.Best.Point, BestResiduals: s.Best.Residuals,
		Runs: s.Tally.Runs, Failed: s.Tally.Failed, StopReason: m.Stop(from),
	}
	m.preset.conclude(s, &result)
	return result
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

// stream tells apart the uses of randomness within one step.
type stream uint64

const (
	streamStart stream = iota + 1
	streamStep
	streamDraws
)

// random returns the generator for one use in the step that follows s.
func (m *Method) random(use stream, s *state) *rand.Rand {
	var key [32]byte
	for i, word := range []uint64{m.settings.Seed, uint64(use), uint64(len(s.History))} {
		for b := range 8 {
			key[8*i+b] = byte(word >> (8 * b))
		}
	}
	return rand.New(rand.NewChaCha8(key))
}

// newRecord describes q, whose means had the given misfits.
func newRecord(stage string, q mixture.Mixture, misfits []float64) Record {
	return Record{
		Stage: stage, Weights: q.Weights(), Means: q.Means(), Misfits: misfits,
		CovarianceNorms: covarianceNorms(q),
	}
}

func covarianceNorms(q mixture.Mixture) []float64 {
	return each(q.Len(), func(k int) float64 { return linalg.GramNorm(q.Dim(), q.Components[k].Factor) })
}
