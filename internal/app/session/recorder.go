package session

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/journal"
	"github.com/dfgmvi/dfgmvi/io/runs"
)

// recorder is the pool behind the store of runs: it runs only what the store
// lacks, and records each run as it finishes.
type recorder struct {
	pool    *host.Pool
	console *Console
	bound   *target.Bound
	store   *runs.Store
	// outputs is the number that the model returns, or zero if it has yet to show that.
	outputs int
	// keepsQuick is false where runs that take microseconds would be too many to keep.
	keepsQuick bool

	// pending has the runs of steps that no checkpoint holds yet. A step that is taken
	// again asks for the same points. journal has them for a folder without a store.
	pending map[pendingKey][]runs.Run
	journal *journal.Journal
	// known has the outputs of runs that the method did not ask for. They cost it nothing.
	known map[runs.Key][]float64

	step
	causes summary.Causes
}

type pendingKey struct {
	step  int
	input runs.Key
}

// step is the one being taken.
type step struct {
	number int
	origin runs.Origin
	// asked counts its points so far, and reused those of the latest batch that were known.
	asked, reused int
	// fromPrior has the announced draws from the prior, and answered the known runs that
	// it has been given. Asked for one again, it wants the model run.
	fromPrior, answered map[runs.Key]bool
	// busy adds up the time that workers have spent on it.
	busy time.Duration
}

func (c *recorder) begin(number int, origin runs.Origin) {
	c.step = step{number: number, origin: origin, fromPrior: map[runs.Key]bool{}, answered: map[runs.Key]bool{}}
}

// index sorts the store's runs into those that steps from next on will ask for again, and the known.
func (c *recorder) index(next int) {
	c.pending, c.known = map[pendingKey][]runs.Run{}, map[runs.Key][]float64{}
	for _, r := range c.store.Sorted() {
		switch {
		case r.Origin == runs.Calibration && r.Step >= next:
			key := pendingKey{r.Step, runs.KeyOf(r.Input)}
			c.pending[key] = append(c.pending[key], r)
		case !r.Failed() && (r.Origin == runs.Reused || r.Origin == runs.Interrupted || r.Origin == runs.Forecast):
			c.known[runs.KeyOf(r.Input)] = r.Outputs
		}
	}
}

// waiting returns the number of runs that no step has asked for again.
func (c *recorder) waiting() (count int) {
	if c.journal != nil { // which an Extension does not open
		count = c.journal.Len()
	}
	for _, repeats := range c.pending {
		count += len(repeats)
	}
	return count
}

// ExpectPrior implements engine.PriorWatcher.
func (c *recorder) ExpectPrior(points [][]float64) {
	for _, point := range points {
		c.fromPrior[runs.KeyOf(c.bound.ModelInput(point[:c.bound.Target.Start.Dim()]))] = true
	}
}

func (c *recorder) recall(input []float64, place int) (e engine.Evaluation, found bool) {
	if c.origin != runs.Calibration {
		return e, false
	}
	if e, found = c.journal.Take(c.number, input); found {
		c.store.Add(c.newRun(input, e, place))
		return e, true
	}
	if len(c.pending) == 0 && len(c.known) == 0 {
		return e, false
	}
	key := runs.KeyOf(input)
	if outputs := c.known[key]; outputs != nil && !c.answered[key] {
		c.answered[key], c.reused = true, c.reused+1
		return engine.Evaluation{Values: outputs[:c.outputs]}, true
	}
	at := pendingKey{c.number, key}
	repeats := c.pending[at]
	if len(repeats) == 0 {
		return e, false
	}
	if c.pending[at] = repeats[1:]; len(repeats) == 1 {
		delete(c.pending, at)
	}
	if repeats[0].Failed() {
		return engine.Evaluation{Err: errors.New(repeats[0].Failure)}, true
	}
	return engine.Evaluation{Values: repeats[0].Outputs[:c.outputs]}, true
}

func (c *recorder) newRun(input []float64, e engine.Evaluation, place int) runs.Run {
	r := runs.Run{Input: slices.Clone(input), Outputs: e.Values, Origin: c.origin, Step: c.number, Place: place}
	r.FromPrior = len(c.fromPrior) > 0 && c.fromPrior[runs.KeyOf(input)]
	if e.Err == nil && len(e.Values) != c.outputs {
		e.Err = fmt.Errorf("the model returned %d outputs, where %d were expected", len(e.Values), c.outputs)
	}
	if e.Err != nil {
		r.Outputs, r.Failure = nil, e.Err.Error()
	}
	return r
}

func (c *recorder) Evaluate(ctx context.Context, inputs [][]float64) ([]engine.Evaluation, error) {
	out := make([]engine.Evaluation, len(inputs))
	fresh, places, first := make([][]float64, 0, len(inputs)), make([]int, 0, len(inputs)), c.asked
	c.asked, c.reused = c.asked+len(inputs), 0
	for i, input := range inputs {
		var found bool
		if out[i], found = c.recall(input, first+i); !found {
			fresh, places = append(fresh, input), append(places, i)
		}
	}
	c.console.Meter.Recalled(len(inputs) - len(fresh) - c.reused)
	err := c.pool.Stream(ctx, fresh, func(batch host.Batch) error {
		c.busy += batch.Elapsed
		failed, urgent := 0, false
		for i, index := range batch.Indices {
			e := batch.Evaluations[i]
			if out[places[index]] = e; e.Err != nil {
				failed++
				c.announce(e.Err)
			} else if err := c.learnWidth(len(e.Values)); err != nil {
				return err
			}
			slow := e.Err != nil || worthWriting(len(fresh[index])+len(e.Values), batch.Elapsed/time.Duration(len(batch.Indices)))
			if urgent = urgent || slow; slow || c.keepsQuick || c.origin != runs.Calibration {
				c.store.Add(c.newRun(fresh[index], e, first+places[index]))
			} else {
				c.store.LeaveOut(1)
			}
		}
		if c.console.Meter.Ran(len(batch.Indices), failed); urgent {
			return writeError(c.store.Flush())
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return out, nil
}

// learnWidth names the outputs of a residual model that did not say how many it has.
func (c *recorder) learnWidth(outputs int) error {
	if c.outputs > 0 {
		return nil
	}
	c.outputs, c.store.Outputs = outputs, c.bound.Ports(outputs).Outputs
	c.store.LeaveOut(0)
	return c.store.Rewrite()
}

// worthWriting asks that a run take some fifty times as long as writing it at once.
// A quicker one waits for the next checkpoint, and is made again after a kill.
func worthWriting(numbers int, took time.Duration) bool {
	const (
		perRun    = 250 * time.Microsecond
		perNumber = time.Microsecond
		always    = 20 * time.Millisecond
	)
	return took >= min(always, perRun+time.Duration(numbers)*perNumber)
}

// announce shows failures as they happen, which can be hours before their batch
// is over: the first of each cause in full, then one line at its 10th, 100th...
func (c *recorder) announce(reason error) {
	const mostInFull = 10
	switch count := c.causes.Add(reason.Error()); {
	case count == 1 && c.causes.Len() <= mostInFull:
		c.console.Log.Warn().Msgf("A model run failed: %v", reason)
	case count >= 10 && strings.TrimRight(strconv.Itoa(count), "0") == "1":
		c.console.Log.Warn().Msgf("%s have failed like this: %s", summary.Plural(count, "model run"), summary.Headline(reason.Error()))
	}
}
