// Command study repeats the numerical experiments of the DF-GMVI paper. Each
// part writes one line of JSON for each trial; bench/study_report.py turns
// them into the tables and figures of docs/study.md.
//
// Usage: study [-quick] [-out DIR] [PART...]
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

func main() {
	quick := flag.Bool("quick", false, "one seed and two iterations, to check that everything runs")
	out := flag.String("out", "out/study", "the folder for the results")
	flag.Parse()
	if err := study(flag.Args(), *out, *quick); err != nil {
		fmt.Fprintln(os.Stderr, "study:", err)
		os.Exit(1)
	}
}

func study(names []string, out string, quick bool) error {
	all := slices.Sorted(maps.Keys(parts))
	if len(names) == 0 {
		names = all
	}
	for _, name := range names {
		if parts[name] == nil {
			return fmt.Errorf("there is no part %q: choose from %v", name, all)
		}
	}
	if err := os.MkdirAll(out, 0o750); err != nil {
		return err
	}
	var missed error
	for _, name := range names {
		began, cells := time.Now(), parts[name]()
		results := runCells(cells, quick)
		if err := save(filepath.Join(out, name+".jsonl"), slices.Concat(results...)); err != nil {
			return err
		}
		fmt.Fprintf(os.Stderr, "study: %s took %.0f s\n", name, time.Since(began).Seconds())
		if !quick {
			missed = errors.Join(missed, checkLimits(cells, results))
		}
	}
	return missed
}

// runCells returns a result for each cell and seed.
func runCells(cells []cell, quick bool) [][]result {
	results := make([][]result, len(cells))
	parallel.For(len(cells), func(i int) {
		c := cells[i]
		if quick {
			c.seeds, c.iterations = 1, 2
		}
		for seed := range c.seeds {
			pictured := slices.ContainsFunc(results[i], func(r result) bool { return r.Density != nil })
			results[i] = append(results[i], c.run(uint64(seed), !pictured))
		}
	})
	return results
}

func save(path string, results []result) error {
	var lines bytes.Buffer
	for _, r := range results {
		if err := json.NewEncoder(&lines).Encode(r); err != nil {
			return fmt.Errorf("%s, %s: %w", r.Problem, r.Method, err)
		}
	}
	return os.WriteFile(path, lines.Bytes(), 0o600)
}

// checkLimits prints the median error of each cell that has a limit.
func checkLimits(cells []cell, results [][]result) (missed error) {
	for i, c := range cells {
		if c.limit == 0 {
			continue
		}
		var finals []float64
		for _, r := range results[i] {
			finals = append(finals, r.Final)
		}
		slices.Sort(finals)
		median := finals[len(finals)/2]
		line := fmt.Sprintf("%-13s n = %-3d %s: median L1 %.3f over %d seeds, limit %.3f",
			c.problem.Name, c.problem.Dimension, c.method, median, len(finals), c.limit)
		fmt.Println(line)
		if median > c.limit {
			missed = errors.Join(missed, fmt.Errorf("over the limit: %s", line))
		}
	}
	return missed
}
