package ask

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/predict"
	"github.com/dfgmvi/dfgmvi/internal/app/report"
	"github.com/dfgmvi/dfgmvi/internal/app/session"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/runs"
)

// The words for Prediction.Against that name no file.
const calibrated, none = "calibrated", "none"

// Prediction is what the command predict was asked.
type Prediction struct {
	Files []string
	Draws int
	// Outputs may be patterns. Without any they are a scenario's forecasts, or else all its outputs.
	Outputs, Thresholds []string
	// Against names the scenario that the others are compared with. Empty means the first, or
	// for a single one the calibrated model.
	Against string
}

// Predict runs some scenarios at the same draws. Every check comes before the first run.
func (r *Result) Predict(ctx context.Context, q Prediction) (answer predict.Answer, scenarios []predict.Scenario, err error) {
	names := scenarioNames(q.Files)
	thresholds, against, err := q.check(names)
	if err != nil {
		return answer, nil, err
	}
	files := make([]scenario, len(q.Files))
	for i, path := range q.Files {
		if files[i], err = r.loadScenario(path, q.Outputs, thresholds); err != nil {
			return answer, nil, err
		}
	}
	first, err := r.tryScenarios(ctx, files, thresholds)
	if err != nil {
		return answer, nil, err
	}
	draws, units := r.draws()
	draws, units = draws[:min(len(draws), q.Draws)], units[:min(len(draws), q.Draws)]
	for i, file := range files {
		model := first
		if i > 0 {
			if model, err = r.startScenario(ctx, file); err != nil {
				return answer, nil, err
			}
		}
		s, err := r.runScenario(ctx, model, file, draws)
		if _ = model.Pool.Close(); err != nil {
			return answer, nil, err
		}
		scenarios = append(scenarios, s)
		scenarios[i].Name = names[i]
	}

	var notes []string
	if against == calibrated {
		base, err := r.baseline(ctx, scenarios, draws)
		switch {
		case err == nil:
			scenarios = slices.Insert(scenarios, 0, base)
		case q.Against == "" && fault.IsInput(err):
			notes = append(notes, fmt.Sprintf("There is no comparison with the calibrated model: %v.", err))
		default:
			return answer, nil, err
		}
	}
	answer = predict.New(scenarios, slices.IndexFunc(scenarios, func(s predict.Scenario) bool { return s.Name == against }), units, thresholds)
	answer.Quality, answer.Notes = r.posterior.Verdict.Quality, slices.Concat(answer.Notes, notes, r.cautions(answer, scenarios, q.Draws))
	r.keep(report.PredictFile, answer)
	return answer, scenarios, nil
}

func (q Prediction) check(names []string) (thresholds []predict.Threshold, against string, err error) {
	if q.Draws < 2 {
		return nil, "", fault.Inputf("--draws is %d: give 2 or more", q.Draws)
	}
	if len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
		return nil, "", fault.Inputf("a scenario is named twice, among %s", suggest.List(q.Files))
	}
	for _, text := range q.Thresholds {
		t, err := predict.ParseThreshold(text)
		if err != nil {
			return nil, "", err
		}
		thresholds = append(thresholds, t)
	}
	switch at := max(slices.Index(names, q.Against), slices.Index(q.Files, q.Against)); {
	case at >= 0:
		return thresholds, names[at], nil
	case q.Against == calibrated || q.Against == none:
		return thresholds, q.Against, nil
	case q.Against != "":
		return nil, "", fault.Inputf("--against is %q: name one of %s, or %s, or %s", q.Against, suggest.List(names), calibrated, none)
	case len(names) == 1:
		return thresholds, calibrated, nil
	}
	return thresholds, names[0], nil
}

// scenarioNames are the files' names without their endings or, where those clash, their paths.
func scenarioNames(files []string) []string {
	names := each(files, func(path string) string { return strings.TrimSuffix(filepath.Base(path), ".toml") })
	return each(files, func(path string) string {
		name := strings.TrimSuffix(filepath.Base(path), ".toml")
		if at := slices.Index(names, name); slices.Contains(names[at+1:], name) || name == calibrated || name == none {
			return path
		}
		return name
	})
}

// tryScenarios starts each model to see what it gives, and leaves the first running.
func (r *Result) tryScenarios(ctx context.Context, files []scenario, thresholds []predict.Threshold) (first *session.Scenario, err error) {
	var given []string
	unnamed := false
	for i, file := range slices.Backward(files) {
		if first, err = r.startScenario(ctx, file); err != nil {
			return nil, err
		}
		var chosen []string
		if unnamed = unnamed || len(first.Outputs) == 0; len(first.Outputs) > 0 {
			chosen, err = file.choose(first.Outputs)
		}
		given = append(given, chosen...)
		if i == 0 && err == nil && !unnamed {
			if _, unknown := match(each(thresholds, func(t predict.Threshold) string { return t.Output }), given); len(unknown) > 0 {
				err = unmatched("--threshold", "output of a scenario", unknown[0], slices.Concat(given, first.Outputs))
			}
		}
		if i > 0 || err != nil {
			_ = first.Pool.Close()
		}
		if err != nil {
			return nil, err
		}
	}
	return first, nil
}

func (r *Result) startScenario(ctx context.Context, s scenario) (*session.Scenario, error) {
	return session.StartScenario(ctx, s.problem, r.posterior.Names()[:r.posterior.Parameters()], r.dir, r.console)
}

func (r *Result) runScenario(ctx context.Context, model *session.Scenario, file scenario, draws [][]float64) (s predict.Scenario, err error) {
	found, made, err := model.Run(ctx, r.posterior.Natural(draws...))
	if err != nil {
		return s, err
	}
	chosen, err := file.choose(model.Outputs)
	return collected(found, chosen, model.Outputs, file.problem.Spec.NoData, made), err
}

func collected(found []runs.Run, chosen, outputs []string, noData target.NoData, made int) predict.Scenario {
	s, places := predict.Scenario{Outputs: chosen, NewRuns: made}, runs.Columns(chosen, outputs)
	for _, run := range found {
		var row []float64
		if !run.Failed() {
			row = each(runs.Pick(run.Outputs, places), noData.Forecast)
		}
		s.Rows, s.Failures = append(s.Rows, row), append(s.Failures, run.Failure)
	}
	return s
}

// baseline returns the calibrated model's own values of the outputs that it shares with some
// scenario. An emulator's error would swamp a small difference.
func (r *Result) baseline(ctx context.Context, scenarios []predict.Scenario, draws [][]float64) (s predict.Scenario, err error) {
	var shared []string
	for _, other := range scenarios {
		shared = append(shared, other.Outputs...)
	}
	if shared, _ = match(shared, r.table.Outputs); len(shared) == 0 {
		return s, fault.Inputf("its runs have kept none of these outputs")
	}
	find := func() (found []runs.Run, lacking [][]float64) {
		places, byKey := runs.Columns(shared, r.table.Outputs), map[runs.Key]runs.Run{}
		for _, run := range r.table.Runs {
			if key := runs.KeyOf(run.Input); run.Origin != runs.Outage && byKey[key].Failed() && !slices.ContainsFunc(runs.Pick(run.Outputs, places), runs.IsAbsent) {
				byKey[key] = run
			}
		}
		for i, key := range r.keys(draws) {
			if _, seen := byKey[key]; !seen {
				lacking, byKey[key] = append(lacking, draws[i]), runs.Run{Failure: session.ErrAllFailed.Error()}
			}
			found = append(found, byKey[key])
		}
		return found, lacking
	}
	found, lacking := find()
	if len(lacking) > 0 {
		if err := r.start(ctx, shared, namesSource); err != nil {
			return s, err
		}
		r.console.Log.Info().Msgf("Running the calibrated model at %s, to compare with", summary.Plural(len(lacking), "more draw"))
		if err := r.run(ctx, lacking); err != nil && (!errors.Is(err, session.ErrAllFailed) || len(lacking) == len(draws)) {
			return s, err
		}
		found, _ = find()
	}
	s = collected(found, shared, r.table.Outputs, r.noData(), len(lacking))
	s.Name = calibrated
	return s, nil
}

func (r *Result) cautions(answer predict.Answer, scenarios []predict.Scenario, wanted int) (notes []string) {
	if answer.Quality == engine.QualityPoor {
		notes = append(notes, "The posterior's quality is poor, and these figures are no better: read the verdict in 'dfgmvi summary' first.")
	}
	if count := len(scenarios[0].Rows); count < wanted {
		notes = append(notes, fmt.Sprintf("The result has only %s to use. For more, resume it with more method.draws or, on the low-rank route, a higher --max-runs.", summary.Plural(count, "draw")))
	}
	for _, s := range scenarios {
		if at := slices.IndexFunc(s.Failures, func(reason string) bool { return reason != "" }); at >= 0 {
			failed := len(slices.DeleteFunc(slices.Clone(s.Failures), func(reason string) bool { return reason == "" }))
			notes = append(notes, fmt.Sprintf("%s failed at %d of %d draws, and its figures describe the others alone. The first reason: %s", s.Name, failed, len(s.Rows), summary.Headline(s.Failures[at])))
			continue
		}
		var lacking []string
		for _, spread := range answer.Predictions {
			if spread.Scenario == s.Name && spread.Missing > 0 {
				lacking = append(lacking, spread.Name)
			}
		}
		if len(lacking) > 0 {
			notes = append(notes, fmt.Sprintf("At some draws %s gave no value for %s. The figures describe the other draws alone.", s.Name, suggest.List(lacking)))
		}
	}
	return notes
}
