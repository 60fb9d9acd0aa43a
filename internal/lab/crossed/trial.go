package crossed

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
)

// Trial runs the default preset on a problem.
type Trial struct {
	Problem
	// Log, unless nil, is told of every step.
	Log io.Writer

	// earlier are runs to start from, and made those that the model has been asked for.
	earlier, made []modelRun
}

// patience is the number of runs after which a trial is given up, and counts as poor.
const patience = 4000

type modelRun struct{ input, outputs []float64 }

// Outcome is what came of a trial.
type Outcome struct {
	Seed        uint64   `json:"seed"`
	Features    []string `json:"features"`
	WellBehaved bool     `json:"well_behaved"`
	Cap         int      `json:"cap"`
	// Error is why the engine gave up.
	Error    string         `json:"error,omitempty"`
	Runs     int            `json:"runs"`
	Stages   map[string]int `json:"stages"`
	Seconds  float64        `json:"seconds"`
	Quality  engine.Quality `json:"quality"`
	Findings []string       `json:"findings"`
	// Stated is the verdict's bound on the quantile error, or -1 for none.
	Stated float64 `json:"stated"`
	Score  Score   `json:"score"`
	Kept   bool    `json:"kept"`
	// OneMore is the quality after resuming a run that met its cap with one run more.
	OneMore engine.Quality `json:"one_more,omitempty"`
	// Change names what was changed before the runs were reused, and Fresh is the outcome without them.
	Change string   `json:"change,omitempty"`
	Fresh  *Outcome `json:"fresh,omitempty"`
}

// Measure calibrates, and compares the result with the exact posterior.
func (t *Trial) Measure(ctx context.Context) Outcome {
	o := Outcome{Seed: t.Seed, Features: t.Features, WellBehaved: t.WellBehaved(), Cap: t.MaxRuns, Stages: map[string]int{}, Stated: -1, Kept: true}
	began := time.Now()
	bound, state, result, err := t.calibrate(ctx)
	if err != nil {
		o.Error, o.Quality = err.Error(), engine.QualityPoor
		return o
	}
	o.Seconds, o.Runs, o.Quality = time.Since(began).Seconds(), result.Runs, result.Verdict.Quality
	before := 0
	for _, step := range result.History {
		o.Stages[step.Stage], before = o.Stages[step.Stage]+step.Runs-before, step.Runs
	}
	for _, finding := range result.Verdict.Findings {
		o.Findings = append(o.Findings, finding.Code)
		t.logf("%s\n", finding.Text)
	}
	if stated := result.Verdict.QuantileError; !math.IsNaN(stated) {
		o.Stated = stated
	}
	o.Score = t.Exact().Score(bound, result)
	o.Kept = o.Score.Keeps(o.Quality)
	if result.StopReason == engine.ReachedMaxRuns && o.Quality != engine.QualityGood {
		_, result, err = t.finish(ctx, bound, t.MaxRuns+1, func(*engine.Method) engine.State { return state })
		if o.OneMore = result.Verdict.Quality; err != nil {
			o.Error = err.Error()
		}
	}
	return o
}

func (t *Trial) logf(format string, args ...any) {
	if t.Log != nil {
		fmt.Fprintf(t.Log, format, args...)
	}
}

func (t *Trial) calibrate(ctx context.Context) (*target.Bound, engine.State, engine.Result, error) {
	bound, err := t.Bind(engine.Func(func(x []float64) ([]float64, error) {
		y, err := t.Model(x)
		t.made = append(t.made, modelRun{slices.Clone(x), y})
		return y, err
	}))
	if err != nil {
		return nil, engine.State{}, engine.Result{}, err
	}
	state, result, err := t.finish(ctx, bound, t.MaxRuns, func(m *engine.Method) engine.State { return t.start(m, bound) })
	return bound, state, result, err
}

func (t *Trial) finish(ctx context.Context, bound *target.Bound, most int, start func(*engine.Method) engine.State) (engine.State, engine.Result, error) {
	method, err := engine.New(bound.Target, engine.Settings{Seed: t.Seed, MaxRuns: most, Batch: t.Batch})
	if err != nil {
		return engine.State{}, engine.Result{}, err
	}
	state := start(method)
	for method.Stop(state) == engine.Running {
		if state.Runs() > patience {
			return state, engine.Result{}, fmt.Errorf("no answer within %d runs", patience)
		}
		var info engine.Info
		if state, info, err = method.Step(ctx, state); err == nil && t.Resumed {
			state, err = method.Restore(state.Snapshot())
		}
		if err != nil {
			return state, engine.Result{}, err
		}
		t.logf("%+v\n", info)
	}
	return state, method.Result(state), nil
}
