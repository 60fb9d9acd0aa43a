package ask

import (
	"errors"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/app/predict"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/problem"
)

// scenario is a scenario's file, read.
type scenario struct {
	problem *problem.Problem
	// wanted are the outputs that it must give, as source says. It gives the usual ones, and
	// those with a threshold, if it can.
	wanted, usual, limited []string
	source                 string
}

// loadScenario takes a file with a plugin as a problem of its own, and any other as changes to the calibrated one.
func (r *Result) loadScenario(path string, outputs []string, thresholds []predict.Threshold) (s scenario, err error) {
	changes, whole, err := problem.Changes(path)
	switch {
	case err != nil:
		return s, err
	case whole:
		s.problem, err = problem.Load(path, r.overrides)
	case r.lost != nil:
		return s, fault.Inputf("%s names no plugin, so it changes the calibrated problem, but %w", path, r.lost)
	default:
		if s.problem, err = problem.Load(r.problem.Path, slices.Concat(r.inForce, changes, r.overrides)); err != nil {
			return s, fault.Input(errors.New(strings.ReplaceAll(err.Error(), "--set ", path+": ")))
		}
		s.problem.Path = path
	}
	if err != nil {
		return s, err
	}
	spec := &s.problem.Spec
	if err := r.inherit(s.problem); err != nil {
		return s, err
	}
	if err := r.sameParameters(s.problem); err != nil {
		return s, err
	}
	s.wanted, s.source, s.usual = spec.Forecasts.Outputs, path, r.posterior.Forecasts.Names
	s.limited = each(thresholds, func(t predict.Threshold) string { return t.Output })
	if len(outputs) > 0 {
		s.wanted, s.source = outputs, "--outputs, for "+path
		spec.Forecasts.Outputs = slices.Concat(spec.Forecasts.Outputs, outputs)
	}
	return s, nil
}

// inherit gives a file that has only a model the calibrated problem's parameters and outputs.
func (r *Result) inherit(p *problem.Problem) error {
	spec := &p.Spec
	if r.lost != nil {
		if len(spec.Parameters) == 0 && len(r.posterior.Observations) > 0 {
			return fault.Inputf("%s has no [[parameters]], so it takes those of the calibrated problem, but %w", p.Path, r.lost)
		}
		return nil
	}
	base := r.problem.Spec
	if len(spec.Parameters) == 0 {
		spec.Parameters = base.Parameters
	}
	if len(spec.Observations) == 0 && len(spec.Forecasts.Outputs) == 0 {
		spec.Observations, spec.Forecasts = base.Observations, base.Forecasts
	}
	return nil
}

// sameParameters allows other fixed values and ties. The draws have nothing for any other free
// parameter, and one that was estimated has no value to be fixed at that suits the others' draws.
func (r *Result) sameParameters(p *problem.Problem) error {
	if len(p.Spec.Parameters) == 0 {
		return nil
	}
	var free []string
	for _, q := range p.Spec.Parameters {
		if !q.Fixed && q.Tied == "" {
			free = append(free, q.Name)
		}
	}
	estimated := r.posterior.Names()[:r.posterior.Parameters()]
	var mistakes fault.List
	if _, extra := match(free, estimated); len(extra) > 0 {
		mistakes.Addf(p.Path, "the calibration did not estimate %s, so the draws have no value for it: correct the name, or set fixed = VALUE", suggest.List(extra))
	}
	if _, lacking := match(estimated, free); len(lacking) > 0 {
		mistakes.Addf(p.Path, "the calibration estimated %s, which this scenario lacks or holds fixed: give it the same free parameters. To change one in every draw, set its model_scale or model_offset", suggest.List(lacking))
	}
	return mistakes.Err()
}

// choose returns the outputs to describe, among those that the model gives.
func (s scenario) choose(given []string) ([]string, error) {
	wanted := s.wanted
	if _, unknown := match(wanted, given); len(unknown) > 0 {
		return nil, unmatched(s.source, "output of the model", unknown[0], given)
	}
	if _, unknown := match(s.usual, given); len(wanted) == 0 && len(unknown) == 0 {
		wanted = s.usual
	}
	if len(wanted) == 0 {
		return given, nil
	}
	chosen, _ := match(slices.Concat(wanted, s.limited), given)
	return chosen, nil
}
