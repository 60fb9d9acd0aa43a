package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

var (
	errNotFinite = errors.New("an output is NaN or infinite")
	errTooLarge  = errors.New("the outputs are too large to square")
)

// tally counts the model runs of a whole run.
type tally struct {
	Runs   int `column:"runs"`
	Failed int `column:"failed"`
	// Retried counts second attempts, and Rescued those that succeeded.
	Retried int `column:"retried"`
	Rescued int `column:"rescued"`
	// Residuals is the length of the model's output, once it has given one.
	Residuals int `column:"residuals"`
}

// meter is the only way to the model, so every run is counted and none can
// pass the cap.
type meter struct {
	target Target
	limit  int
	tally  *tally
	// persistent keeps up the retries even when they seem futile.
	persistent bool
	// observe, if set, is told of each run that succeeds.
	observe func(x, residuals []float64)
	// failure is the latest point that failed, to explain a step that cannot go on.
	failure *PointError
}

// left returns the number of model runs that the cap still allows.
func (m *meter) left() int { return runsLeft(m.limit, m.tally.Runs) }

func runsLeft(limit, runs int) int {
	if limit == 0 {
		return math.MaxInt32
	}
	return max(0, limit-runs)
}

// run returns the model's residuals at each point, or nil where it failed or
// the cap allowed no run. Coordinates of noise levels are ignored.
func (m *meter) run(ctx context.Context, points [][]float64) ([][]float64, error) {
	out := make([][]float64, len(points))
	pending := indices(len(points))
	for attempt := 0; attempt <= m.target.Retries && len(pending) > 0; attempt++ {
		pending = pending[:min(len(pending), m.left())]
		// Most simulators fail again at the same point: stop paying to see it.
		futile := !m.persistent && m.tally.Retried >= 20*(1+m.tally.Rescued)
		if len(pending) == 0 || attempt > 0 && futile {
			break
		}
		asked := len(pending)
		var err error
		if pending, err = m.attempt(ctx, points, pending, out); err != nil {
			return nil, err
		}
		if attempt > 0 {
			m.tally.Retried += asked
			m.tally.Rescued += asked - len(pending)
		}
	}
	return out, nil
}

// lastFailure explains why no run near x could be used. If the model reported
// no failure, its outputs overflowed.
func (m *meter) lastFailure(x []float64) *PointError {
	if m.failure == nil {
		return &PointError{Point: x[:m.target.Start.Dim()], Err: errTooLarge}
	}
	return m.failure
}

// attempt runs the chosen points once, and returns those that failed.
func (m *meter) attempt(ctx context.Context, points [][]float64, chosen []int, out [][]float64) ([]int, error) {
	batch := make([][]float64, len(chosen))
	for b, i := range chosen {
		batch[b] = points[i][:m.target.Start.Dim()]
	}
	results, err := m.target.Model.Evaluate(ctx, batch)
	if err != nil {
		return nil, err
	}
	if len(results) != len(batch) {
		return nil, fmt.Errorf("the model returned %d results for %d points", len(results), len(batch))
	}
	parallel.Blocks(len(results), 1024, func(from, to int) {
		for b := from; b < to; b++ {
			if results[b].Err == nil && !linalg.Finite(results[b].Values) {
				results[b].Err = errNotFinite
			}
		}
	})
	m.tally.Runs += len(batch)
	var failed []int
	for b, result := range results {
		if result.Err != nil {
			m.tally.Failed++
			m.failure = &PointError{Point: slices.Clone(batch[b]), Err: result.Err}
			failed = append(failed, chosen[b])
			continue
		}
		if err := m.checkLength(len(result.Values)); err != nil {
			return nil, err
		}
		if out[chosen[b]] = result.Values; m.observe != nil {
			m.observe(batch[b], result.Values)
		}
	}
	return failed, nil
}

func (m *meter) checkLength(length int) error {
	if m.tally.Residuals == 0 {
		m.tally.Residuals = length
	}
	if want := max(m.tally.Residuals, m.target.Observations, 1); length != want {
		return fmt.Errorf("the model returned %d values for a point, but %d were expected", length, want)
	}
	return nil
}
