package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/checkpoint"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/scalar"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
)

// Impossible is what the model of a LogLikelihood target returns where the likelihood is zero.
const Impossible = scalar.Impossible

// byValue is preset Auto for a target that is a LogLikelihood, whose work is done in package internal/scalar.
type byValue struct {
	*Method
	problem scalar.Problem
}

func newByValue(m *Method) (byValue, error) {
	t, s := m.target, m.settings
	switch {
	case s.Preset == Paper:
		return byValue{}, &SettingError{Key: "preset", Problem: `is "paper", which needs residuals, but the model returns a log likelihood: use "auto"`}
	case s.Tolerance != usualTolerance:
		return byValue{}, &SettingError{Key: "tolerance", Problem: "is given, but a model that returns a log likelihood states no quantile error: leave it out"}
	case s.Descents > 0:
		return byValue{}, &SettingError{Key: "descents", Problem: "is given, but the search of a model that returns a log likelihood takes no number: leave it out"}
	case t.Dim() > scalar.MostParameters || t.Start.Factor == nil:
		return byValue{}, fmt.Errorf("a log likelihood alone will do for up to %d parameters, and there are %d: have the model return its predictions",
			scalar.MostParameters, t.Dim())
	}
	return byValue{m, scalar.Problem{
		Prior: t.Start, Region: m.density.Region, Steps: t.Steps, Cap: meter.Cap(s.MaxRuns), Batch: meter.Batch(s.Batch), Starts: s.Start.Means(),
	}}, nil
}

func (v byValue) cost() Cost {
	n := v.target.Dim()
	runs, limit := 400+12*n*n, meter.Cap(v.settings.MaxRuns).Left(0)
	return Cost{
		Runs: min(runs, limit), LeastRuns: min(runs/3, limit), MostRuns: min(10*runs, limit),
		Batch: scalar.RoundRuns(n), Rounds: min(runs, limit)/(n+1) + 1, Bytes: v.memory(n, 100*n),
	}
}

func (v byValue) start() (s state) {
	s.Run.Mixture = v.problem.Shape(s.Scalar)
	return s
}

func (v byValue) advance(ctx context.Context, s state) (state, checkpoint.Record, error) {
	model := &meter.Meter{
		Model: blamed{v.target.Model}, Density: v.density, Ledger: &s.Run.Ledger, Cap: v.problem.Cap, Batch: v.problem.Batch, Retries: v.target.Retries,
	}
	next, stage, err := v.problem.Step(ctx, model, v.random(spread.ForStep, s), s.Scalar)
	if err != nil {
		return s, checkpoint.Record{}, err
	}
	s.Scalar, s.Run.Mixture = next, v.problem.Shape(next)
	return s, newRecord(stage, s.Run.Mixture, list.Unknown(s.Run.Mixture.Len())), nil
}

func (v byValue) stop(s state) StopReason {
	switch runs := s.Run.Ledger.Runs; {
	case v.problem.Converged(s.Scalar, runs) && v.problem.Searched(s.Scalar):
		return Converged
	case v.problem.Converged(s.Scalar, runs), v.problem.Cap.Left(runs) == 0:
		return ReachedMaxRuns
	case v.problem.Stalled(s.Scalar):
		return Stalled
	}
	return Running
}

func (v byValue) expectedRuns(s state) int {
	runs := s.Run.Ledger.Runs
	if v.stop(s) != Running {
		return runs
	}
	return min(max(v.cost().Runs, runs+2*scalar.RoundRuns(v.target.Dim())), v.problem.Cap.Left(0))
}

func (v byValue) conclude(s state) diagnose.Answer {
	const notableWeight = 0.01
	rng, count := v.random(spread.ForDraws, s), v.settings.Draws
	a := diagnose.Answer{
		Mixture: s.Run.Mixture, LogDensity: list.Unknown(count),
		Verdict: diagnose.NotChecked(diagnose.Finding{Code: diagnose.Unfinished, Text: "The run has not finished, so this result has not been checked."}),
	}
	if v.stop(s) != Running {
		found := v.problem.Conclude(s.Scalar, rng, count)
		a.Mixture, a.Draws, a.Weighted, a.Verdict = found.Mixture, found.Draws, found.Draws != nil, v.judge(s, found)
	}
	if a.Draws == nil {
		a.Draws, a.Weighted = v.density.Region.Redraw(rng, a.Mixture, a.Mixture.Sample(rng, count)), !v.density.Region.Everywhere()
	}
	weights := a.Mixture.Weights()
	a.Modes = diagnose.FindModes(a.Mixture, func(components []int, _ float64) bool {
		return slices.Max(list.Pick(weights, components)) > notableWeight
	})
	for i := range a.Modes {
		a.Modes[i].Misfit = math.NaN() // a log likelihood has no level that means a good fit
	}
	return a
}

func (v byValue) judge(s state, found scalar.Answer) diagnose.Verdict {
	const notedFailures, mostFailures = 0.01, 0.15
	if found.Checked == 0 {
		return diagnose.NotChecked(diagnose.Finding{Code: diagnose.TooFewRuns, Text: "There were too few model runs to check this result: raise --max-runs."})
	}
	verdict := diagnose.NotChecked()
	verdict.Grade, verdict.Quality = diagnose.Good, diagnose.Good
	verdict.ParetoK, verdict.ESS, verdict.Checked = found.Shape, found.Worth, found.Checked
	doubt := func(code diagnose.Code, quality, text string) {
		verdict.Findings = append(verdict.Findings, diagnose.Finding{Code: code, Text: text})
		if quality != diagnose.Good && verdict.Quality != diagnose.Poor {
			verdict.Grade, verdict.Quality = diagnose.Unreliable, quality
		}
	}
	advice := "Raise --max-runs."
	if v.stop(s) == Stalled {
		advice = "The log likelihood may be rough or random. If the model can return its predictions instead, those are easier to learn."
	}
	if quality := diagnose.Poor; !found.Good {
		if found.Approximate {
			quality = diagnose.Approximate
		}
		doubt(diagnose.FewDraws, quality, fmt.Sprintf("Fresh model runs did not bear out the surrogate of the log likelihood, and by themselves are worth %.0f draws. %s", found.Worth, advice))
	}
	if !v.problem.Searched(s.Scalar) {
		doubt(diagnose.SearchCutShort, diagnose.Poor, "The search for modes was cut short, so a better one may be missing. Raise --max-runs.")
	}
	if quality := diagnose.Good; found.Lost > notedFailures {
		if found.Lost > mostFailures {
			quality = diagnose.Poor
		}
		doubt(diagnose.Failures, quality, fmt.Sprintf("The model fails on about %.0f%% of the posterior, which counts as impossible. If it is, return minus infinity there.", 100*found.Lost))
	}
	if verdict.Quality == diagnose.Good {
		verdict.LogEvidence, verdict.LogEvidenceError = v.density.LogAtZeroEnergy()+found.LogMass, found.LogMassError
	}
	return verdict
}

func (v byValue) check(s state) error {
	if slices.ContainsFunc(s.Scalar.Runs, func(r scalar.Run) bool { return len(r.Point) != v.target.Dim() }) || len(s.History) > 0 && len(s.Scalar.Runs) == 0 {
		return errors.New("its runs are not those of this log likelihood")
	}
	return nil
}
