package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
)

// some returns all the cases, or in a quick check the first.
func some[T any](b bench, cases []T) []T {
	if b.quick {
		return cases[:1]
	}
	return cases
}

// analytic returns the cells that every analytic problem gets.
func analytic(p testproblem.Problem, all outcomes) []string {
	return all.against(accuracy.NewGrid(p).L1, accuracy.LogEvidence(p))
}

// against returns the cells that compare runs with an exact answer.
func (all outcomes) against(distance func(mixture.Mixture) float64, evidence float64) []string {
	l1 := all.sorted(func(o outcome) float64 { return distance(o.Mixture) })
	return []string{
		all.runs(), decimal(l1[len(l1)/2]), decimal(l1[len(l1)-1]),
		decimal(all.median(func(o outcome) float64 { return math.Abs(o.Verdict.LogEvidence - evidence) })),
		all.good(), fmt.Sprintf("%.1f", all.median(func(o outcome) float64 { return o.seconds })),
	}
}

var analyticColumns = []string{"runs", "L1", "worst L1", "error of log evidence", "`good`", "seconds"}

func (b bench) planeCases(part string, dimension int, caps ...int) {
	table(part, append([]string{"case", "cap"}, analyticColumns...)...)
	for _, name := range some(b, testproblem.PlaneNames()) {
		p, err := testproblem.Plane(name, dimension)
		if err != nil {
			log.Fatal(err)
		}
		for _, limit := range caps {
			row(append([]string{name, capName(limit)}, analytic(p, run(accuracy.Target(p), limit, b.seeds))...)...)
		}
	}
}

func capName(limit int) string {
	if limit == 0 {
		return "none"
	}
	return fmt.Sprint(limit)
}

func (b bench) plane() { b.planeCases("plane", 2, 500, 0) }

func (b bench) lifted() {
	if b.quick {
		b.planeCases("lifted", 10, 3000)
		return
	}
	b.planeCases("lifted", 100, 0)
}

func (b bench) square() {
	table("square", append([]string{"sigma", "both modes"}, analyticColumns...)...)
	for _, sigma := range some(b, []float64{0.2, 0.5, 1, 2}) {
		p := testproblem.Square(sigma)
		grid, all := accuracy.NewGrid(p), run(accuracy.Target(p), 2000, 2*b.seeds)
		negative := func(logDensity []float64) (share float64) {
			total := 0.0
			for i, x := range grid.Points {
				if total += math.Exp(logDensity[i]); x[0] < 0 {
					share += math.Exp(logDensity[i])
				}
			}
			return share / total
		}
		// At high noise the two merge, so what counts is the mass on the negative side.
		both := all.count(func(o outcome) bool { return math.Abs(negative(grid.Of(o.Mixture))/negative(grid.LogDensity)-1) < 0.1 })
		row(append([]string{fmt.Sprint(sigma), both}, analytic(p, all)...)...)
	}
}

func (b bench) everyday() {
	table("everyday", "model", "parameters", "L1 at a cap of 500", "runs", "L1", "worst L1", "error of log evidence", "`good`", "seconds")
	for _, p := range some(b, accuracy.Everyday()) {
		capped, all := run(p.Target(), 500, b.seeds), run(p.Target(), 0, b.seeds)
		exact := p.Reference(200000, all[0].Mixture)
		early := capped.median(func(o outcome) float64 { return exact.L1(o.Mixture) })
		row(append([]string{p.Name, fmt.Sprint(p.Prior.Dim()), decimal(early)}, all.against(exact.L1, exact.LogEvidence)...)...)
	}
}

func (b bench) flaws() {
	table("flaws", "flaw", "runs", "worst mean, in sd", "worst sd", "`good`")
	clean, _ := accuracy.Decay().Simulated(rand.New(rand.NewPCG(1, 1)))
	wantMean, wantSD := accuracy.Moments(run(clean.Target(), 0, 1)[0].Draws)
	for _, c := range some(b, []struct {
		name string
		flaw accuracy.Flaw
	}{
		{"outputs in float32", accuracy.Outputs(accuracy.Single)},
		{"outputs to 5 digits", accuracy.Outputs(accuracy.Digits(5))},
		{"outputs to 4 digits", accuracy.Outputs(accuracy.Digits(4))},
		{"outputs to 2 digits", accuracy.Outputs(accuracy.Digits(2))},
		{"inputs to 7 digits", accuracy.Inputs(accuracy.Digits(7))},
		{"inputs to 2 digits", accuracy.Inputs(accuracy.Digits(2))},
		{"one point in 20 fails", accuracy.Failing(20)},
	}) {
		flawed := clean
		flawed.Predict = c.flaw(clean.Predict)
		all := run(flawed.Target(), 0, b.seeds)
		errors := func(o outcome) (float64, float64) {
			mean, sd := accuracy.Moments(o.Draws)
			return accuracy.Disagreement(mean, sd, wantMean, wantSD)
		}
		meanError := all.median(func(o outcome) float64 { e, _ := errors(o); return e })
		sdError := all.median(func(o outcome) float64 { _, e := errors(o); return e })
		row(c.name, all.runs(), fmt.Sprintf("%.2f", meanError), fmt.Sprintf("%.0f%%", 100*sdError), all.good())
	}
}

func (b bench) coverage() {
	sets := 200
	if b.quick {
		sets = 2
	}
	table("coverage", "a", "log b", "c")
	problem := accuracy.Decay()
	shares, err := accuracy.Coverage(context.Background(), problem, problem.Noise, sets, 1)
	if err != nil {
		log.Fatal(err)
	}
	cells := make([]string, len(shares))
	for j, share := range shares {
		cells[j] = fmt.Sprintf("%.1f%%", 100*share)
	}
	row(cells...)
}
