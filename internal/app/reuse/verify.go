package reuse

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/io/runs"
)

const (
	// A source's runs are repeated at fewChecks points, or at manyChecks if the model's
	// programs, files or options are known to differ.
	fewChecks, manyChecks = 3, 8
	// Outputs agree within this share of the noise's sd, which moves no quantile visibly,
	noiseShare = 0.02
	// and within the rounding of their digits, or of the inputs', which lies between these.
	leastRounding, mostRounding = 1e-5, 0.01
	// A model that does not repeat may differ from a source by this many times its own scatter.
	ownScatters = 3
)

// Checks returns the runs of a source to repeat: its best fit, and others spread
// over the better three quarters, since far from any fit a model may be chaotic.
func (p Problem) Checks(s Source) []runs.Run {
	earlier, places := Earlier(p.Bound, s.Runs, len(p.Ports.Outputs))
	order := make([]int, len(earlier))
	misfits := make([]float64, len(earlier))
	for i, r := range earlier {
		order[i], misfits[i] = i, linalg.Norm(r.Residuals)
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(misfits[i], misfits[j]) })
	count := fewChecks
	if len(s.Differences) > 0 {
		count = manyChecks
	}
	count = min(count, len(order))
	checks := make([]runs.Run, count)
	for k := range checks {
		rank := max(k, k*(len(order)-1)*3/4/max(1, count-1))
		checks[k] = s.Runs[places[order[rank]]]
	}
	return checks
}

// Verify makes some runs of a source again, and refuses it if the model now gives
// other outputs. It returns the new runs, of which there are at most twice as many.
func (p Problem) Verify(ctx context.Context, model engine.Evaluator, s Source, checks []runs.Run) (made []runs.Run, err error) {
	again := func(old []runs.Run) ([]engine.Evaluation, error) {
		inputs := make([][]float64, len(old))
		for i, r := range old {
			inputs[i] = r.Input
		}
		out, err := model.Evaluate(ctx, inputs)
		for i, e := range out {
			r := runs.Run{Input: inputs[i], Outputs: e.Values, Origin: runs.Check}
			if e.Err == nil && len(e.Values) != len(p.Ports.Outputs) {
				out[i].Err = fmt.Errorf("the model returned %d outputs, where %d were expected", len(e.Values), len(p.Ports.Outputs))
			}
			if out[i].Err != nil {
				r.Outputs, r.Failure = nil, out[i].Err.Error()
			}
			made = append(made, r)
		}
		return out, err
	}
	first, err := again(checks)
	if err != nil {
		return made, err
	}
	c := p.newComparison(s)
	for i, old := range checks {
		if first[i].Err == nil && c.gap(old.Outputs, first[i].Values).worst <= 1 {
			continue
		}
		second, err := again(checks[i : i+1])
		if err != nil {
			return made, err
		}
		if err := c.judge(old, first[i], second[0]); err != nil {
			return made, err
		}
	}
	return made, nil
}

// comparison holds outputs of the model against those of a source.
type comparison struct {
	Problem
	// compared are the outputs that matter here, each with its share of the noise and its relative rounding.
	compared        []int
	noise, rounding []float64
}

func (p Problem) newComparison(s Source) comparison {
	c := comparison{Problem: p, compared: slices.Concat(p.Ports.Fitted, p.Ports.Forecasts)}
	c.noise, c.rounding = make([]float64, len(c.compared)), make([]float64, len(c.compared))
	sample := s.Runs[:min(len(s.Runs), 50)]
	inputDigits := 0
	for _, r := range sample {
		for _, value := range p.Model.Natural(r.Input) {
			inputDigits = max(inputDigits, number.SignificantDigits(value))
		}
	}
	for k, j := range c.compared {
		most := 0
		for _, r := range sample {
			if !r.Failed() {
				most = max(most, number.SignificantDigits(r.Outputs[j]))
			}
		}
		// An output may be several times as sensitive as its inputs, so they count a digit less.
		c.rounding[k] = min(max(math.Pow(10, float64(1-min(most, inputDigits-1))), leastRounding), mostRounding)
		switch {
		case len(p.Bound.Observations) == 0:
			c.noise[k] = noiseShare
		case k >= len(p.Ports.Fitted):
		case p.Bound.Observations[k].Log:
			c.rounding[k] += noiseShare * p.Bound.Observations[k].SD
		default:
			c.noise[k] = noiseShare * p.Bound.Observations[k].SD
		}
	}
	return c
}

// gap is the difference between two runs, in units of what is allowed.
type gap struct {
	rms, worst float64
	output     int // where it is worst
}

func (c comparison) gap(old, now []float64) (g gap) {
	// An output that should be zero is rounded like those around it.
	floor := 0.0
	for _, j := range c.Ports.Fitted {
		floor = max(floor, 1e-12*math.Abs(old[j]))
	}
	for k, j := range c.compared {
		if runs.IsAbsent(old[j]) || old[j] == now[j] || math.IsNaN(old[j]) {
			continue
		}
		size := math.Abs(old[j]-now[j]) / (floor + c.noise[k] + c.rounding[k]*math.Abs(old[j]))
		if math.IsNaN(size) {
			size = math.Inf(1)
		}
		if g.rms += size * size; size > g.worst {
			g.worst, g.output = size, j
		}
	}
	g.rms = math.Sqrt(g.rms / float64(len(c.compared)))
	return g
}

// Mismatch says how the model differs from the one that made a run.
type Mismatch struct{ text string }

func (m *Mismatch) Error() string { return m.text }

// judge decides on a run that did not repeat, from two attempts.
func (c comparison) judge(old runs.Run, first, second engine.Evaluation) error {
	if first.Err != nil {
		first = second
	} else if second.Err != nil {
		second = first
	}
	var parts []string
	for i, value := range c.Model.Natural(old.Input)[:min(len(old.Input), 8)] {
		parts = append(parts, fmt.Sprintf("%s = %.8g", c.Ports.Inputs[i], value))
	}
	at := strings.Join(parts, ", ")
	if len(parts) < len(old.Input) {
		at += ", ..."
	}
	if first.Err != nil {
		return fault.Input(&Mismatch{fmt.Sprintf("at %s the model ran before, but now fails: %v", at, first.Err)})
	}
	g, own := c.gap(old.Outputs, first.Values), c.gap(second.Values, first.Values)
	if g.worst <= 1 || g.rms <= ownScatters*own.rms && !math.IsInf(g.rms, 0) {
		return nil
	}
	return fault.Input(&Mismatch{fmt.Sprintf("at %s the output %q was %.8g, but is now %.8g", at, c.Ports.Outputs[g.output], old.Outputs[g.output], first.Values[g.output])})
}
