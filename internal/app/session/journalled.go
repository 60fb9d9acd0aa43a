package session

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/journal"
)

// journalled is the pool behind the journal: it runs only what the journal
// lacks, and records each run as it finishes.
type journalled struct {
	pool    *host.Pool
	journal *journal.Journal
	console *Console
	// step is the number of the step being taken, from 1.
	step   int
	causes summary.Causes
	// busy adds up the time that workers have spent on this step.
	busy time.Duration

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
		j.busy += batch.Elapsed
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

// announce shows failures as they happen, which can be hours before their batch
// is over: the first of each cause in full, then one line at its 10th, 100th...
func (j *journalled) announce(reason error) {
	const mostInFull = 10
	switch count := j.causes.Add(reason.Error()); {
	case count == 1 && j.causes.Len() <= mostInFull:
		j.console.Log.Warn().Msgf("A model run failed: %v", reason)
	case count >= 10 && strings.TrimRight(strconv.Itoa(count), "0") == "1":
		j.console.Log.Warn().Msgf("%s have failed like this: %s", summary.Plural(count, "model run"), summary.Headline(reason.Error()))
	}
}
