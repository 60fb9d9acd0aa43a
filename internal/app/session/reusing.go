package session

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/app/reuse"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/runs"
)

func (r *run) reuseProblem() reuse.Problem {
	return reuse.Problem{
		Spec: r.model.Problem.Spec, Description: r.model.Pool.Description(), Bound: r.bound,
		Ports: r.bound.Ports(r.recorder.outputs), Model: r.recorder.store.Model,
	}
}

// takeEarlierRuns reads the sources of a new run, and shows that they are of this
// model. It changes no file.
func (r *run) takeEarlierRuns(ctx context.Context, paths []string) error {
	store := r.recorder.store
	switch {
	case len(paths) == 0:
		return nil
	case r.resumed && len(store.Sources) == 0:
		r.console.Log.Warn().Msgf("The runs of %s are not reused, since only a new run reads them: give another --out for that", suggest.List(paths))
		return nil
	case r.resumed:
		return nil
	case r.method.Settings().Preset == engine.Paper:
		return fault.Inputf(`%s: preset "paper" chooses all its own points, and cannot reuse runs: use preset "auto"`, r.model.Problem.Place("method.preset"))
	case r.recorder.outputs == 0:
		return fault.Inputf("%s: the model does not say how many residuals it returns, so its runs cannot be reused: declare that in the plugin", r.model.Problem.Place("model"))
	}
	problem := r.reuseProblem()
	var sources []reuse.Source
	var checks [][]runs.Run
	for _, path := range paths {
		if resolve(path) == resolve(r.folder.dir) {
			return fault.Inputf("cannot reuse %s into itself, since a source is never written to: choose another --out", path)
		}
		source, err := problem.Read(path)
		if err != nil {
			return err
		}
		r.console.warn(source.Warnings)
		sources, checks = append(sources, source), append(checks, problem.Checks(source))
	}
	if most, needed := r.method.Settings().MaxRuns, 2*len(slices.Concat(checks...)); most > 0 && most < needed {
		return fault.Inputf("%s: max_runs is %d, but showing that the reused runs are this model's can take %d: raise it", r.model.Problem.Place("method.max_runs"), most, needed)
	}
	for i, source := range sources {
		if err := r.verify(ctx, problem, source, checks[i]); err != nil {
			return err
		}
	}
	reused := reuse.Merge(sources)
	store.Add(reused...)
	store.Sources = paths
	usable := r.offer(reused)
	r.origin.Reused = len(reused)
	r.console.Log.Info().Msgf("Reusing %s, of which %s succeeded and lie within the priors", summary.Plural(len(reused), "model run"), summary.Count(usable))
	return nil
}

func (r *run) verify(ctx context.Context, problem reuse.Problem, source reuse.Source, checks []runs.Run) error {
	r.console.Log.Info().Msgf("Repeating %s of %s, to see that the model is the same", summary.Plural(len(checks), "run"), source.Path)
	made, err := problem.Verify(ctx, r.model.Pool, source, checks)
	differences := suggest.List(source.Differences)
	if _, differs := errors.AsType[*reuse.Mismatch](err); differs {
		if differences != "" {
			differences = " These have changed: " + differences + "."
		}
		return fmt.Errorf("cannot reuse %s, because its runs are not those of this model: %w.%s\nUndo the change to the model, or start without that source", source.Path, err, differences)
	} else if err != nil {
		return errors.Join(err, context.Cause(ctx))
	}
	for _, check := range made {
		check.Place = len(r.recorder.store.Runs)
		r.recorder.store.Add(check)
	}
	if differences != "" {
		r.console.Log.Warn().Msgf("The model is not described as it was in %s (%s), but gave the same outputs at the %s that were repeated. If it differs elsewhere, start without that source",
			source.Path, differences, summary.Plural(len(checks), "run"))
	}
	return nil
}

// verifyStored makes the best stored run again. The model may read files that nothing
// knows of. The run is not kept, so that a finished result stays as it is.
func (r *run) verifyStored(ctx context.Context) error {
	if !r.resumed || r.recorder.outputs == 0 {
		return nil
	}
	problem, own := r.reuseProblem(), reuse.Source{Runs: r.recorder.store.Sorted()}
	checks := problem.Checks(own)
	_, err := problem.Verify(ctx, r.model.Pool, own, checks[:min(1, len(checks))])
	if _, differs := errors.AsType[*reuse.Mismatch](err); differs {
		return fmt.Errorf("cannot resume %s, because the model has changed: %w\nUndo the change, or start afresh with 'dfgmvi run' and another --out, or --overwrite", r.folder.dir, err)
	}
	return err
}

// reuseCommand words the command that calibrates a changed problem from a folder's runs.
func reuseCommand(problemFile, folder string) string {
	folder = strings.TrimRight(folder, "/")
	next := folder + "-2"
	for n := 3; exists(next); n++ {
		next = fmt.Sprintf("%s-%d", folder, n)
	}
	return fmt.Sprintf("dfgmvi run %s --reuse %s --out %s", quote(problemFile), quote(folder), quote(next))
}
