package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/lab/noisy"
)

// accuracy holds each kind of noise against quadrature, and its runs against
// those of Gaussian noise on the same data.
func accuracy(ctx context.Context, o options, show func(table) error) error {
	t := table{{"noise", "its parameters", "good", "mean error, sds", "sd error", "log evidence error", "runs", "runs, Gaussian"}}
	for _, c := range noisy.Cases() {
		if !o.wants(c.Name) {
			continue
		}
		var worst noisy.Errors
		var runs, gaussianRuns []int
		good, kind := 0, "known"
		for seed := range uint64(o.seeds) {
			p, err := c.Calibrate(ctx, seed)
			if err != nil {
				return err
			}
			e := c.Errors(p)
			worst = noisy.Errors{Mean: max(worst.Mean, e.Mean), SD: max(worst.SD, e.SD), LogEvidence: max(worst.LogEvidence, e.LogEvidence)}
			if runs = append(runs, p.Runs); p.Verdict.Grade == engine.Good {
				good++
			}
			if p, err = c.Gaussian(gaussianSD(c)).Calibrate(ctx, seed); err != nil {
				return err
			}
			gaussianRuns = append(gaussianRuns, p.Runs)
		}
		if c.Unknown() {
			kind = "unknown"
		}
		t.add(c.Name, kind, fmt.Sprintf("%d of %d", good, o.seeds), fmt.Sprintf("%.3f", worst.Mean), percent(worst.SD),
			fmt.Sprintf("%.3f", worst.LogEvidence), fmt.Sprint(median(runs)), fmt.Sprint(median(gaussianRuns)))
	}
	return show(t)
}

// gaussianSD is unknown if the case's parameters are. Otherwise it is large enough
// to fit, since a misfit would lengthen the search and so flatter the case.
func gaussianSD(c noisy.Case) string {
	switch _, logarithmic := c.Keys["transform"]; {
	case c.Unknown():
		return noisy.UnknownSD
	case logarithmic:
		return "0.5"
	}
	return "7"
}

func median(counts []int) int { return slices.Sorted(slices.Values(counts))[len(counts)/2] }
