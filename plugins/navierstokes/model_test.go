package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/sdk"
)

type fataler interface {
	Helper()
	Fatal(...any)
}

func configured(t fataler, options string) *model {
	t.Helper()
	o, err := readOptions(sdk.Options(options))
	if err != nil {
		t.Fatal(err)
	}
	m, err := newModel(o)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func solve(t fataler, m *model, theta []float64) []float64 {
	t.Helper()
	outputs, err := m.run(theta)
	if err != nil {
		t.Fatal(err)
	}
	return slices.Clone(outputs)
}

func priorDraws(seed uint64, count int) [][]float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	draws := make([][]float64, count)
	for i := range draws {
		for range 128 {
			draws[i] = append(draws[i], math.Sqrt2*math.Pi*random.NormFloat64())
		}
	}
	return draws
}

func largestGap(a, b []float64) float64 { return floats.Distance(a, b, math.Inf(1)) }

// testdata/converged.json comes from the NumPy solver in bench/numpy_flow.py.
func TestAgreesWithNumPy(t *testing.T) {
	var golden struct {
		Modes   [][2]int
		Forward []struct{ Theta, Outputs []float64 }
	}
	data, err := os.ReadFile("testdata/converged.json")
	if err == nil {
		err = json.Unmarshal(data, &golden)
	}
	if err != nil || len(golden.Forward) == 0 {
		t.Fatal(err)
	}
	if !slices.Equal(waveVectors(128), golden.Modes) {
		t.Errorf("the modes are %v", waveVectors(128))
	}
	for options, tolerance := range map[string]float64{`{}`: 5e-3, `{"grid": 128, "steps": 100}`: 1e-6} {
		m := configured(t, options)
		for i, c := range golden.Forward {
			gap := largestGap(solve(t, m, c.Theta), c.Outputs)
			t.Logf("%s, draw %d: %.1e", options, i, gap)
			if !(gap < tolerance) {
				t.Errorf("%s, draw %d: off by %g", options, i, gap)
			}
		}
	}
}

func TestDefaultsHoldOnPriorDraws(t *testing.T) {
	usual, fine, coarse := configured(t, `{}`), configured(t, `{"grid": 128, "steps": 64}`), configured(t, `{"grid": 32}`)
	var worst, worstCoarse float64
	for _, theta := range priorDraws(1, 20) {
		want := solve(t, fine, theta)
		worst = max(worst, largestGap(solve(t, usual, theta), want))
		worstCoarse = max(worstCoarse, largestGap(solve(t, coarse, theta), want))
	}
	t.Logf("largest error %.1e", worst)
	if !(worst < 5e-3 && worstCoarse > 5e-3) {
		t.Errorf("off by %g, and by %g on a grid that should fail", worst, worstCoarse)
	}
}

// Modes of one |l| do not advect each other: they only drift and decay.
func TestExactDecay(t *testing.T) {
	m := configured(t, `{"forcing": 0, "viscosity": 0.3, "drift": [1.5, -2], "modes": 20, "grid": 16, "steps": 5,
		"times": [0.1, 0.35], "points": [[0.3, 1], [5, 1], [-2, 7.5]], "observe": "value"}`)
	theta := priorDraws(2, 1)[0][:20]
	clear(theta[:12]) // leaves the eight with |l|² = 5
	var want []float64
	for _, at := range m.Times {
		for _, x := range m.Points {
			omega := 0.0
			for i, l := range m.modes {
				wave := math.Cos
				if l[1] > 0 {
					wave = math.Sin
				}
				omega += theta[i] * wave(float64(l[0])*(x[0]-1.5*at)+float64(l[1])*(x[1]+2*at))
			}
			want = append(want, omega*math.Exp(-0.3*5*at)/(5*math.Sqrt2*math.Pi))
		}
	}
	if got := solve(t, m, theta); !(largestGap(got, want) < 1e-13) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// From rest, ω = Im(a(t) exp(ikx₁)) with a' = -(νk² + ik drift₁) a - forcing k.
func TestExactForcedFlow(t *testing.T) {
	m := configured(t, `{"forcing": 2, "forcing_wavenumber": 3, "viscosity": 0.1, "drift": [1.5, 4], "modes": 4,
		"grid": 10, "steps": 200, "times": [0.7], "points": [[0.3, 1], [2, 5]], "observe": "value"}`)
	rate := complex(0.1*9, 3*1.5)
	a := -2 * 3 * (1 - cmplx.Exp(-rate*0.7)) / rate
	want := []float64{imag(a * cmplx.Rect(1, 3*0.3)), imag(a * cmplx.Rect(1, 3*2))}
	if got := solve(t, m, make([]float64, 4)); !(largestGap(got, want) < 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFourthOrderInTime(t *testing.T) {
	theta := priorDraws(3, 1)[0]
	at := func(steps int) []float64 {
		return solve(t, configured(t, fmt.Sprintf(`{"grid": 32, "drift": [1, 6], "steps": %d}`, steps)), theta)
	}
	exact := at(1024)
	for _, steps := range []int{16, 32, 64} {
		if order := math.Log2(largestGap(at(steps), exact) / largestGap(at(2*steps), exact)); !(math.Abs(order-4) < 0.15) {
			t.Errorf("from %d steps the order is %.2f", steps, order)
		}
	}
}

// Grids of 3K+1, 3K+2 and 3K+3 keep the same wavenumbers, so only aliasing could tell them apart.
func TestNothingAliases(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		theta := priorDraws(rapid.Uint64().Draw(t, "seed"), 1)[0]
		first := 3*rapid.IntRange(6, 10).Draw(t, "cutoff") + 1
		on := func(grid int) []float64 {
			return solve(t, configured(t, fmt.Sprintf(`{"grid": %d, "times": [0.1], "steps": 4}`, grid)), theta)
		}
		want := on(first)
		if gap := max(largestGap(on(first+1), want), largestGap(on(first+2), want)); !(gap < 1e-12) {
			t.Errorf("the grids differ by %g", gap)
		}
		if gap := largestGap(on(first+3), want); !(gap > 1e-9) {
			t.Errorf("one more wavenumber changes only %g", gap)
		}
	})
}

// ω₀(x₁, x₂) and -ω₀(2π - x₁, x₂) give the same differences, but not the same values.
func TestMirrorSymmetry(t *testing.T) {
	differences, values := configured(t, `{}`), configured(t, `{"observe": "value"}`)
	for _, theta := range priorDraws(4, 5) {
		mirrored := make([]float64, len(theta))
		for i, l := range differences.modes {
			switch {
			case l[1] != 0:
				mirrored[slices.Index(differences.modes, [2]int{-l[0], l[1]})] = -theta[i]
			case l[0] > 0:
				mirrored[i] = theta[i]
			default:
				mirrored[i] = -theta[i]
			}
		}
		if gap := largestGap(solve(t, differences, theta), solve(t, differences, mirrored)); !(gap < 1e-12) {
			t.Errorf("the differences are %g apart", gap)
		}
		if gap := largestGap(solve(t, values, theta), solve(t, values, mirrored)); !(gap > 0.1) {
			t.Errorf("the values are only %g apart", gap)
		}
	}
}

func TestInstabilityFailsBeforeOverflow(t *testing.T) {
	theta := priorDraws(5, 1)[0]
	floats.Scale(4, theta)
	_, err := configured(t, `{}`).run(theta)
	if !strings.Contains(fmt.Sprint(err), "blew up at time step") || !strings.Contains(err.Error(), `"steps"`) {
		t.Errorf("got %v", err)
	}
	solve(t, configured(t, `{"steps": 100}`), theta) // the remedy works
}

// Without viscosity, and from rest, the flow runs along the bound that marks a blow-up.
func TestInviscidFlowIsNoBlowUp(t *testing.T) {
	m := configured(t, `{"viscosity": 0}`)
	solve(t, m, make([]float64, 128))
	solve(t, m, priorDraws(6, 1)[0])
}

func TestSolveDoesNotAllocate(t *testing.T) {
	m, theta := configured(t, `{}`), priorDraws(7, 1)[0]
	if count := testing.AllocsPerRun(20, func() { _, _ = m.run(theta) }); count != 0 {
		t.Errorf("%g allocations", count)
	}
}

func TestStepsAreSharedAmongLegs(t *testing.T) {
	for options, want := range map[string][]int{
		`{}`:                                 {9, 9},
		`{"grid": 32}`:                       {9, 9},
		`{"grid": 128}`:                      {18, 18},
		`{"steps": 7}`:                       {4, 3},
		`{"times": [0.001, 1]}`:              {1, 36},
		`{"times": [0.1, 0.4], "steps": 12}`: {3, 9},
	} {
		m := configured(t, options)
		var got []int
		for _, leg := range legs(m.Times, m.steps()) {
			got = append(got, leg.Steps)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", options, got, want)
		}
	}
}

// BenchmarkSolve also reports the transforms' share, from medians, which other load hardly moves.
func BenchmarkSolve(b *testing.B) {
	m, theta := configured(b, `{}`), priorDraws(1, 1)[0]
	for b.Loop() {
		if _, err := m.run(theta); err != nil {
			b.Fatal(err)
		}
	}
	shares := make([]float64, 101)
	for i := range shares {
		began := time.Now()
		solve(b, m, theta)
		solved := time.Now()
		m.solver.Transforms()
		shares[i] = time.Since(solved).Seconds() / solved.Sub(began).Seconds()
	}
	slices.Sort(shares)
	b.ReportMetric(100*shares[len(shares)/2], "%transforms")
}
