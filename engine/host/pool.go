// Package host runs a model in a pool of plugin processes, on this machine or
// through a launcher such as Slurm.
//
// Each process takes one call at a time. Calls are sized to the model's speed,
// and a process that crashes, freezes or times out is replaced. What a point
// yields depends on neither, nor on the number of workers.
package host

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/worker"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// Pool is an engine.Evaluator in the plugin's own units and order. Concurrent
// calls take turns.
type Pool struct {
	config      Config
	description sdk.Description
	life        context.Context
	end         context.CancelCauseFunc

	turn sync.Mutex
	crew *crew
	pace pace
}

// Batch is some points whose outcome is final, retries included.
type Batch struct {
	// Indices are positions in the points given to Stream, and Evaluations the
	// outcomes at them. The receiver owns both.
	Indices     []int
	Evaluations []engine.Evaluation
	// Elapsed is the time that one worker spent on the call that settled them.
	Elapsed time.Duration
}

var errClosed = errors.New("the plugin pool is closed")

// Start starts and configures one plugin process; the others follow when there
// is work for them. ctx governs only the start. The caller must Close the pool.
func Start(ctx context.Context, config Config) (*Pool, error) {
	start, err := config.resolve(ctx)
	if err != nil {
		return nil, err
	}
	first, err := startFirst(ctx, start)
	if err != nil {
		return nil, fmt.Errorf("plugin %q: %w", config.Plugin[0], err)
	}
	p := &Pool{config: config, description: first.Description(), pace: newPace(config.Timeout)}
	p.life, p.end = context.WithCancelCause(context.Background())
	p.crew = newCrew(first, config, func() (worker.Worker, error) { return start(p.life) })
	return p, nil
}

// startFirst tries again only when the plugin is not to blame.
func startFirst(ctx context.Context, start func(context.Context) (worker.Worker, error)) (worker.Worker, error) {
	for tries := 1; ; tries++ {
		w, err := start(ctx)
		loss, lost := errors.AsType[*worker.Loss](err)
		if !lost || loss.Cause == worker.Crashed || loss.Cause == worker.TimedOut || tries == startRounds {
			return w, err
		}
	}
}

// Description returns what the model says about itself, with Kind filled in,
// and the sizes too where it gives names.
func (p *Pool) Description() sdk.Description { return p.description }

// Workers returns the most plugin processes that run at once.
func (p *Pool) Workers() int { return p.config.Workers }

// Evaluate implements engine.Evaluator. A point fails when the model says so,
// gives an output that is not finite, times out or crashes on it, and does so
// again at every retry.
func (p *Pool) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	evaluations := make([]engine.Evaluation, len(points))
	err := p.Stream(ctx, points, func(batch Batch) error {
		for i, index := range batch.Indices {
			evaluations[index] = batch.Evaluations[i]
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return evaluations, nil
}

// Stream is Evaluate that hands each outcome to done as it arrives, on the
// caller's goroutine. A worker gets no new points until done has returned for
// its last, so what done records is at most one call per worker behind.
//
// When ctx ends or done fails, runs in flight are killed. The pool stays usable.
func (p *Pool) Stream(ctx context.Context, points [][]float64, done func(Batch) error) error {
	p.turn.Lock()
	defer p.turn.Unlock()
	if p.life.Err() != nil {
		return errClosed
	}
	for _, point := range points {
		want := p.description.NumParameters
		if want == 0 {
			want = len(points[0])
		}
		if len(point) != want {
			return fmt.Errorf("a point has %d values where the model takes %d", len(point), want)
		}
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(p.life, func() { cancel(errClosed) })()
	return newDispatch(p, points, done).run(ctx, cancel)
}

// Close ends every plugin process, and all that they started.
func (p *Pool) Close() error {
	p.end(errClosed)
	p.turn.Lock()
	defer p.turn.Unlock()
	p.crew.dismiss()
	return nil
}
