// Command auto measures the auto preset against exact answers, and prints the
// tables of docs/benchmarks.md. The models run in this process.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dfgmvi/dfgmvi/engine"
)

// bench is how much to measure.
type bench struct {
	seeds int
	quick bool
}

func main() {
	quick := flag.Bool("quick", false, "only check that the benchmark runs")
	flag.Parse()
	b := bench{seeds: 5}
	if *quick {
		b = bench{seeds: 1, quick: true}
	}
	for _, part := range []struct {
		name    string
		measure func()
	}{
		{"plane", b.plane}, {"square", b.square}, {"lifted", b.lifted},
		{"everyday", b.everyday}, {"flaws", b.flaws}, {"coverage", b.coverage},
	} {
		if flag.NArg() == 0 || slices.Contains(flag.Args(), part.name) {
			log.Print("measuring ", part.name)
			part.measure()
		}
	}
}

// outcome is one run, with its wall time.
type outcome struct {
	engine.Result
	seconds float64
}

type outcomes []outcome

func run(target engine.Target, maxRuns, seeds int) outcomes {
	var all outcomes
	for seed := range uint64(seeds) {
		began := time.Now()
		method, err := engine.New(target, engine.Settings{Seed: seed, MaxRuns: maxRuns})
		if err != nil {
			log.Fatal(err)
		}
		result, err := method.Run(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		all = append(all, outcome{result, time.Since(began).Seconds()})
	}
	return all
}

func (all outcomes) sorted(measure func(outcome) float64) []float64 {
	values := make([]float64, len(all))
	for i, o := range all {
		values[i] = measure(o)
	}
	slices.Sort(values)
	return values
}

func (all outcomes) median(measure func(outcome) float64) float64 {
	return all.sorted(measure)[len(all)/2]
}

func (all outcomes) runs() string {
	return fmt.Sprintf("%.0f", all.median(func(o outcome) float64 { return float64(o.Runs) }))
}

func (all outcomes) count(holds func(outcome) bool) string {
	return fmt.Sprintf("%d of %d", len(slices.DeleteFunc(slices.Clone(all), func(o outcome) bool { return !holds(o) })), len(all))
}

func (all outcomes) good() string {
	return all.count(func(o outcome) bool { return o.Verdict.Grade == engine.Good })
}

// table starts a table. Its name is its place in docs/benchmarks.md.
func table(name string, columns ...string) {
	fmt.Printf("\n## %s\n\n", name)
	row(columns...)
	fmt.Println(strings.Repeat("|---", len(columns)) + "|")
}

func row(cells ...string) { fmt.Printf("| %s |\n", strings.Join(cells, " | ")) }

func decimal(v float64) string {
	if math.IsNaN(v) {
		return "withheld"
	}
	return fmt.Sprintf("%.3f", v)
}
