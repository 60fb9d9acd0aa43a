package engine_test

import (
	"context"
	"math"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
)

// inRounds counts the rounds that a model's calls take on 100 workers.
type inRounds struct {
	engine.Evaluator
	rounds int
}

func (m *inRounds) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	m.rounds += (len(points) + 99) / 100
	return m.Evaluator.Evaluate(ctx, points)
}

func TestABatchGivesTheSameAnswerInFewRounds(t *testing.T) {
	for _, target := range []engine.Target{decay().Target(), squares().Target(), flawed(decay(), accuracy.Outputs(accuracy.Digits(6)))} {
		narrow, wide := &inRounds{Evaluator: target.Model}, &inRounds{Evaluator: target.Model}
		target.Model = narrow
		want := run(t, target, engine.Settings{})
		target.Model = wide
		got := run(t, target, engine.Settings{Batch: 100})
		wantVerdict(t, got, engine.Good, "")
		if len(got.Modes) != len(want.Modes) || !(math.Abs(got.Verdict.LogEvidence-want.Verdict.LogEvidence) <= 0.05) {
			t.Errorf("%d modes and log evidence %.3f, want %d and %.3f", len(got.Modes), got.Verdict.LogEvidence, len(want.Modes), want.Verdict.LogEvidence)
		}
		if wide.rounds > 20 || 2*wide.rounds > narrow.rounds {
			t.Errorf("%d rounds with a batch, and %d without", wide.rounds, narrow.rounds)
		}
	}
}

func TestARunWithABatchResumesToTheSameBits(t *testing.T) {
	m := newMethod(t, flawed(decay(), accuracy.Failing(30)), engine.Settings{Batch: 64, MaxRuns: 600, Draws: 10})
	if !sameBits(finish(t, m, m.Start()).Snapshot(), resume(t, m, m.Start().Snapshot()).Snapshot()) {
		t.Error("the two runs differ")
	}
}

// The first slopes are taken before the precision is known, and are too narrow for such a model.
func TestABatchFindsTheFitOfACoarselyRoundedModel(t *testing.T) {
	wantMean, wantSD := accuracy.Moments(run(t, decay().Target(), engine.Settings{}).Draws)
	result := run(t, flawed(decay(), accuracy.Outputs(accuracy.Digits(3))), engine.Settings{Batch: 100, MaxRuns: 1500})
	mean, sd := accuracy.Moments(result.Draws)
	if meanError, sdError := accuracy.Disagreement(mean, sd, wantMean, wantSD); meanError > 0.3 || sdError > 0.2 {
		t.Errorf("means off by %.2f sd and sds by %.2f", meanError, sdError)
	}
}
