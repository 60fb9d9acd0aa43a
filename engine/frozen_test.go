package engine_test

import (
	"compress/gzip"
	"crypto/sha256"
	"encoding/gob"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
)

var (
	freezeStates = flag.String("freeze-states", "", "write the states of every stage into this folder of testdata")
	finishAll    = flag.Bool("finish-all", false, "take every frozen state to the end of its run, which takes minutes")
	freezeRuns   = flag.Bool("freeze-runs", false, "record the present results in testdata/runs.json")
)

// frozenCase is a run whose states or result are kept in testdata.
type frozenCase struct {
	name     string
	target   engine.Target
	settings engine.Settings
}

func planeTarget(name string, n int) engine.Target {
	p, _ := testproblem.Plane(name, n)
	return accuracy.Target(p)
}

// withUnknownNoise puts one lognormal noise level on all observations.
func withUnknownNoise(target engine.Target) engine.Target {
	rows := make([]int, target.Observations)
	for i := range rows {
		rows[i] = i
	}
	target.Noise = []engine.NoiseLevel{{Rows: rows, SD: 1, LogSigma: func(s float64) float64 { return s }}}
	return target
}

func flawed(problem accuracy.Regression, flaw accuracy.Flaw) engine.Target {
	problem.Predict = flaw(problem.Predict)
	target := problem.Target()
	target.Retries = 1
	return target
}

// threshold is a thin valley that is straight across its mode, and turns beyond x = 1.
func threshold(n int) accuracy.Regression {
	return accuracy.Regression{
		Observed: []float64{0}, Noise: 0.005, Prior: prior(n),
		Predict: func(x []float64) ([]float64, error) { return []float64{x[1] - valleyFloor(x[0])}, nil },
	}
}

func valleyFloor(x float64) float64 { return math.Log1p(math.Exp(12*(x-1))) / 8 }

// sums observes the mean of each ten parameters.
func sums(n int) accuracy.Regression {
	return accuracy.Regression{
		Observed: slices.Repeat([]float64{0.3}, n/10), Noise: 0.1, Prior: prior(n),
		Predict: func(x []float64) ([]float64, error) {
			y := make([]float64, n/10)
			for j, v := range x {
				y[j/10] += v / 10
			}
			return y, nil
		},
	}
}

// stateCases never change: released states belong to them.
func stateCases() []frozenCase {
	return []frozenCase{
		{"unknown-noise", withUnknownNoise(accuracy.Everyday()[0].Target()), engine.Settings{MaxRuns: 5000}},
		{"circle-34", planeTarget("circle", 34), engine.Settings{Components: 6}},
		{"threshold", threshold(2).Target(), engine.Settings{}},
		{"capped", planeTarget("banana", 2), engine.Settings{MaxRuns: 500}},
		{"paper", withUnknownNoise(decay().Target()), engine.Settings{Preset: engine.Paper, Components: 3, Iterations: 40}},
		{"low-rank", sums(40).Target(), engine.Settings{MaxRuns: 200}},
	}
}

func runCases() []frozenCase {
	everyday := accuracy.Everyday()
	given := mixture.Even(mixture.Independent([]float64{1, 1}, []float64{1, 1}))
	return append(stateCases(), []frozenCase{
		{"four-modes", planeTarget("four-modes", 2), engine.Settings{Seed: 1}},
		{"four-modes-paper", planeTarget("four-modes", 10), engine.Settings{Preset: engine.Paper, Iterations: 30}},
		{"banana-30-runs", planeTarget("banana", 2), engine.Settings{MaxRuns: 30}},
		{"banana-60-runs", planeTarget("banana", 2), engine.Settings{MaxRuns: 60}},
		{"given-start", planeTarget("gaussian", 2), engine.Settings{Start: given, Iterations: 3, Alpha: 0.2}},
		{"gaussian-40", planeTarget("gaussian", 40), engine.Settings{}},
		{"square", accuracy.Target(testproblem.Square(0.2)), engine.Settings{Seed: 4}},
		{"threshold-batch", threshold(2).Target(), engine.Settings{Batch: 60}},
		{"oral-dose", everyday[1].Target(), engine.Settings{Seed: 5}},
		{"two-lines", withUnknownNoise(everyday[6].Target()), engine.Settings{Seed: 6, MaxRuns: 3000}},
		{"five-digits", flawed(decay(), accuracy.Outputs(accuracy.Digits(5))), engine.Settings{Seed: 7}},
		{"failures", flawed(decay(), accuracy.Failing(7)), engine.Settings{Seed: 8, MaxRuns: 300}},
	}...)
}

func newMethod(t *testing.T, target engine.Target, settings engine.Settings) *engine.Method {
	t.Helper()
	m, err := engine.New(target, settings)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// A released state from any stage must go on to the answer of a new run.
// By default two of each file go all the way, and the others one step.
// To add those of a new format: go test ./engine -run FrozenStates -freeze-states format-N
func TestFrozenStatesGoOn(t *testing.T) {
	for _, c := range stateCases() {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if *freezeStates != "" {
				writeStates(t, newMethod(t, c.target, c.settings), filepath.Join("testdata", *freezeStates, c.name+".gob.gz"))
			}
			c.settings.MaxRuns = 0
			m := newMethod(t, c.target, c.settings)
			wantMean, wantSD := accuracy.Moments(run(t, c.target, c.settings).Draws)
			files, _ := filepath.Glob("testdata/format-*/" + c.name + ".gob.gz")
			if len(files) == 0 {
				t.Fatal("no frozen states")
			}
			for _, file := range files {
				states := readStates(t, file)
				stages := slices.Sorted(maps.Keys(states))
				for i, stage := range stages {
					snapshot := states[stage]
					if !*finishAll && stage != "finished" && i != len(stages)/2 {
						stepOnce(t, m, snapshot)
						continue
					}
					mean, sd := accuracy.Moments(m.Result(resume(t, m, snapshot)).Draws)
					if meanError, sdError := accuracy.Disagreement(mean, sd, wantMean, wantSD); meanError > 0.2 || sdError > 0.2 {
						t.Errorf("%s, %s: means are off by %.2f sd, and sds by %.0f%%", file, stage, meanError, 100*sdError)
					}
				}
			}
		})
	}
}

func TestFrozenBananaGoesOn(t *testing.T) {
	p, _ := testproblem.Plane("banana", 2)
	m, grid := newMethod(t, accuracy.Target(p), engine.Settings{MaxRuns: 5000, Draws: 1}), accuracy.NewGrid(p)
	for stage, snapshot := range readStates(t, "testdata/format-1/banana.gob") {
		if l1 := grid.L1(resume(t, m, snapshot).Mixture()); l1 > 0.05 {
			t.Errorf("%s: L1 = %.3f", stage, l1)
		}
	}
}

func stepOnce(t *testing.T, m *engine.Method, snapshot engine.Snapshot) {
	t.Helper()
	s, err := m.Restore(snapshot)
	if err == nil && m.Stop(s) == engine.Running {
		_, _, err = m.Step(t.Context(), s)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// resume restores a snapshot, and takes steps to the end.
func resume(t *testing.T, m *engine.Method, snapshot engine.Snapshot) engine.State {
	t.Helper()
	s, err := m.Restore(snapshot)
	for err == nil && m.Stop(s) == engine.Running {
		s, _, err = m.Step(t.Context(), s)
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func readStates(t *testing.T, name string) (states map[string]engine.Snapshot) {
	t.Helper()
	file, err := os.Open(name)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var reader io.Reader = file
	if strings.HasSuffix(name, ".gz") {
		if reader, err = gzip.NewReader(file); err != nil {
			t.Fatal(err)
		}
	}
	if err := gob.NewDecoder(reader).Decode(&states); err != nil || len(states) == 0 {
		t.Fatalf("%s: %d states, error %v", name, len(states), err)
	}
	return states
}

// writeStates keeps the state before the first step of each stage, and the last state.
func writeStates(t *testing.T, m *engine.Method, name string) {
	states, s := map[string]engine.Snapshot{}, m.Start()
	for previous := ""; m.Stop(s) == engine.Running; {
		next, info, err := m.Step(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		if key := previous + " to " + info.Stage; states[key] == nil {
			states[key] = s.Snapshot()
		}
		s, previous = next, info.Stage
	}
	states["finished"] = s.Snapshot()
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		t.Fatal(err)
	}
	file, err := os.Create(name)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	packed := gzip.NewWriter(file)
	defer packed.Close()
	if err := gob.NewEncoder(packed).Encode(states); err != nil {
		t.Fatal(err)
	}
}

// A change that only moves code must change no bit of a result. After one that
// is meant to: go test ./engine -run FrozenRuns -freeze-runs
func TestFrozenRunsHaveTheSameBits(t *testing.T) {
	const file = "testdata/runs.json"
	var want map[string]string
	if text, err := os.ReadFile(file); err == nil {
		_ = json.Unmarshal(text, &want) // a damaged file fails below
	}
	got := map[string]string{"arithmetic": arithmetic()}
	if !*freezeRuns && want["arithmetic"] != "" && got["arithmetic"] != want["arithmetic"] {
		t.Skip("this processor or BLAS rounds differently from the one that froze the runs")
	}
	for _, c := range runCases() {
		got[c.name] = describe(t, newMethod(t, c.target, c.settings))
		if !*freezeRuns && got[c.name] != want[c.name] {
			t.Errorf("%s: %s, want %s", c.name, got[c.name], want[c.name])
		}
	}
	if *freezeRuns {
		text, _ := json.MarshalIndent(got, "", "  ")
		if err := os.WriteFile(file, append(text, '\n'), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

// describe runs a method, and sums up every step's Info and the result.
func describe(t *testing.T, m *engine.Method) string {
	s, infos := m.Start(), []engine.Info(nil)
	for m.Stop(s) == engine.Running {
		next, info, err := m.Step(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		s, infos = next, append(infos, info)
	}
	r := m.Result(s)
	v := r.Verdict
	return fmt.Sprintf("%s after %d runs, %s; path %s, answer %s, verdict %s", r.StopReason, r.Runs, v.Grade,
		digest(m.Cost().Runs, infos, r.History),
		digest(r.Mixture, r.Draws, r.Weighted, r.LogDensity, r.Residuals, r.Best, r.BestResiduals, r.Modes),
		digest(v.Warnings, v.ParetoK, v.ESS, v.Checked, v.LogEvidence, v.LogEvidenceError, v.ChiSquare, v.MisfitP))
}

// digest is exact, since Go prints the shortest digits that read back to the same bits.
func digest(values ...any) string {
	return fmt.Sprintf("%.6x", sha256.Sum256(fmt.Append(nil, values...)))
}

// arithmetic identifies how this machine rounds matrix products and exponentials.
func arithmetic() string {
	const n = 70
	rng := rand.New(rand.NewPCG(1, 1))
	g := prior(n)
	for i := range n {
		copy(g.Factor[i*n:i*n+i], prior(n).Scaled(0.1).Draw(rng))
	}
	q := mixture.Even(g, prior(n))
	factored, _ := mixture.NewGaussian(g.Mean, g.Covariance())
	return digest(slices.Concat(q.LogDensities(q.Sample(rng, 100)), factored.Factor))
}
