package store_test

import (
	"bytes"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/lab/testresult"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// A mapping is compared by what it does.
var samePosterior = cmp.Options{
	cmpopts.EquateNaNs(), cmpopts.EquateEmpty(),
	cmp.Comparer(func(a, b target.Mapping) bool {
		return a.Transform == b.Transform && a.Mean == b.Mean && a.SD == b.SD && a.ToNatural(0.3) == b.ToNatural(0.3)
	}),
}

func savedPosterior(t testing.TB, p *store.Posterior) string {
	path := filepath.Join(t.TempDir(), store.PosteriorFile)
	must(t, store.WritePosterior(path, p))
	return path
}

func reread(t testing.TB, p *store.Posterior) *store.Posterior {
	got, err := store.ReadPosterior(savedPosterior(t, p))
	must(t, err)
	return got
}

// unstarted is a residual model's posterior before the first step.
func unstarted() *store.Posterior {
	return &store.Posterior{
		Result: engine.Result{
			Mixture: mixture.Even(mixture.Independent([]float64{3}, []float64{2})), StopReason: engine.Running,
			Verdict: engine.Verdict{Quality: engine.QualityPoor},
		},
		Coordinates: []target.Coordinate{{Name: "theta[1]", Mapping: target.Mapping{Transform: target.Identity, Mean: 3, SD: 2}}},
		Seed:        math.MaxUint64,
	}
}

func TestAPosteriorComesBackWhole(t *testing.T) {
	weighted := testresult.Awkward(t)
	weighted.Weighted, weighted.LogDensity[0] = true, -4
	for name, want := range map[string]*store.Posterior{"awkward": testresult.Awkward(t), "weighted": weighted, "unstarted": unstarted()} {
		if diff := cmp.Diff(want, reread(t, want), samePosterior); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestEqualResultsGiveEqualBytes(t *testing.T) {
	first := contents(t, savedPosterior(t, testresult.Awkward(t)))
	if !bytes.Equal(first, contents(t, savedPosterior(t, reread(t, testresult.Awkward(t))))) {
		t.Error("the files differ")
	}
}

func TestFailuresAreBoundedAndCleaned(t *testing.T) {
	p := unstarted()
	p.Failures = slices.Repeat([]store.Failure{{Point: []float64{1}, Reason: "a\x00b\xff" + strings.Repeat("é", 1e5)}}, 500)
	got := reread(t, p).Failures
	if len(got) != store.MaxFailures || len(got[0].Reason) > 4000 || !strings.HasPrefix(got[0].Reason, "a\uFFFDb\uFFFDé") {
		t.Errorf("%d failures, the first %.20q of %d bytes", len(got), got[0].Reason, len(got[0].Reason))
	}
}

func TestPredictionsLineUpWithDrawsAndReplicatesAddTheNoise(t *testing.T) {
	spec := target.Spec{
		Parameters:   []target.Parameter{{Name: "x", Prior: testresult.Prior("lognormal", "median", 2.0, "log_sd", 0.5)}},
		Observations: []target.Observation{{Name: "plain", Value: 6, SD: 0.5}, {Name: "log", Value: 4, SD: 0.2, Log: true}},
	}
	model := func(x []float64) ([]float64, error) { return []float64{3 * x[0], x[0] * x[0]}, nil }
	p := reread(t, testresult.Calibrate(t, spec, model, engine.Settings{Components: 1, Iterations: 10}, 2000))

	var plain, log []float64
	for i, x := range p.Natural(p.Draws[:2000]...) {
		if want, _ := model(x); !cmp.Equal(want, p.Predictions[i], cmpopts.EquateApprox(1e-12, 0)) {
			t.Fatalf("draw %d predicts %v, want %v", i, p.Predictions[i], want)
		}
		plain = append(plain, p.Replicates[i][0]-p.Predictions[i][0])
		log = append(log, math.Log(p.Replicates[i][1]/p.Predictions[i][1]))
	}
	// An sd from 2,000 draws has a relative error of 1.6%.
	if got := []float64{stat.StdDev(plain, nil), stat.StdDev(log, nil)}; !cmp.Equal(got, []float64{0.5, 0.2}, cmpopts.EquateApprox(0.06, 0)) {
		t.Errorf("the noise has the sds %v, want 0.5 and 0.2", got)
	}
}

// The file in testdata is never rewritten: users' old results must stay readable.
const frozen = "testdata/posterior-format-1.h5"

func TestFormat1StaysReadable(t *testing.T) {
	p, err := store.ReadPosterior(frozen)
	must(t, err)
	got := []any{
		p.Names()[2], p.Coordinates[6].Prior.String(), p.Mixture.Weights(), p.Verdict.Grade, p.Verdict.ParetoK, p.Runs, p.StopReason,
		len(p.Draws), len(p.Replicates), len(p.History), len(p.History[0].Weights), p.Modes[0].Components,
		p.Observations[10], p.Fixed[0].Value, p.Tied[0].Tied, p.Failures[0].Reason[:13],
	}
	want := []any{
		"k/m", "beta(a = 2, b = 3)", []float64{0.5, 0.3, 0.2}, engine.Unreliable, 0.81, 684, engine.ReachedIterations,
		50, 40, 12, 1, []int{0, 2},
		target.Observation{Name: "y<10>", Group: "late", Value: 2, NoiseLevel: "sd_late", Log: true}, 2.5, "k_m", "exit status 3",
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-14, 0)); diff != "" {
		t.Error(diff)
	}
	// Its model is the identity, so this ties the mappings to the stored numbers.
	x := p.Natural(p.Draws[5])[0]
	if input := slices.Concat(x[:4], []float64{2.5}, x[4:9], []float64{2 * x[8]}); !cmp.Equal(input, p.Predictions[5], cmpopts.EquateApprox(1e-10, 0)) {
		t.Errorf("draw 5 is %v, but its prediction is %v", input, p.Predictions[5])
	}
}
