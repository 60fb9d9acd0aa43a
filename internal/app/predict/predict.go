// Package predict compares scenarios that were run at the same posterior draws.
// Pairing takes most of the Monte Carlo error out of their differences.
package predict

import (
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/io/runs"
)

// Scenario is what one model gave at the draws.
type Scenario struct {
	Name    string
	Outputs []string
	// Rows has the Outputs at each draw, or nil where the run failed for the reason in Failures.
	Rows     [][]float64
	Failures []string
	NewRuns  int
}

// Answer is the output of `dfgmvi predict --json`.
type Answer struct {
	Predictions []Spread `json:"predictions"`
	// Differences are those of each other scenario less the one named Against, draw by draw.
	Against     string       `json:"against,omitempty"`
	Differences []Difference `json:"differences"`
	Chances     []Chance     `json:"chances"`

	Quality engine.Quality `json:"quality"`
	// Draws counts the different ones, at each of which every scenario was run once.
	Draws   int      `json:"draws"`
	NewRuns int      `json:"new_runs"`
	Notes   []string `json:"notes"`
}

// Spread describes an output under a scenario.
type Spread struct {
	Scenario string `json:"scenario"`
	summary.Parameter
	// The standard errors of Mean and SD, and the largest of the three quantiles'.
	MeanError     summary.Figure `json:"mean_error"`
	SDError       summary.Figure `json:"sd_error"`
	QuantileError summary.Figure `json:"quantile_error"`
	// Missing counts the different draws without a value. The figures describe the others.
	Missing int `json:"missing"`
}

// Difference also has the chance that it is above zero.
type Difference struct {
	Spread
	Rises Probability `json:"rises"`
}

// Probability has its standard error.
type Probability struct {
	Chance summary.Figure `json:"chance"`
	Error  summary.Figure `json:"error"`
}

// Chance is that of passing a threshold.
type Chance struct {
	Scenario  string `json:"scenario"`
	Threshold string `json:"threshold"`
	Probability
}

// Threshold is a limit on an output.
type Threshold struct {
	Text, Output string
	Limit        float64
	Below, Equal bool
}

// ParseThreshold reads "peak > 30", or the same with <, >= or <=.
func ParseThreshold(text string) (Threshold, error) {
	if at := strings.LastIndexAny(text, "<>"); at > 0 {
		limit, equal := strings.CutPrefix(text[at+1:], "=")
		t := Threshold{Text: text, Output: strings.TrimSpace(text[:at]), Below: text[at] == '<', Equal: equal}
		if value, err := number.Parse(strings.TrimSpace(limit)); err == nil && t.Output != "" && linalg.Finite([]float64{value}) {
			t.Limit = value
			return t, nil
		}
	}
	return Threshold{}, fault.Inputf(`--threshold is %q: write an output, < or >, and a number, in quotation marks, as in "peak > 30"`, text)
}

func (t Threshold) passed(x float64) bool {
	if x == t.Limit {
		return t.Equal
	}
	return (x < t.Limit) == t.Below
}

// New describes some scenarios, and compares them with the one at the index against, unless
// that is -1. units number the draws, so that repeats of one count once towards the errors.
func New(scenarios []Scenario, against int, units []int, thresholds []Threshold) Answer {
	a := Answer{Predictions: []Spread{}, Differences: []Difference{}, Chances: []Chance{}, Notes: []string{}, Draws: slices.Max(units) + 1}
	for i, s := range scenarios {
		a.NewRuns += s.NewRuns
		reference := slices.Repeat([]int{-1}, len(s.Outputs))
		if against >= 0 && i != against {
			a.Against, reference = scenarios[against].Name, runs.Columns(s.Outputs, scenarios[against].Outputs)
		}
		for j, name := range s.Outputs {
			values := s.column(j)
			a.Predictions = append(a.Predictions, newDraws(values, units).spread(s.Name, name))
			if reference[j] >= 0 {
				for d, base := range scenarios[against].column(reference[j]) {
					values[d] -= base
				}
				change := newDraws(values, units)
				a.Differences = append(a.Differences, Difference{change.spread(s.Name, name), change.chance(Threshold{})})
			}
		}
		for _, t := range thresholds {
			if j := runs.Columns([]string{t.Output}, s.Outputs)[0]; j >= 0 {
				a.Chances = append(a.Chances, Chance{s.Name, t.Text, newDraws(s.column(j), units).chance(t)})
			}
		}
	}
	return a
}

func (s Scenario) column(j int) []float64 {
	values := slices.Repeat([]float64{math.NaN()}, len(s.Rows))
	for d, row := range s.Rows {
		if row != nil {
			values[d] = row[j]
		}
	}
	return values
}

// draws are the values that are known, with the number of times that each different one was drawn.
type draws struct {
	sorted, values, counts []float64
	missing                int
	// effective is Kish's number of independent draws.
	effective float64
}

func newDraws(values []float64, units []int) (d draws) {
	counts, of := make([]float64, slices.Max(units)+1), make([]float64, slices.Max(units)+1)
	for i, x := range values {
		if math.Abs(x) <= math.MaxFloat64 {
			d.sorted, counts[units[i]], of[units[i]] = append(d.sorted, x), counts[units[i]]+1, x
		}
	}
	slices.Sort(d.sorted)
	for unit, count := range counts {
		if count == 0 {
			d.missing++
		} else {
			d.values, d.counts = append(d.values, of[unit]), append(d.counts, count)
		}
	}
	d.effective = float64(len(d.sorted)*len(d.sorted)) / linalg.Dot(d.counts, d.counts)
	return d
}

// mean returns that of a function of the values, and its standard error.
func (d draws) mean(f func(x float64) float64) (mean, spread float64) {
	total := float64(len(d.sorted))
	for i, x := range d.values {
		mean += d.counts[i] * f(x)
	}
	mean /= total
	for i, x := range d.values {
		spread += math.Pow(d.counts[i]*(f(x)-mean)/total, 2)
	}
	return mean, math.Sqrt(spread * d.effective / (d.effective - 1))
}

var nan = summary.Figure(math.NaN())

func (d draws) spread(scenario, output string) Spread {
	s := Spread{scenario, summary.Parameter{Name: output, Mean: nan, SD: nan, Q05: nan, Q50: nan, Q95: nan}, nan, nan, nan, d.missing}
	if len(d.values) < 2 {
		return s
	}
	mean, meanError := d.mean(func(x float64) float64 { return x })
	variance, varianceError := d.mean(func(x float64) float64 { return (x - mean) * (x - mean) })
	sd := math.Sqrt(variance * d.effective / (d.effective - 1))
	s.Mean, s.MeanError, s.SD = summary.Figure(mean), summary.Figure(meanError), summary.Figure(sd)
	s.SDError, s.QuantileError = summary.Figure(varianceError/max(2*sd, math.SmallestNonzeroFloat64)), 0
	for p, quantile := range map[float64]*summary.Figure{0.05: &s.Q05, 0.5: &s.Q50, 0.95: &s.Q95} {
		// Woodruff's interval: the quantiles one binomial error either side.
		step := math.Sqrt(p * (1 - p) / d.effective)
		*quantile = summary.Figure(summary.Quantile(d.sorted, p))
		s.QuantileError = max(s.QuantileError, summary.Figure(summary.Quantile(d.sorted, min(1, p+step))-summary.Quantile(d.sorted, max(0, p-step)))/2)
	}
	return s
}

// chance has Agresti and Coull's error, which is not zero when no draw passes.
func (d draws) chance(t Threshold) Probability {
	if len(d.values) < 2 {
		return Probability{nan, nan}
	}
	p, _ := d.mean(func(x float64) float64 {
		if t.passed(x) {
			return 1
		}
		return 0
	})
	padded := (p*d.effective + 2) / (d.effective + 4)
	return Probability{summary.Figure(p), summary.Figure(math.Sqrt(padded * (1 - padded) / (d.effective + 4)))}
}
