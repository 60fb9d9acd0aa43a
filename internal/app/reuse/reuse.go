// Package reuse brings model runs that are already made into a new calibration:
// from a result folder, a table, or the ensembles of pestpp-ies. It only ever reads
// a source, and Verify shows that the runs are those of the same model.
package reuse

import (
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// Problem is the calibration that the runs are for.
type Problem struct {
	Spec        target.Spec
	Description sdk.Description
	Bound       *target.Bound
	Ports       target.Ports
	// Model is what its own store says of the model.
	Model runs.Model
}

// Source is the runs of one folder or table, with the problem's inputs and outputs.
type Source struct {
	Path     string
	Runs     []runs.Run
	Warnings []string
	// Differences name the programs, files and options of the model that are not the
	// source's. Unknown says that the source does not tell.
	Differences []string
	Unknown     bool
}

// Read reads a result folder or a table. Every error is bad input.
func (p Problem) Read(path string) (source Source, err error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return Source{}, fault.Inputf("cannot reuse %s: %w. Name a result folder, or a table of model runs", path, err)
	case info.IsDir():
		source, err = p.readFolder(path)
	default:
		source, err = p.readTable(path)
	}
	if err != nil {
		return Source{}, err
	}
	if !slices.ContainsFunc(source.Runs, func(r runs.Run) bool { return !r.Failed() }) {
		return Source{}, fault.Inputf("cannot reuse %s: it holds no model run that gave every observed output. Leave it out", path)
	}
	source.Path = path
	return source, nil
}

func (p Problem) readFolder(dir string) (Source, error) {
	t, err := ReadFolder(dir)
	if err != nil {
		return Source{}, err
	}
	inputs, outputs := runs.Columns(p.Ports.Inputs, t.Parameters), runs.Columns(p.Ports.Outputs, t.Outputs)
	if lacking := lacking(p.Ports.Inputs, inputs, nil); len(lacking) > 0 {
		return Source{}, fault.Inputf("cannot reuse %s: its runs have no parameter %s. If the model had that fixed inside, add a column with its value to the table of 'dfgmvi runs', and reuse the table",
			dir, suggest.List(lacking))
	}
	if lacking := lacking(p.Ports.Outputs, outputs, p.Ports.Fitted); len(lacking) > 0 {
		return Source{}, fault.Inputf("cannot reuse %s: its runs did not keep the observed output %s. Start without it; and to keep an output that will be measured later, list it with an empty value",
			dir, suggest.List(lacking))
	}
	s := Source{Unknown: len(t.Identity) == 0}
	if !s.Unknown {
		s.Differences = differences(t.Identity, p.Model.Identity)
	}
	if t.Damaged > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("Skipped %d bytes of the runs in %s, which are cut off or damaged", t.Damaged, dir))
	}
	for _, r := range t.Runs {
		input := runs.Pick(r.Input, inputs)
		if t.Scale == nil { // the values are natural ones
			for i := range input {
				input[i] = input[i]*p.Ports.Scale[i] + p.Ports.Offset[i]
			}
		}
		r = runs.Run{Input: input, Outputs: runs.Pick(r.Outputs, outputs), Failure: r.Failure, Origin: r.Origin, FromPrior: r.FromPrior && t.Priors == p.Model.Priors}
		if r.Origin != runs.Outage && (r.Failed() || !slices.ContainsFunc(runs.Pick(r.Outputs, p.Ports.Fitted), runs.IsAbsent)) {
			s.Runs = append(s.Runs, r)
		}
	}
	return s, nil
}

// lacking returns the names that have no place, among the needed ones, or all if that is nil.
func lacking(names []string, places, needed []int) (missing []string) {
	isNeeded := map[int]bool{}
	for _, i := range needed {
		isNeeded[i] = true
	}
	for i, at := range places {
		if at < 0 && (needed == nil || isNeeded[i]) {
			missing = append(missing, names[i])
		}
	}
	return missing
}

func differences(a, b map[string]string) []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return a[name] == b[name] })
}

// Merge returns the runs of all sources as a new store keeps them, with each input once.
func Merge(sources []Source) (merged []runs.Run) {
	seen := map[runs.Key]int{}
	for _, s := range sources {
		for _, r := range s.Runs {
			key := runs.KeyOf(r.Input)
			at, repeated := seen[key]
			if !repeated {
				at, seen[key], merged = len(merged), len(merged), append(merged, runs.Run{})
			}
			if merged[at].Failed() {
				r.Origin, r.Step, r.Place = runs.Reused, 0, at
				merged[at] = r
			}
		}
	}
	return merged
}

// Earlier returns runs as the engine learns from them, and the place of each in stored.
// It leaves out those that the priors rule out. It also leaves out failures, which
// may have been those of a time limit or a machine.
func Earlier(bound *target.Bound, stored []runs.Run, outputs int) (earlier []engine.EarlierRun, places []int) {
	var located []engine.EarlierRun
	var at []int
	var points, values [][]float64
	for i, r := range stored {
		if point, moved := bound.Locate(r.Input); point != nil && !r.Failed() {
			located, at = append(located, engine.EarlierRun{Point: point, Moved: moved, FromPrior: r.FromPrior}), append(at, i)
			points, values = append(points, point), append(values, r.Outputs[:outputs])
		}
	}
	for i, e := range bound.Residuals(points, values) {
		if located[i].Residuals = e.Values; e.Err == nil {
			earlier, places = append(earlier, located[i]), append(places, at[i])
		}
	}
	return earlier, places
}
