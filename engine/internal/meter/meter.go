// Package meter is the only way to the model, so every run is counted and none
// can pass the cap.
package meter

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// ErrNotFinite is the reason for a run that returned NaN or an infinity.
var ErrNotFinite = errors.New("an output is NaN or infinite")

var errTooLarge = errors.New("the outputs are too large to square")

const (
	// Unlimited is what is left when there is no cap. Sums of it do not overflow.
	Unlimited = math.MaxInt32
	// Most simulators fail again at the same point. Retries stop when this many have
	// been paid for each that succeeded.
	retriesForARescue = 20
)

// Model runs the simulator.
type Model interface {
	// Run returns one Outcome for each point. An error means that nothing more can be run.
	Run(ctx context.Context, points [][]float64) ([]Outcome, error)
	// Blame returns the error that tells the user of a failure at a point.
	Blame(point []float64, reason error) error
}

// Outcome is the residuals of one run, or the reason that it failed.
type Outcome struct {
	Values []float64
	Err    error
}

// Ledger is the account of all model runs so far.
type Ledger struct {
	Runs, Failed int
	// Retried counts second attempts, and Rescued those that succeeded.
	Retried, Rescued int
	// Residuals is the length of the model's output, once it has given one.
	Residuals int
	// Best is the run of lowest energy among those noticed.
	Best density.Sample
}

// Notice keeps a sample if it is the best so far.
func (l *Ledger) Notice(candidate density.Sample) {
	if !candidate.OK() {
		return
	}
	if !l.Best.OK() || candidate.Energy < l.Best.Energy {
		l.Best = candidate.Clone()
	}
}

// Cap is the most runs allowed, or zero for no limit.
type Cap int

// Left returns how many runs may follow the given number.
func (c Cap) Left(runs int) int {
	if c == 0 {
		return Unlimited
	}
	return max(0, int(c)-runs)
}

// Share returns a fraction of the cap.
func (c Cap) Share(fraction float64) int {
	if c == 0 {
		return Unlimited
	}
	return int(fraction * float64(c))
}

// Meter runs a model for one step.
type Meter struct {
	Model   Model
	Density density.Density
	Cap     Cap
	Batch   Batch
	Ledger  *Ledger
	// Retries is how many more times a point that fails is run.
	Retries int
	// Persistent keeps up the retries even when they seem futile, and makes no
	// other run after a failure.
	Persistent bool
	// Archive, unless nil, is replaced by one that has the new runs too.
	Archive *[]density.Run

	// failure tells of the latest run that failed, and reason is the model's own part of that.
	failure, reason error
}

// Left returns the number of model runs that the cap still allows.
func (m *Meter) Left() int { return m.Cap.Left(m.Ledger.Runs) }

// Run returns the model's residuals at each point, or nil where it failed or
// the cap or a constraint allowed no run. Coordinates of noise levels are ignored.
func (m *Meter) Run(ctx context.Context, points [][]float64) ([][]float64, error) {
	return m.inside(ctx, points, m.runAndArchive)
}

func (m *Meter) runAndArchive(ctx context.Context, points [][]float64) ([][]float64, error) {
	allowed := min(len(points), m.Left())
	residuals, err := m.run(ctx, points)
	if err == nil && m.Archive != nil {
		m.archive(points[:allowed], residuals)
	}
	return residuals, err
}

// archive keeps runs. When there is no more room it drops the oldest quarter,
// which were made knowing least.
func (m *Meter) archive(points, residuals [][]float64) {
	runs := list.Appended(*m.Archive, list.Each(len(points), func(i int) density.Run { return m.Density.Run(points[i], residuals[i]) })...)
	if capacity := density.ArchiveCapacity(m.Density, m.Ledger.Residuals); len(runs) > capacity {
		runs = slices.Clone(runs[len(runs)-capacity*3/4:])
	}
	*m.Archive = runs
}

// RunNearby is Run for points so near to an earlier one that they are not worth archiving.
func (m *Meter) RunNearby(ctx context.Context, points [][]float64) ([][]float64, error) {
	return m.inside(ctx, points, m.run)
}

func (m *Meter) run(ctx context.Context, points [][]float64) ([][]float64, error) {
	out := make([][]float64, len(points))
	pending, err := m.attempt(ctx, points, list.Indices(len(points)), out)
	if err == nil && !m.Persistent {
		pending, err = m.ruleOutOutage(ctx, points, pending, out)
	}
	for retry := 0; err == nil && retry < m.Retries; retry++ {
		pending = pending[:min(len(pending), m.Left())]
		if len(pending) == 0 || m.retriesAreFutile() {
			break
		}
		asked := len(pending)
		pending, err = m.attempt(ctx, points, pending, out)
		m.Ledger.Retried += asked
		m.Ledger.Rescued += asked - len(pending)
	}
	return out, err
}

func (m *Meter) retriesAreFutile() bool {
	return !m.Persistent && m.Ledger.Retried >= retriesForARescue*(1+m.Ledger.Rescued)
}

// Sample runs the model at each point, and notices the best.
func (m *Meter) Sample(ctx context.Context, points [][]float64) ([]density.Sample, error) {
	return m.sample(ctx, points, func(x, _ []float64) []float64 { return x })
}

// SampleProfiled is Sample with the noise levels set to their best values.
func (m *Meter) SampleProfiled(ctx context.Context, points [][]float64) ([]density.Sample, error) {
	return m.sample(ctx, points, m.Density.Profiled)
}

func (m *Meter) sample(ctx context.Context, points [][]float64, place func(x, residuals []float64) []float64) ([]density.Sample, error) {
	residuals, err := m.Run(ctx, points)
	if err != nil {
		return nil, err
	}
	out := make([]density.Sample, len(points))
	for i, x := range points {
		out[i] = m.Density.Sample(place(x, residuals[i]), residuals[i])
		m.Ledger.Notice(out[i])
	}
	return out, nil
}

// LastFailure explains why no run near x could be used. If the model reported
// no failure, its outputs overflowed.
func (m *Meter) LastFailure(x []float64) error {
	if m.failure == nil {
		return m.Model.Blame(x[:m.Density.Parameters()], errTooLarge)
	}
	return m.failure
}

// attempt runs as many of the chosen points as the cap allows, once, and returns
// those that failed.
func (m *Meter) attempt(ctx context.Context, points [][]float64, chosen []int, out [][]float64) (failed []int, err error) {
	chosen = chosen[:min(len(chosen), m.Left())]
	if len(chosen) == 0 {
		return nil, nil
	}
	batch := list.Map(chosen, func(i int) []float64 { return points[i][:m.Density.Parameters()] })
	outcomes, err := m.Model.Run(ctx, batch)
	if err != nil {
		return nil, err
	}
	if len(outcomes) != len(batch) {
		return nil, fmt.Errorf("the model returned %d results for %d points", len(outcomes), len(batch))
	}
	failNonFinite(outcomes)
	m.Ledger.Runs += len(batch)
	if reuser, ok := m.Model.(interface{ Reused() int }); ok {
		m.Ledger.Runs -= reuser.Reused()
	}
	for b, outcome := range outcomes {
		if outcome.Err != nil {
			m.Ledger.Failed++
			m.failure, m.reason = m.Model.Blame(slices.Clone(batch[b]), outcome.Err), outcome.Err
			failed = append(failed, chosen[b])
			continue
		}
		if err := m.checkLength(len(outcome.Values)); err != nil {
			return nil, err
		}
		out[chosen[b]] = outcome.Values
	}
	return failed, nil
}

func failNonFinite(outcomes []Outcome) {
	const block = 1024
	parallel.Blocks(len(outcomes), block, func(from, to int) {
		for b := from; b < to; b++ {
			if outcomes[b].Err == nil && !linalg.Finite(outcomes[b].Values) {
				outcomes[b].Err = ErrNotFinite
			}
		}
	})
}

func (m *Meter) checkLength(length int) error {
	if m.Ledger.Residuals == 0 {
		m.Ledger.Residuals = length
	}
	want := max(m.Ledger.Residuals, m.Density.Observations, 1)
	if length != want {
		return fmt.Errorf("the model returned %d values for a point, but %d were expected", length, want)
	}
	return nil
}
