package host

import (
	"errors"
	"fmt"
	"math/bits"
	"reflect"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/dfgmvi/dfgmvi/internal/worker"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// startRounds is how often starting may fail in a row, with no worker left,
// before the run stops.
const startRounds = 3

// crew is the pool's workers. Only whoever has the pool's turn touches it.
type crew struct {
	limit       int
	log         zerolog.Logger
	start       func() (worker.Worker, error)
	description sdk.Description

	idle           []worker.Worker
	busy, starting int
	arrivals       chan arrival
	losses         uint
	turnout        turnout

	failedRounds int // of starting, in a row
	strandings   int // of those, the ones that left no worker
	nextStart    time.Time
}

type arrival struct {
	worker worker.Worker
	err    error
}

func newCrew(first worker.Worker, config Config, start func() (worker.Worker, error)) *crew {
	return &crew{
		limit: config.Workers, log: config.Log, start: start, description: first.Description(),
		turnout: newTurnout(config),
		idle:    []worker.Worker{first}, arrivals: make(chan arrival),
	}
}

func (c *crew) running() int { return len(c.idle) + c.busy }
func (c *crew) size() int    { return c.running() + c.starting }

// take returns an idle worker, or nil.
func (c *crew) take() worker.Worker {
	for len(c.idle) > 0 {
		w := c.idle[len(c.idle)-1]
		c.idle = c.idle[:len(c.idle)-1]
		if w.Alive() {
			c.busy++
			return w
		}
		c.mourn(errors.New("it went away while idle"))
		w.Stop()
	}
	return nil
}

// mourn warns of the first losses, then of the 8th, 16th and so on: a model
// may crash thousands of times in a run that goes well.
func (c *crew) mourn(reason error) {
	if c.losses++; c.losses < 8 || bits.OnesCount(c.losses) == 1 {
		c.log.Warn().Uint("so_far", c.losses).Msgf("Replacing a worker: %v", reason)
	}
}

// release takes back a busy worker: nil for one that has stopped.
func (c *crew) release(w worker.Worker) {
	c.busy--
	if w != nil {
		c.idle = append(c.idle, w)
	}
}

// grow starts workers until there are wanted, unless starting has just failed.
func (c *crew) grow(wanted int) {
	if c.size() == 0 && c.strandings == 0 {
		c.nextStart = time.Time{} // nobody is left to work during a long pause
	}
	for c.size() < min(wanted, c.limit) && time.Now().After(c.nextStart) {
		c.starting++
		go func() {
			w, err := c.start()
			c.arrivals <- arrival{w, err}
		}()
	}
}

// admit returns an error when the run cannot go on.
func (c *crew) admit(a arrival) error {
	c.starting--
	if a.err != nil {
		return c.startFailed(a.err)
	}
	if !reflect.DeepEqual(a.worker.Description(), c.description) {
		a.worker.Stop()
		return errors.New("a new plugin process describes its model differently from the first: " +
			"has the plugin or one of its files changed, or does it differ between machines?")
	}
	c.idle = append(c.idle, a.worker)
	c.turnout.count(c.running())
	c.failedRounds, c.strandings, c.nextStart = 0, 0, time.Time{}
	return nil
}

// startFailed lets the other workers carry on, since a lost node may stay lost.
func (c *crew) startFailed(err error) error {
	c.turnout.lastFailure = err
	if c.size() == 0 {
		if c.strandings++; c.strandings >= startRounds {
			c.strandings = 0
			// Not wrapped: the input was good enough for the first worker.
			return fmt.Errorf("no worker is left, and a new one does not start: %s", err.Error())
		}
		c.nextStart = time.Now().Add(backoff(c.strandings))
	} else if time.Now().After(c.nextStart) {
		c.failedRounds++
		c.nextStart = time.Now().Add(backoff(c.failedRounds + 2))
		c.log.Warn().Msgf("Going on with %d of %d workers, as another did not start: %v", c.running(), c.limit, err)
	}
	return nil
}

// backoff doubles from a tenth of a second, up to some minutes.
func backoff(failures int) time.Duration {
	return 100 * time.Millisecond << min(failures-1, 11)
}

// dismiss stops every worker. None may be busy.
func (c *crew) dismiss() {
	c.turnout.conclude(c.starting)
	var stopping sync.WaitGroup
	for _, w := range c.idle {
		stopping.Go(w.Stop)
	}
	for c.idle = nil; c.starting > 0; c.starting-- {
		if a := <-c.arrivals; a.err == nil {
			stopping.Go(a.worker.Stop)
		}
	}
	stopping.Wait()
}
