package session

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/progress"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/io/runs"
)

// scenarioFolder has a store of runs for each model that a result's draws were given to.
const scenarioFolder = "scenarios"

// Scenario is another model, ready to be run at a result's draws. The caller must close its Pool.
type Scenario struct {
	*Model
	// Outputs are empty until the first run, for a model that does not say how many it has.
	Outputs []string

	inputs target.Inputs
	// dir is named by all that bears on the outputs, so a changed scenario never meets stale runs.
	dir   string
	model runs.Model
}

// StartScenario starts a problem's model, for points that give values to these names.
func StartScenario(ctx context.Context, p *problem.Problem, names []string, result string, console *Console) (_ *Scenario, err error) {
	m, err := startModel(ctx, p, console, p.Model.Retries)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = m.Pool.Close()
		}
	}()
	d := m.Pool.Description()
	s := &Scenario{Model: m, Outputs: d.Outputs}
	if s.inputs, err = p.Spec.Inputs(d, names, p.Path); err != nil {
		return nil, err
	}
	if stated := p.Spec.OutputNames(); len(d.Outputs) == 0 && cmp.Or(d.NumOutputs, len(stated)) == len(stated) {
		s.Outputs = stated
	} else if len(d.Outputs) == 0 {
		s.Outputs = numbered("output", d.NumOutputs)
	}
	described, err := describeModel(d, p.Dir, result)
	if err != nil {
		return nil, err
	}
	identity := map[string]string(describePrograms(p))
	for name, value := range p.Fingerprint() {
		if name == "model.plugin" || strings.HasPrefix(name, "model.options.") {
			identity[name] = value
		}
	}
	maps.Copy(identity, described)
	n := s.inputs.Len()
	s.model = runs.Model{Parameters: numbered("input", n), Scale: slices.Repeat([]float64{1}, n), Offset: make([]float64, n), Identity: identity}
	digest := sha256.Sum256(fmt.Appendf(nil, "%q %q %d", identity, s.Outputs, n)) // fmt sorts a map's keys
	s.dir = filepath.Join(result, scenarioFolder, fmt.Sprintf("%x", digest[:6]))
	return s, nil
}

func numbered(stem string, count int) (names []string) {
	for i := range count {
		names = append(names, fmt.Sprintf("%s[%d]", stem, i+1))
	}
	return names
}

// Run returns a run for each point, in natural units, and how many of them it had to
// make. A point that failed before is tried again.
func (s *Scenario) Run(ctx context.Context, points [][]float64) (found []runs.Run, made int, err error) {
	folder, err := claim(s.dir, s.console)
	if err != nil {
		return nil, 0, err
	}
	defer folder.release()
	s.model.Outputs = s.Outputs
	kept, err := runs.Open(s.dir, s.model)
	if errors.Is(err, fs.ErrNotExist) {
		kept, err = runs.New(s.dir, s.model), nil
	} else if err != nil {
		return nil, 0, fmt.Errorf("%w. Remove %s to run the scenario afresh", err, s.dir)
	}
	defer func() { err = errors.Join(err, writeError(kept.Close())) }()
	known := map[runs.Key]runs.Run{}
	for _, run := range kept.Runs {
		if !run.Failed() {
			known[runs.KeyOf(run.Input)] = run
		}
	}
	var fresh [][]float64
	var keys []runs.Key
	for _, point := range points {
		input := s.inputs.Point(point)
		key := runs.KeyOf(input)
		if _, seen := known[key]; !seen {
			fresh, known[key] = append(fresh, input), runs.Run{}
		}
		keys = append(keys, key)
	}
	if len(fresh) > 0 {
		s.console.Log.Info().Msgf("Running %s at %s, on %s", s.Problem.Path, summary.Plural(len(fresh), "draw"), summary.Plural(s.Pool.Workers(), "worker"))
		if err := s.stream(ctx, kept, fresh, known, len(known) > len(fresh)); err != nil {
			return nil, 0, err
		}
	}
	s.Outputs = kept.Outputs
	for _, key := range keys {
		found = append(found, known[key])
	}
	return found, len(fresh), nil
}

// stream stops early if the first runs all fail, unless the model is known to work.
func (s *Scenario) stream(ctx context.Context, kept *runs.Store, inputs [][]float64, known map[runs.Key]runs.Run, works bool) error {
	const hopeless = 20
	if err := kept.Rewrite(); err != nil {
		return writeError(err)
	}
	s.console.Meter.Start(progress.Position{Expected: len(inputs), Exact: true})
	defer s.console.Meter.Stop()
	first, failures := len(kept.Runs), 0
	err := s.Pool.Stream(ctx, inputs, func(batch host.Batch) error {
		before := failures
		var last runs.Run
		for i, index := range batch.Indices {
			e := batch.Evaluations[i]
			if e.Err == nil && len(kept.Outputs) == 0 {
				kept.Outputs = numbered("output", len(e.Values))
				kept.LeaveOut(0) // which marks the store as changed
				if err := kept.Rewrite(); err != nil {
					return writeError(err)
				}
			}
			if e.Err == nil && len(e.Values) != len(kept.Outputs) {
				e.Err = fmt.Errorf("the model returned %d outputs, where %d were expected: list those of the scenario under [forecasts]", len(e.Values), len(kept.Outputs))
			}
			last = runs.Run{Input: inputs[index], Outputs: e.Values, Origin: runs.Forecast, Step: 1, Place: first + index}
			if e.Err != nil {
				last.Outputs, last.Failure, failures = nil, e.Err.Error(), failures+1
			}
			kept.Add(last)
			known[runs.KeyOf(last.Input)], works = last, works || e.Err == nil
		}
		s.console.Meter.Ran(len(batch.Indices), failures-before)
		if !works && failures >= min(hopeless, len(inputs)) {
			return fmt.Errorf("%s: %w: %s", s.Problem.Path, ErrAllFailed, last.Failure)
		}
		return writeError(kept.Flush())
	})
	if err != nil && !errors.Is(err, ErrAllFailed) {
		return stopped(ctx, err)
	}
	return err
}
