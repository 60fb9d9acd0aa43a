package engine_test

import (
	"math"
	"slices"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
)

// runsOnceReduced counts the runs from the stage's first step on, or is zero if there was none.
func runsOnceReduced(result engine.Result) int {
	first := slices.IndexFunc(result.History, func(r engine.Record) bool { return r.Stage == "reduce" })
	if first < 0 {
		return 0
	}
	return result.Runs - result.History[first-1].Runs
}

func TestAValleyAmongManyLinearDirectionsCostsLittleMoreThanAlone(t *testing.T) {
	p, _ := testproblem.Plane("banana", 40)
	m := newMethod(t, accuracy.Target(p), engine.Settings{})
	result, err := m.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	wantVerdict(t, result, engine.Good, "")
	if l1, runs := accuracy.NewGrid(p).L1(result.Mixture), runsOnceReduced(result); l1 > 0.03 || runs == 0 || runs > 1000 {
		t.Errorf("L1 = %.3f after %d runs on the slice and in the check", l1, runs)
	}
	// The evidence depends on the linear directions too.
	if got, want := result.Verdict.LogEvidence, accuracy.LogEvidence(p); !(math.Abs(got-want) <= 0.08) {
		t.Errorf("log evidence %.3f, want %.3f", got, want)
	}
}

func TestAReducedRunResumesToTheSameBitsAndUnderAHigherCap(t *testing.T) {
	p, _ := testproblem.Plane("double-banana", 25)
	capped := newMethod(t, accuracy.Target(p), engine.Settings{MaxRuns: 1700, Draws: 10})
	broken, unbroken := finish(t, capped, capped.Start()), capped.Start()
	for capped.Stop(unbroken) == engine.Running {
		unbroken, _, _ = capped.Step(t.Context(), unbroken)
	}
	if !sameBits(broken.Snapshot(), unbroken.Snapshot()) {
		t.Error("the two runs differ")
	}
	early := capped.Result(broken)
	if runsOnceReduced(early) == 0 || early.Runs > 1700 {
		t.Fatalf("not reduced within the cap, after %d runs", early.Runs)
	}
	wantVerdict(t, early, engine.Unreliable, "--max-runs")

	free := newMethod(t, accuracy.Target(p), engine.Settings{Draws: 10})
	result := free.Result(resume(t, free, broken.Snapshot()))
	wantVerdict(t, result, engine.Good, "")
	if l1 := accuracy.NewGrid(p).L1(result.Mixture); l1 > 0.06 {
		t.Errorf("L1 = %.3f after %d runs", l1, result.Runs)
	}
}

// Any two linearisations of one output differ in two directions, however many it bends in.
func TestOneOutputThatBendsEverywhereIsNotReduced(t *testing.T) {
	const n = 24 + 1
	problem := accuracy.Regression{Observed: []float64{n}, Noise: 1, Prior: prior(n), Predict: func(x []float64) ([]float64, error) {
		square := 0.0
		for j, v := range x {
			square += v * v * (1 + float64(j)/n)
		}
		return []float64{square}, nil
	}}
	m := newMethod(t, problem.Target(), engine.Settings{Components: 4})
	for s, stage := m.Start(), ""; stage != "emulate" && stage != "scout"; {
		next, info, err := m.Step(t.Context(), s)
		if s, stage = next, info.Stage; err != nil || stage == "reduce" {
			t.Fatalf("stage %s, error %v", stage, err)
		}
	}
}
