package ask

import (
	"context"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/app/explain"
	"github.com/dfgmvi/dfgmvi/internal/app/report"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/internal/base/wildcard"
	"github.com/dfgmvi/dfgmvi/io/runs"
)

// Question is what the commands sensitivity and worth were asked. Names may be patterns.
type Question struct {
	// Of are outputs or, for worth, parameters. Without any, they are the forecasts, and the parameters too.
	Of []string
	// Runs is the most new model runs, or Unasked.
	Runs int
	// Groups are sets of parameters for sensitivity, besides the usual ones.
	Groups []string

	Candidates []string
	// SDs and RelativeSDs are each a number, or PATTERN=NUMBER. The last that fits counts.
	SDs, RelativeSDs []string
	Best             int
}

// mostBest is as large a set as a few thousand draws can judge.
const mostBest = 10

// outputs finds some patterns among the outputs. If the store lacks any, it asks the
// model, unless no run is allowed. The patterns may also find parameters, if those are given.
func (r *Result) outputs(ctx context.Context, flag string, patterns, parameters []string, q Question) ([]string, error) {
	if len(patterns) > 0 && len(r.posterior.Observations) == 0 {
		return nil, fault.Inputf("%s: the model gives residuals or a log likelihood, so it has no outputs to ask about", flag)
	}
	offered := slices.Concat(r.posterior.Forecasts.Names, r.table.Outputs)
	offered, _ = match(offered, offered)
	found, unknown := match(patterns, slices.Concat(offered, parameters))
	if len(unknown) == 0 {
		return found, nil
	}
	if r.extension == nil && q.Runs != 0 && !slices.ContainsFunc(unknown, wildcard.In) && r.lost == nil {
		_, lacking := match(slices.Concat(q.Of, q.Candidates), slices.Concat(r.table.Outputs, r.posterior.Names()))
		if err := r.start(ctx, slices.Concat(found[:0:0], r.table.Outputs, slices.DeleteFunc(lacking, wildcard.In)), namesSource); err != nil {
			return nil, err
		}
		return r.outputs(ctx, flag, patterns, parameters, q)
	}
	err := unmatched(flag, "output that the runs have kept", unknown[0], slices.Concat(offered, parameters))
	switch {
	case wildcard.In(unknown[0]):
		return nil, fault.Inputf("%w. To have the model run for another output, name that in full", err)
	case r.lost != nil:
		return nil, fault.Inputf("%w, and the model cannot be asked: %w", err, r.lost)
	}
	return nil, err
}

// Sensitivity says which parameters each forecast depends on.
func (r *Result) Sensitivity(ctx context.Context, q Question) (answer explain.Sensitivity, err error) {
	p := r.posterior
	groups, names := explain.Groups(p), p.Names()[:p.Parameters()]
	for _, pattern := range q.Groups {
		members, unknown := match(strings.Split(pattern, "+"), names)
		if len(unknown) > 0 {
			return answer, unmatched("--group", "parameter", unknown[0], names)
		}
		groups = append(slices.DeleteFunc(groups, func(g explain.Group) bool { return g.Name == pattern }), explain.Group{Name: pattern, Members: runs.Columns(members, names)})
	}
	of := p.Forecasts.Names
	if len(q.Of) > 0 {
		if of, err = r.outputs(ctx, "--of", q.Of, nil, q); err != nil {
			return answer, err
		}
	}
	s, err := r.sample(ctx, of, nil, q.Runs)
	if err != nil {
		return answer, err
	}
	answer = explain.NewSensitivity(s, of, groups)
	if answer.NewRuns = r.newRuns; len(of) == 0 && len(p.Observations) > 0 {
		answer.Notes = append(answer.Notes, "The problem has no [forecasts]. For the shares of an output's variance, name it with --of.")
	}
	r.keep(report.SensitivityFile, answer)
	return answer, nil
}

// Worth says what some measurements would teach.
func (r *Result) Worth(ctx context.Context, q Question) (answer explain.Worth, err error) {
	if q.Best < 0 || q.Best > mostBest {
		return answer, fault.Inputf("--best is %d: give a number from 0 to %d", q.Best, mostBest)
	}
	p, question := r.posterior, explain.Question{Best: q.Best}
	if len(p.Observations) == 0 {
		return answer, fault.Inputf("the model gives residuals or a log likelihood, so it has no outputs that could be measured")
	}
	candidates, err := r.outputs(ctx, "--candidates", q.Candidates, nil, q)
	if err != nil {
		return answer, err
	}
	if question.Candidates, err = r.withNoise(candidates, q); err != nil {
		return answer, err
	}
	if question.Of, err = r.outputs(ctx, "--of", q.Of, p.Names(), q); err != nil {
		return answer, err
	}
	if question.Aims = len(question.Of); len(q.Of) == 0 {
		question.Of = slices.Concat(p.Forecasts.Names, r.notable())
		if question.Aims = len(p.Forecasts.Names); question.Aims == 0 {
			question.Aims = len(question.Of)
		}
	}
	if len(question.Of) == 0 {
		return answer, fault.Inputf("the problem has no [forecasts], and too many parameters to take them all: say with --of what the measurement is to narrow")
	}
	outputs, _ := match(question.Of, slices.Concat(p.Forecasts.Names, r.table.Outputs))
	var fitted []string
	if len(p.Observations) <= explain.MostLeaned {
		fitted = each(explain.Noises(p), func(c explain.Candidate) string { return c.Name })
	}
	s, err := r.sample(ctx, slices.Concat(outputs, candidates), fitted, q.Runs)
	if err != nil {
		return answer, err
	}
	answer = explain.NewWorth(s, question)
	answer.NewRuns = r.newRuns
	r.keep(report.WorthFile, answer)
	return answer, nil
}

// notable returns all the parameters or, of many, those that are in no group.
func (r *Result) notable() []string {
	const many = 50
	names := r.posterior.Names()
	if len(names) > many {
		for _, g := range explain.Groups(r.posterior) {
			for _, j := range g.Members {
				names[j] = ""
			}
		}
		names = slices.DeleteFunc(names, func(name string) bool { return name == "" })
	}
	if len(names) > many {
		return nil
	}
	return slices.DeleteFunc(names, func(name string) bool { return slices.Contains(r.posterior.Forecasts.Names, name) })
}

// withNoise gives a candidate the stated noise or, without any, that of its own observation.
func (r *Result) withNoise(names []string, q Question) ([]explain.Candidate, error) {
	sds, err := stated("--sd", q.SDs, names)
	if err != nil {
		return nil, err
	}
	relative, err := stated("--relative-sd", q.RelativeSDs, names)
	if err != nil {
		return nil, err
	}
	own := explain.Noises(r.posterior)
	observed := runs.Columns(names, each(own, func(c explain.Candidate) string { return c.Name }))
	var candidates []explain.Candidate
	var bare []string
	for i, name := range names {
		sd, hasSD := sds[name]
		share, hasShare := relative[name]
		c := explain.Candidate{Name: name, SD: sd, RelativeSD: share}
		switch {
		case hasSD || hasShare:
		case observed[i] >= 0 && own[observed[i]].SD > 0:
			c.SD, c.Log = own[observed[i]].SD, own[observed[i]].Log
		default:
			bare = append(bare, name)
		}
		candidates = append(candidates, c)
	}
	if len(bare) > 0 {
		return nil, fault.Inputf("the noise of a measurement of %s is not known: state it with --sd or --relative-sd", suggest.List(bare))
	}
	return candidates, nil
}

func stated(flag string, entries, names []string) (map[string]float64, error) {
	values := map[string]float64{}
	for _, entry := range entries {
		pattern, written := "*", entry
		if at := strings.LastIndexByte(entry, '='); at >= 0 {
			pattern, written = strings.TrimSpace(entry[:at]), entry[at+1:]
		}
		value, err := number.Parse(strings.TrimSpace(written))
		if err != nil || value < 0 || !linalg.Finite([]float64{value}) {
			return nil, fault.Inputf("%s is %q: give a number that is not negative, such as 0.2, or one for some candidates, such as head_*=0.2", flag, entry)
		}
		found, _ := match([]string{pattern}, names)
		if len(found) == 0 {
			return nil, unmatched(flag, "candidate", pattern, names)
		}
		for _, name := range found {
			values[name] = value
		}
	}
	return values, nil
}
