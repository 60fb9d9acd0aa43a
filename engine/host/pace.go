package host

import "time"

const (
	// callTime is how long a call of several points should take. It is what a
	// kill can cost a worker, and it dwarfs the overhead of the transport.
	callTime = 50 * time.Millisecond
	// slowRun is the time from which a point always has a call to itself, so
	// that a kill repeats one such run for each worker at most.
	slowRun = 100 * time.Millisecond
	// shortestCall is the least work for which splitting a call is worthwhile.
	shortestCall = 1500 * time.Microsecond
	// callValues bounds the numbers that a call moves each way to 2 MiB, inside
	// gRPC's default limit of 4 MiB.
	callValues = 1 << 18
)

// pace sizes calls by how long earlier ones took. It starts from one point and
// at most doubles, so that a few quick runs cannot commit a worker to many slow ones.
type pace struct {
	longest  time.Duration // what the timeout allows a call of several points
	limit    int
	perPoint time.Duration
	quickest time.Duration // of the calls since the last of one point: a bound on their fixed cost
	outputs  int
	// serial says that a call of several points has taken as long for each as a call of one.
	serial bool
}

func newPace(timeout time.Duration) pace {
	p := pace{longest: 2 * slowRun, limit: 1}
	if timeout > 0 {
		p.longest = min(p.longest, timeout/4) // a whole call must fit in one run's timeout
	}
	return p
}

// size returns how many of the waiting points the next call should take. Calls
// shrink with the queue, so that the workers finish together.
func (p *pace) size(waiting, workers, dimension int) int {
	share := (waiting + workers - 1) / workers
	if p.perPoint > 0 {
		share = max(share, int(shortestCall/p.perPoint))
	}
	return max(1, min(waiting, share, p.limit, callValues/max(2, dimension, p.outputs)))
}

// target is how long the next call should take. A vectorised model may spend
// most of callTime before its first point, so it gets as long again for the rest.
func (p *pace) target() time.Duration {
	if p.quickest >= slowRun || p.serial {
		return min(callTime, p.longest)
	}
	return min(max(callTime, 2*p.quickest), p.longest)
}

// observe learns from a call. Failed points do not count, as they often fail at once.
func (p *pace) observe(elapsed time.Duration, succeeded, outputs int) {
	if succeeded == 0 {
		if elapsed > p.target() {
			p.limit = 1
		}
		return
	}
	if succeeded > 1 {
		p.serial = elapsed/time.Duration(succeeded) > p.quickest*9/10
	}
	if succeeded == 1 || elapsed < p.quickest {
		p.quickest = elapsed
	}
	p.outputs, p.perPoint = outputs, max(1, elapsed/time.Duration(succeeded))
	p.limit = max(1, min(int(p.target()/p.perPoint), max(p.limit, 2*succeeded)))
}
