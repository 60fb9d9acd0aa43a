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

// coverage counts how often the 90% interval of b holds the value that made the data.
func coverage(ctx context.Context, o options) (table, error) {
	const rows = 12
	t := table{{"noise", "good", "covered", "Gaussian, sd as stated", "Gaussian, sd unknown", "its error against the right noise's"}}
	for stream, process := range processes {
		if !o.wants(process.name) {
			continue
		}
		process.KnownA = true
		rng := rand.New(rand.NewPCG(0, uint64(stream)))
		var good int
		var right, stated, unknown tally
		for seed := range uint64(o.sets) {
			data, truth := process.Simulate(rng, rows)
			p, err := data.Calibrate(ctx, seed)
			if err != nil {
				return nil, err
			}
			if p.Verdict.Grade == engine.Good {
				good++
			}
			right.add(noisy.Column(p, 0), nil, truth[1])
			values, withStated, withUnknown := gaussianPosteriors(data, process.SD)
			stated.add(values, withStated, truth[1])
			unknown.add(values, withUnknown, truth[1])
		}
		share := func(count int) string { return percent(float64(count) / float64(o.sets)) }
		t.add(process.name, share(good), share(right.covered), share(stated.covered), share(unknown.covered),
			fmt.Sprintf("%.2f", math.Sqrt(unknown.squares/right.squares)))
	}
	return t, nil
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

// gaussianPosteriors are the controls, by quadrature: weights on a grid of b, under
// independent Gaussian noise with each limit taken for a value. The first has the
// given sd, or for counts the root of their mean. The second has Jeffreys's prior on it.
func gaussianPosteriors(data noisy.Data, sd float64) (values, stated, unknown []float64) {
	const points, reach = 4001, 5 // prior sds
	var observed []float64
	for _, cell := range data.Gaussian("").Cells {
		y, _ := strconv.ParseFloat(cell, 64) // Simulate wrote it
		observed = append(observed, y)
	}
	if sd == 0 {
		sd = math.Sqrt(stat.Mean(observed, nil))
	}
	for _, z := range floats.Span(make([]float64, points), -reach, reach) {
		b := noisy.MedianB * math.Exp(noisy.LogSD*z)
		miss := floats.Distance(observed, noisy.Decay(noisy.MedianA, b, data.Times), 2)
		values = append(values, b)
		stated = append(stated, -(z*z+miss*miss/(sd*sd))/2)
		unknown = append(unknown, -z*z/2-float64(len(observed))*math.Log(miss))
	}
	for _, logWeights := range [][]float64{stated, unknown} {
		total := floats.LogSumExp(logWeights)
		for i := range logWeights {
			logWeights[i] = math.Exp(logWeights[i] - total)
		}
	}
	return values, stated, unknown
}
