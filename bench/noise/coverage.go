package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/lab/noisy"
)

type named struct {
	name string
	noisy.Process
}

var processes = []named{
	{"student", noisy.Process{Family: "student", SD: 2, Shape: 2.5}},
	{"laplace", noisy.Process{Family: "laplace", SD: 2}},
	{"poisson", noisy.Process{Family: "poisson"}},
	{"negative binomial", noisy.Process{Family: "negative_binomial", Shape: 5}},
	{"relative, in quadrature", noisy.Process{SD: 1.5, RelativeSD: 0.2}},
	{"relative, linear", noisy.Process{SD: 1, RelativeSD: 0.15, Linear: true}},
	{"autocorrelated", noisy.Process{SD: 2, Autocorrelation: 0.7}},
	{"autocorrelated, uneven", noisy.Process{SD: 2, Autocorrelation: 0.2, Uneven: true}},
	{"censored", noisy.Process{SD: 2, Limit: 12}},
}

// trial is the coverage so far under one kind of noise.
type trial struct {
	named
	rng                           *rand.Rand
	good                          int
	found, exact, stated, unknown tally
}

// coverage counts how often the 90% interval of b holds the value that made the
// data. The kinds of noise take turns, so that each table on the way is a whole one.
func coverage(ctx context.Context, o options, show func(table) error) error {
	const setsBetweenTables = 20
	var trials []*trial
	for stream, process := range processes {
		if process.KnownA = true; o.wants(process.name) {
			trials = append(trials, &trial{named: process, rng: rand.New(rand.NewPCG(0, uint64(stream)))})
		}
	}
	for sets := 1; sets <= o.sets; sets++ {
		t := table{{"noise", "data sets", "good", "covered", "by the exact posterior", "Gaussian, sd as stated", "Gaussian, sd unknown", "its error, against dfgmvi's"}}
		share := func(count int) string { return percent(float64(count) / float64(sets)) }
		for _, c := range trials {
			if err := c.take(ctx, uint64(sets-1)); err != nil {
				return err
			}
			t = append(t, []string{
				c.name, fmt.Sprint(sets), share(c.good), share(c.found.covered), share(c.exact.covered), share(c.stated.covered), share(c.unknown.covered),
				fmt.Sprintf("%.2f", math.Sqrt(c.unknown.squares/c.found.squares)),
			})
		}
		if sets%setsBetweenTables == 0 || sets == o.sets {
			if err := show(t); err != nil {
				return err
			}
		}
	}
	return nil
}

// take simulates and calibrates one more data set.
func (c *trial) take(ctx context.Context, seed uint64) error {
	const rows, points, reach = 12, 2001, 4.5 // the grid reaches so many prior sds
	data, truth := c.Simulate(c.rng, rows)
	p, err := data.Calibrate(ctx, seed)
	if err != nil {
		return err
	}
	if p.Verdict.Grade == engine.Good {
		c.good++
	}
	c.found.add(noisy.Column(p, 0), nil, truth[1])

	scores, grid := floats.Span(make([]float64, points), -reach, reach), make([]float64, points)
	for i, z := range scores {
		grid[i] = noisy.MedianB * math.Exp(noisy.LogSD*z)
	}
	exact, err := logLikelihoods(ctx, data, grid)
	if err != nil {
		return err
	}
	stated, unknown := gaussianLogLikelihoods(data, c.SD, grid)
	c.exact.add(grid, posterior(scores, exact), truth[1])
	c.stated.add(grid, posterior(scores, stated), truth[1])
	c.unknown.add(grid, posterior(scores, unknown), truth[1])
	return nil
}

// tally counts the intervals that cover, and sums the squared errors of log b.
type tally struct {
	covered int
	squares float64
}

func (t *tally) add(values, weights []float64, truth float64) {
	below, logs := make([]float64, len(values)), make([]float64, len(values))
	for i, b := range values {
		if logs[i] = math.Log(b / truth); b < truth {
			below[i] = 1
		}
	}
	if rank := stat.Mean(below, weights); rank > 0.05 && rank < 0.95 {
		t.covered++
	}
	t.squares += math.Pow(stat.Mean(logs, weights), 2)
}

// posterior returns the weights of a grid of the prior's normal scores.
func posterior(scores, logLikelihoods []float64) []float64 {
	weights := make([]float64, len(scores))
	for i, z := range scores {
		weights[i] = logLikelihoods[i] - z*z/2
	}
	total := floats.LogSumExp(weights)
	for i := range weights {
		weights[i] = math.Exp(weights[i] - total)
	}
	return weights
}

// logLikelihoods are those of the stated noise, at each value of b.
func logLikelihoods(ctx context.Context, data noisy.Data, grid []float64) (sums []float64, err error) {
	bound, err := data.Bind()
	if err != nil {
		return nil, err
	}
	var points [][]float64
	for _, b := range grid {
		points = append(points, []float64{math.Log(b)})
	}
	runs, err := bound.Target.Model.Evaluate(ctx, points)
	for i, run := range runs {
		sums = append(sums, floats.Sum(bound.LogLikelihoods(points[i], run.Values)))
	}
	return sums, err
}

// gaussianLogLikelihoods are the controls: independent Gaussian noise, with each
// limit taken for a value. The first has the given sd, or for counts the root of
// their mean. The second has Jeffreys's prior on it.
func gaussianLogLikelihoods(data noisy.Data, sd float64, grid []float64) (stated, unknown []float64) {
	var observed []float64
	for _, cell := range data.Gaussian("").Cells {
		y, _ := strconv.ParseFloat(cell, 64) // Simulate wrote it
		observed = append(observed, y)
	}
	if sd == 0 {
		sd = math.Sqrt(stat.Mean(observed, nil))
	}
	for _, b := range grid {
		miss := floats.Distance(observed, noisy.Decay(noisy.MedianA, b, data.Times), 2)
		stated, unknown = append(stated, -miss*miss/(2*sd*sd)), append(unknown, -float64(len(observed))*math.Log(miss))
	}
	return stated, unknown
}
