package session

import (
	"context"
	"math/bits"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/io/journal"
)

// journalled is the pool behind the journal: it runs only what the journal
// lacks, and records each run as it finishes.
type journalled struct {
	pool    *host.Pool
	journal *journal.Journal
	console *Console
	// step is the number of the step being taken, from 1.
	step     int
	failures uint

	// Scratch space: a quick model's batches come a hundred times a second.
	fresh, finished [][]float64
	places          []int
}

func (j *journalled) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	out := make([]engine.Evaluation, len(points))
	fresh, places := j.fresh[:0], j.places[:0]
	for i, point := range points {
		var found bool
		if out[i], found = j.journal.Take(j.step, point); !found {
			fresh, places = append(fresh, point), append(places, i)
		}
	}
	j.console.Meter.Recalled(len(points) - len(fresh))

	finished := j.finished
	defer func() {
		clear(fresh) // the points are the caller's
		clear(finished[:cap(finished)])
		j.fresh, j.places, j.finished = fresh, places, finished
	}()
	err := j.pool.Stream(ctx, fresh, func(batch host.Batch) error {
		finished = finished[:0]
		failed := 0
		for i, index := range batch.Indices {
			out[places[index]], finished = batch.Evaluations[i], append(finished, fresh[index])
			if err := batch.Evaluations[i].Err; err != nil {
				failed++
				j.announce(err)
			}
		}
		j.console.Meter.Ran(len(finished), failed)
		return writeError(j.journal.Append(j.step, finished, batch.Evaluations, batch.Elapsed))
	})
	if err != nil {
		return nil, err
	}
	return out, nil
}

// announce shows the 1st, 2nd, 4th, 8th... failure as it happens, which can be
// hours before its batch is over.
func (j *journalled) announce(reason error) {
	if j.failures++; bits.OnesCount(j.failures) == 1 {
		j.console.Log.Warn().Msgf("A model run failed (%d so far): %v", j.failures, reason)
	}
}
