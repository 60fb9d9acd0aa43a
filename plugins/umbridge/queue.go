package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/dfgmvi/dfgmvi/sdk"
)

// queue keeps the timeout fair on a server that does one request at a time. The
// protocol cannot cancel, so later requests wait behind one that has timed out.
// Only the open connection shows when that is over, and the host would end this
// process with it: so the queue calls time a little before the host does.
type queue struct {
	evaluate sdk.Func
	// patience is the time that a run may take, and timeout that of the host.
	patience, timeout time.Duration
	// flights are the requests that have not been answered for, oldest first.
	flights []*flight
	// parallel says that the server does not make a request wait for another.
	parallel bool

	// The host's timeout is for a whole call, which may have several points.
	call     context.Context
	deadline time.Time
}

// flight is one request. Its outcome is there once done is closed.
type flight struct {
	point  []float64
	sent   time.Time
	cancel context.CancelFunc
	done   chan struct{}

	ended  time.Time
	values []float64
	err    error
}

func (f *flight) over() bool {
	select {
	case <-f.done:
		return true
	default:
		return false
	}
}

// mostFlights bounds the answers that wait for their point to be asked for again.
const mostFlights = 1000

// queued returns evaluate as it is when there is no timeout.
func queued(evaluate sdk.Func, parallel bool) sdk.Func {
	timeout, err := time.ParseDuration(os.Getenv("DFGMVI_TIMEOUT"))
	if err != nil || timeout <= 0 || parallel {
		return evaluate
	}
	q := &queue{evaluate: evaluate, timeout: timeout, patience: timeout - min(timeout/8, time.Second/2)}
	return q.run
}

func (q *queue) run(ctx context.Context, point []float64) ([]float64, error) {
	if q.parallel {
		return q.evaluate(ctx, point)
	}
	if ctx != q.call {
		q.call, q.deadline = ctx, time.Now().Add(q.patience)
	}
	at := slices.IndexFunc(q.flights, func(f *flight) bool { return slices.Equal(f.point, point) })
	if at < 0 && time.Until(q.deadline) <= 0 {
		return nil, fmt.Errorf("%w: the server is still busy with an earlier point", sdk.ErrUnavailable)
	} else if at < 0 {
		at, q.flights = len(q.flights), append(q.flights, q.send(ctx, point))
	}
	f := q.flights[at]
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-f.done:
	case <-time.After(time.Until(q.deadline)):
	}
	if f.over() {
		q.land(at)
		return f.values, f.err
	}
	if turn, come := q.turn(at); !come || time.Since(turn) < q.patience*9/10 {
		return nil, fmt.Errorf(`%w: the server is still busy with a run that timed out: wait for it or restart it, or set the option "parallel" if it runs several at once`, sdk.ErrUnavailable)
	}
	return nil, fmt.Errorf("timed out after %v (model.timeout)", q.timeout)
}

func (q *queue) send(ctx context.Context, point []float64) *flight {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	f := &flight{point: slices.Clone(point), sent: time.Now(), cancel: cancel, done: make(chan struct{})}
	go func() {
		defer close(f.done)
		defer cancel()
		f.values, f.err = q.evaluate(ctx, f.point)
		f.ended = time.Now()
	}()
	return f
}

// turn returns when the server can have begun a request, if it has.
func (q *queue) turn(at int) (time.Time, bool) {
	turn := q.flights[at].sent
	for _, earlier := range q.flights[:at] {
		if !earlier.over() {
			return turn, false
		}
		if earlier.ended.After(turn) {
			turn = earlier.ended
		}
	}
	return turn, true
}

// land forgets a request that is over. If it has overtaken an earlier one by a
// whole timeout, the server has no queue.
func (q *queue) land(at int) {
	f := q.flights[at]
	overtaken := func(earlier *flight) bool { return !earlier.over() && f.sent.Sub(earlier.sent) > q.patience/2 }
	if f.err == nil && slices.ContainsFunc(q.flights[:at], overtaken) {
		for _, other := range q.flights {
			other.cancel()
		}
		q.parallel, q.flights = true, nil
		return
	}
	// Those behind it have waited until now.
	for _, later := range q.flights[at+1:] {
		if f.ended.After(later.sent) {
			later.sent = f.ended
		}
	}
	if q.flights = slices.Delete(q.flights, at, at+1); len(q.flights) > mostFlights {
		q.flights = slices.DeleteFunc(q.flights, (*flight).over)
	}
}
