package host

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/worker"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// hiringInterval is how long points must have waited for each worker that is
// started. A slow model has all its workers within moments, and one that takes
// microseconds only as many as it can use.
const hiringInterval = time.Millisecond

// dispatch is one call of Stream: a loop that hands points to workers and
// collects what comes back.
type dispatch struct {
	*Pool
	points [][]float64
	done   func(Batch) error

	// Waiting points, by index, in the order in which they are served.
	alone, again, fresh []int
	records             map[int]*record
	returns             chan call
	stopping            bool
}

// call is some points on one worker.
type call struct {
	worker  worker.Worker
	indices []int
	results []sdk.Result
	err     error
	elapsed time.Duration
}

func newDispatch(p *Pool, points [][]float64, done func(Batch) error) *dispatch {
	d := &dispatch{
		Pool: p, points: points, done: done,
		fresh: make([]int, len(points)), records: map[int]*record{}, returns: make(chan call),
	}
	for i := range d.fresh {
		d.fresh[i] = i
	}
	return d
}

func (d *dispatch) waiting() int { return len(d.alone) + len(d.again) + len(d.fresh) }

// run ends early through cancel, which must end ctx.
func (d *dispatch) run(ctx context.Context, cancel context.CancelCauseFunc) error {
	// Runs that finish while the rest are being killed still reach done, unless
	// they failed: the signal that stops the host may have hit the simulator too.
	defer func() {
		cancel(nil)
		for d.stopping = true; d.crew.busy > 0; {
			_ = d.collect(<-d.returns) // an error is on its way already
		}
	}()
	for began := time.Now(); d.waiting() > 0 || d.crew.busy > 0; {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		d.handOut(ctx)
		var err error
		select {
		case c := <-d.returns:
			d.stopping = ctx.Err() != nil
			err = d.collect(c)
		case a := <-d.crew.arrivals:
			err = d.crew.admit(a)
		case <-d.hire(time.Since(began)):
		case <-ctx.Done():
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// hire starts the workers that are due, and says when more may be.
func (d *dispatch) hire(waited time.Duration) <-chan time.Time {
	useful := min(d.crew.busy+d.waiting(), d.crew.limit)
	d.crew.grow(min(useful, 1+int(waited/hiringInterval)))
	if d.crew.size() >= useful {
		return nil
	}
	return time.After(min(max(hiringInterval, time.Until(d.crew.nextStart)), time.Second))
}

func (d *dispatch) handOut(ctx context.Context) {
	for d.waiting() > 0 {
		w := d.crew.take()
		if w == nil {
			return
		}
		c := call{worker: w, indices: d.next()}
		pause := d.records[c.indices[0]].pause()
		go func() { d.returns <- d.perform(ctx, c, pause) }()
	}
}

// next takes the points of one call from the queues.
func (d *dispatch) next() []int {
	queue, size := &d.alone, 1
	if len(d.alone) == 0 {
		if queue = &d.again; len(d.again) == 0 {
			queue = &d.fresh
		}
		size = min(len(*queue), d.pace.size(d.waiting(), d.crew.size(), len(d.points[0])))
	}
	indices := (*queue)[:size:size]
	*queue = (*queue)[size:]
	return indices
}

func (d *dispatch) perform(ctx context.Context, c call, pause time.Duration) call {
	if pause > 0 {
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
	points := make([][]float64, len(c.indices))
	for i, index := range c.indices {
		points[i] = d.points[index]
	}
	began := time.Now()
	c.results, c.err = c.worker.Evaluate(ctx, points)
	c.elapsed = time.Since(began)
	return c
}

// collect settles or requeues the points of a call that has returned.
func (d *dispatch) collect(c call) error {
	if c.err == nil {
		d.crew.release(c.worker)
	} else {
		d.crew.release(nil)
		if loss, lost := errors.AsType[*worker.Loss](c.err); !lost {
			return c.err
		} else if loss.Cause == worker.Misbuilt {
			return fault.Input(loss)
		}
		d.crew.mourn(c.err)
		c.results = make([]sdk.Result, len(c.indices))
		for i := range c.results {
			c.results[i].Err = c.err
		}
	}

	batch := Batch{Indices: c.indices[:0], Evaluations: make([]engine.Evaluation, 0, len(c.indices)), Elapsed: c.elapsed}
	var fatal error
	succeeded, outputs := 0, 0
	for i, result := range c.results {
		index := c.indices[i]
		if result.Err == nil {
			succeeded, outputs = succeeded+1, len(result.Values)
		} else if settled, err := d.retry(index, result.Err, len(c.indices) == 1); !settled {
			fatal = cmp.Or(fatal, err)
			continue
		}
		batch.Indices = append(batch.Indices, index)
		batch.Evaluations = append(batch.Evaluations, engine.Evaluation(result))
	}
	d.pace.observe(c.elapsed, succeeded, outputs)
	if len(batch.Indices) == 0 || d.done == nil {
		return fatal
	}
	done := d.done
	d.done = nil // never again, should it fail or panic
	if err := done(batch); err != nil {
		return err
	}
	d.done = done
	return fatal
}

// retry queues a point that went wrong, unless its failure is final.
func (d *dispatch) retry(index int, cause error, alone bool) (settled bool, err error) {
	if d.stopping {
		d.again = append(d.again, index)
		return false, nil
	}
	if d.records[index] == nil {
		d.records[index] = &record{}
	}
	switch d.records[index].judge(cause, alone, d.config.Retries) {
	case runAgain:
		d.again = append(d.again, index)
	case runAlone:
		d.alone = append(d.alone, index)
	case failPoint:
		return true, nil
	case stopRun:
		return false, persistent(cause)
	}
	return false, nil
}
