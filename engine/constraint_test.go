package engine

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
)

func inOrder(n int) (constraints []Constraint) {
	for i := range n - 1 {
		constraints = append(constraints, Constraint{Name: "order", Coordinates: []int{i, i + 1}, Margin: func(x []float64) float64 { return x[i+1] - x[i] }})
	}
	return constraints
}

// constrained has standard normal priors, and misfits in units of the noise. It
// fails the test if the model is run outside the constraints.
func constrained(t *testing.T, n, observations int, constraints []Constraint, misfits func(x []float64) []float64) Target {
	return Target{
		Start: standard(n), Observations: observations, Residuals: n + observations, Constraints: constraints,
		LogConstant: -float64(n) * math.Log(2*math.Pi) / 2,
		Model: exact(func(x []float64) []float64 {
			if !satisfies(constraints, x) {
				t.Errorf("the model was run at %v", x)
			}
			return append(misfits(x), x...)
		}),
	}
}

func satisfies(constraints []Constraint, x []float64) bool {
	return !slices.ContainsFunc(constraints, func(c Constraint) bool { return !(c.Margin(x) > 0) })
}

type exactAnswer struct {
	means, sds  []float64
	logEvidence float64
}

func requireConstrained(t *testing.T, target Target, want exactAnswer, mostRuns int) {
	t.Helper()
	r := mustRun(t, target, Settings{})
	t.Logf("%d runs, %s, evidence %.3f ± %.3f for %.3f %v", r.Runs, r.Verdict.Grade, r.Verdict.LogEvidence, r.Verdict.LogEvidenceError, want.logEvidence, r.Verdict.Warnings)
	if r.Verdict.Grade != Good || len(r.Verdict.Findings) > 0 || r.Failed > 0 || r.Runs > mostRuns || !r.Weighted {
		t.Errorf("%d runs, %d failed, weighted %v: %+v", r.Runs, r.Failed, r.Weighted, r.Verdict)
	}
	if i := slices.IndexFunc(r.Draws, func(x []float64) bool { return !satisfies(target.Constraints, x) }); i >= 0 {
		t.Errorf("the draw %v breaks a constraint", r.Draws[i])
	}
	for j := range want.means {
		mean, sd := stat.MeanStdDev(list.Map(r.Draws, func(x []float64) float64 { return x[j] }), nil)
		if !(math.Abs(mean-want.means[j]) <= 0.1*want.sds[j]) || !(math.Abs(sd/want.sds[j]-1) <= 0.1) {
			t.Errorf("coordinate %d is %.4g ± %.3g, want %.4g ± %.3g", j, mean, sd, want.means[j], want.sds[j])
		}
	}
	if !(math.Abs(r.Verdict.LogEvidence-want.logEvidence) < 0.1+2*r.Verdict.LogEvidenceError) {
		t.Errorf("the log evidence is %v ± %v, want %v", r.Verdict.LogEvidence, r.Verdict.LogEvidenceError, want.logEvidence)
	}
}

// onGrid integrates over a plane. The grid is finer near the origin, where the tests put their mass.
func onGrid(constraints []Constraint, misfits func(x []float64) []float64) exactAnswer {
	const cells, reach, stretch = 700, 5.0, 4.0
	node := func(i int, shift float64) (x, width float64) {
		u := stretch * (2*(float64(i)+shift)/cells - 1)
		return reach * math.Sinh(u) / math.Sinh(stretch), math.Cosh(u)
	}
	var columns [2][]float64
	var weights []float64
	var prior, mass float64
	for i := range cells {
		for j := range cells {
			// The nodes are shifted unevenly, so that no row of them lies along a wall.
			_, shift := math.Modf(float64(i) * math.Phi)
			a, width := node(i, 0.5)
			b, height := node(j, shift)
			if !satisfies(constraints, []float64{a, b}) {
				continue
			}
			weight := width * height * math.Exp(-(a*a+b*b)/2)
			prior += weight
			for _, f := range misfits([]float64{a, b}) {
				weight *= math.Exp(-f * f / 2)
			}
			columns[0], columns[1], weights, mass = append(columns[0], a), append(columns[1], b), append(weights, weight), mass+weight
		}
	}
	answer := exactAnswer{logEvidence: math.Log(mass / prior)}
	for _, column := range columns {
		mean, sd := stat.PopMeanStdDev(column, weights)
		answer.means, answer.sds = append(answer.means, mean), append(answer.sds, sd)
	}
	return answer
}

func TestConstraintsInThePlaneMatchQuadrature(t *testing.T) {
	t.Parallel()
	both := func(margin func(a, b float64) float64) []Constraint {
		return []Constraint{{Coordinates: []int{0, 1}, Margin: func(x []float64) float64 { return margin(x[0], x[1]) }}}
	}
	// Data that want the point (a, b), to within sd, through outputs that bend.
	wanting := func(a, b, sd float64) func(x []float64) []float64 {
		return func(x []float64) []float64 {
			return []float64{(math.Exp(x[0]) - math.Exp(a)) / sd, (x[1] + x[0]*x[0]/3 - b - a*a/3) / sd}
		}
	}
	for name, c := range map[string]struct {
		constraints []Constraint
		misfits     func(x []float64) []float64
	}{
		"through the mode": {inOrder(2), wanting(0, 0, 0.3)},
		"pressed":          {inOrder(2), wanting(0.1, -0.1, 0.05)},
		"inside a circle":  {both(func(a, b float64) float64 { return 0.04 - a*a - b*b }), wanting(0.2, 0.2, 0.05)},
		"outside a circle": {both(func(a, b float64) float64 { return a*a + b*b - 0.04 }), wanting(0.05, 0.02, 0.06)},
		"a thin band":      {both(func(a, b float64) float64 { return 0.03 - math.Abs(a-b) }), wanting(0.2, 0, 0.2)},
		"in two pieces":    {both(func(a, _ float64) float64 { return math.Abs(a) - 0.3 }), wanting(0.05, 0, 0.25)},
		"a swapped copy":   {inOrder(2), func(x []float64) []float64 { return []float64{(x[0] + x[1]) / 0.1, (x[0]*x[1] + 0.5) / 0.05} }},
	} {
		t.Run(name, func(t *testing.T) {
			requireConstrained(t, constrained(t, 2, 2, c.constraints, c.misfits), onGrid(c.constraints, c.misfits), 500)
		})
	}
}

// Data that treat all alike leave the order statistics of independent normals, and the evidence as it was.
func TestOrderedParametersAreOrderStatistics(t *testing.T) {
	t.Parallel()
	const n = 6
	sd := math.Sqrt(1.0 / 2)
	want := exactAnswer{logEvidence: n * math.Log(sd)}
	for k := range n {
		var places, weights []float64
		for z := -6.0; z < 6; z += 0.01 {
			p := distuv.UnitNormal.CDF(z)
			places, weights = append(places, sd*z), append(weights, math.Pow(p, float64(k))*math.Pow(1-p, float64(n-1-k))*math.Exp(-z*z/2))
		}
		mean, spread := stat.PopMeanStdDev(places, weights)
		want.means, want.sds = append(want.means, mean), append(want.sds, spread)
	}
	requireConstrained(t, constrained(t, n, n, inOrder(n), slices.Clone), want, 700)
}

func TestAnUnfinishedResultKeepsTheConstraints(t *testing.T) {
	m := mustNew(t, constrained(t, 3, 3, inOrder(3), slices.Clone), Settings{})
	for _, x := range m.Result(m.Start()).Draws {
		if !m.Allows(x) || !slices.IsSorted(x) {
			t.Fatalf("the draw %v is out of order", x)
		}
	}
}

func TestConstraintsThatCannotBeKeptAreRefused(t *testing.T) {
	target := constrained(t, 2, 2, inOrder(2), slices.Clone)
	_, err := New(target, Settings{Preset: Paper})
	if setting, ok := errors.AsType[*SettingError](err); !ok || setting.Key != "preset" || !strings.Contains(err.Error(), "constraints") {
		t.Errorf("preset paper: %v", err)
	}
	target.Constraints = append(target.Constraints, Constraint{Name: "reversed", Coordinates: []int{0, 1}, Margin: func(x []float64) float64 { return x[0] - x[1] }})
	if _, err := New(target, Settings{}); err == nil || !strings.HasPrefix(err.Error(), "reversed: no values") {
		t.Errorf("a contradiction: %v", err)
	}
}
