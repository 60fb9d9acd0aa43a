package main

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine"
)

// runTimeSpread is the sd of the log of a simulated run time, whose mean is 1.
const runTimeSpread = 0.5

// queued adds up how long workers would take over each call, if each took the next
// point as soon as it was free.
type queued struct {
	engine.Evaluator
	rng *rand.Rand
	// rounds and waiting are by the number of workers.
	rounds  map[int]int
	waiting map[int]float64
}

func newQueued(model engine.Evaluator, seed int) *queued {
	return &queued{Evaluator: model, rng: rand.New(rand.NewPCG(uint64(seed), 0)), rounds: map[int]int{}, waiting: map[int]float64{}}
}

// Evaluate implements engine.Evaluator.
func (q *queued) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	times := make([]float64, len(points))
	for i := range times {
		times[i] = math.Exp(runTimeSpread*q.rng.NormFloat64() - runTimeSpread*runTimeSpread/2)
	}
	for _, workers := range []int{1, 10, 100, 1000} {
		busyUntil := make([]float64, workers)
		for _, time := range times {
			busyUntil[floats.MinIdx(busyUntil)] += time
		}
		q.rounds[workers] += (len(points) + workers - 1) / workers
		q.waiting[workers] += floats.Max(busyUntil)
	}
	return q.Evaluator.Evaluate(ctx, points)
}
