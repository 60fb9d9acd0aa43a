// Command bare calibrates the named problems from their log likelihoods alone, and prints a row for each seed.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/lab/posteriors"
)

func main() {
	first, seeds := flag.Uint64("first", 101, "the first seed"), flag.Uint64("seeds", 5, "the number of seeds")
	limit := flag.Int("max-runs", 0, "a cap on the model runs")
	flag.Parse()
	fmt.Println("| problem | seed | quality | runs | of them, to search | quantile error | error of the log evidence |\n|---|---|---|---|---|---|---|")
	for _, name := range flag.Args() {
		for seed := *first; seed < *first+*seeds; seed++ {
			if err := measure(name, engine.Settings{Seed: seed, MaxRuns: *limit}); err != nil {
				log.Fatal(err)
			}
		}
	}
}

func measure(name string, settings engine.Settings) error {
	p, err := posteriors.Load(name, "")
	if err != nil {
		return err
	}
	method, err := engine.New(p.Bare().Target, settings)
	if err != nil {
		return err
	}
	r, err := method.Run(context.Background())
	if err != nil {
		return err
	}
	searched, evidence := 0, math.NaN()
	for _, step := range r.History {
		if step.Stage != "emulate" {
			searched = step.Runs
		}
	}
	if p.Reference.Evidence != nil {
		evidence = r.Verdict.LogEvidence - p.Reference.Evidence.Log
	}
	fmt.Printf("| %s | %d | %s | %d | %d | %.3f | %.2f |\n", name, settings.Seed, r.Verdict.Quality, r.Runs, searched, p.Reference.Score(r.Draws).QuantileError, evidence)
	return nil
}
