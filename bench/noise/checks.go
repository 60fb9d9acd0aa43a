package main

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/app/residuals"
	"github.com/dfgmvi/dfgmvi/internal/lab/noisy"
)

// checks counts the data sets on which the checks of residuals fire: under a
// wrong noise, and under the right one.
func checks(ctx context.Context, o options, show func(table) error) error {
	const rows = 100
	t := table{{"the data's noise", "stated as", "finding expected", "given", "any finding", "any, when stated rightly"}}
	gaussian := map[string]string{"sd": noisy.UnknownSD}
	for stream, c := range []struct {
		named
		wrong map[string]string
		code  string
	}{
		{named{"Gaussian, sd unknown", noisy.Process{SD: 2, UnknownSD: true}}, nil, ""},
		{named{"Gaussian, one value 8 sds off", noisy.Process{SD: 2, Slip: 16}}, gaussian, residuals.Outlier},
		{named{"student, dof 2", noisy.Process{Family: "student", SD: 2, Shape: 2}}, gaussian, residuals.HeavyTailed},
		{named{"student, dof 3", noisy.Process{Family: "student", SD: 2, Shape: 3}}, gaussian, residuals.HeavyTailed},
		{named{"laplace", noisy.Process{Family: "laplace", SD: 2}}, gaussian, residuals.HeavyTailed},
		{named{"relative_sd 0.2, sd 0.5", noisy.Process{SD: 0.5, RelativeSD: 0.2}}, gaussian, residuals.Growing},
		{named{"autocorrelation 0.6", noisy.Process{SD: 2, Autocorrelation: 0.6}}, gaussian, residuals.Autocorrelated},
		{named{"dispersion 5", noisy.Process{Family: "negative_binomial", Shape: 5}}, map[string]string{"noise": `"poisson"`}, residuals.Overdispersed},
		{named{"poisson", noisy.Process{Family: "poisson"}}, nil, ""},
		{named{"censored", noisy.Process{SD: 2, Limit: 8}}, nil, ""},
	} {
		if !o.wants(c.name) {
			continue
		}
		rng := rand.New(rand.NewPCG(1, uint64(stream)))
		var expected, wrong, right int
		for seed := range uint64(o.sets) {
			data, _ := c.Simulate(rng, rows)
			clean := data
			if c.Slip != 0 {
				sound := c.Process
				sound.Slip = 0
				clean, _ = sound.Simulate(rng, rows)
			}
			found, err := findings(ctx, clean, seed)
			if err != nil {
				return err
			}
			if right += min(1, len(found)); c.wrong == nil {
				continue
			}
			data.Keys = c.wrong
			if found, err = findings(ctx, data, seed); err != nil {
				return err
			}
			if wrong += min(1, len(found)); slices.ContainsFunc(found, func(f engine.Finding) bool { return f.Code == c.code }) {
				expected++
			}
		}
		share := func(count int) string { return percent(float64(count) / float64(o.sets)) }
		switch {
		case c.wrong == nil:
			t.add(c.name, "", "", "", "", share(right))
		case c.wrong["noise"] != "":
			t.add(c.name, "poisson", "`"+c.code+"`", share(expected), share(wrong), share(right))
		default:
			t.add(c.name, "Gaussian", "`"+c.code+"`", share(expected), share(wrong), share(right))
		}
	}
	return show(t)
}

func findings(ctx context.Context, data noisy.Data, seed uint64) ([]engine.Finding, error) {
	p, err := data.Fit(ctx, seed)
	if err != nil {
		return nil, err
	}
	return residuals.Check(p), nil
}
