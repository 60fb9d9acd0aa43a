package reuse

import (
	"cmp"
	"errors"
	"io/fs"
	"math"
	"path/filepath"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// ReadFolder returns the runs of a result folder. One that dfgmvi 0.2 or before wrote
// has no store, and gives the runs that its posterior and checkpoint hold.
func ReadFolder(dir string) (*runs.Table, error) {
	t, err := runs.Read(dir)
	if !errors.Is(err, fs.ErrNotExist) {
		return t, fault.Input(err)
	}
	p, err := store.ReadPosterior(filepath.Join(dir, store.PosteriorFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Inputf("%s holds neither %s nor %s: name the folder that 'dfgmvi run --out' wrote", dir, runs.File, store.PosteriorFile)
	} else if err != nil {
		return nil, err
	}
	old := newOldResult(p)
	if len(p.BestFit) > 0 {
		old.add(p.Best, p.BestFit)
	}
	for i, predictions := range p.Predictions {
		old.add(p.Draws[i], predictions)
	}
	checkpoint, err := store.ReadCheckpoint(filepath.Join(dir, store.CheckpointFile))
	if err == nil {
		old.addArchive(checkpoint.State["archive.point"].Values, checkpoint.State["archive.outputs"].Values, checkpoint.State["archive.outputs.count"].Values)
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return &old.table, nil
}

// oldResult gathers runs from a result that has no store.
type oldResult struct {
	*store.Posterior
	table runs.Table
	// free counts the coordinates that are parameters, and parents has the place of each tied one's.
	free    int
	parents []int
	// observed has the first observation of each output.
	observed []int
	seen     map[runs.Key]bool
}

func newOldResult(p *store.Posterior) *oldResult {
	o := &oldResult{Posterior: p, seen: map[runs.Key]bool{}}
	t := &o.table
	for _, c := range p.Coordinates {
		if !c.Noise {
			t.Parameters, o.free = append(t.Parameters, c.Name), o.free+1
		}
	}
	for _, held := range slices.Concat(p.Fixed, p.Tied) {
		t.Parameters = append(t.Parameters, held.Name)
	}
	for _, tied := range p.Tied {
		o.parents = append(o.parents, slices.Index(t.Parameters, tied.Tied))
	}
	named := map[string]bool{}
	for i, observation := range p.Observations {
		if !named[observation.Name] {
			t.Outputs, o.observed, named[observation.Name] = append(t.Outputs, observation.Name), append(o.observed, i), true
		}
	}
	return o
}

func (o *oldResult) add(point, predictions []float64) {
	values := target.Natural(o.Coordinates, point[:o.free])
	for _, fixed := range o.Fixed {
		values = append(values, fixed.Value)
	}
	for i, tied := range o.Tied {
		values = append(values, tied.Ratio*values[o.parents[i]])
	}
	if key := runs.KeyOf(values); !o.seen[key] {
		o.seen[key] = true
		o.table.Runs = append(o.table.Runs, runs.Run{Input: values, Outputs: runs.Pick(predictions, o.observed), Origin: runs.Calibration, Place: len(o.table.Runs)})
	}
}

// addArchive adds the runs that the engine kept for its surrogate, as residuals in
// units of the noise. They are of use only if undoing that gives the best fit, as it
// does not under a noise covariance or for counts.
func (o *oldResult) addArchive(points, residuals, lengths []float64) {
	m := len(o.Observations)
	if len(o.BestFit) == 0 || len(points) != len(lengths)*o.free {
		return
	}
	var kept [][2][]float64
	confirmed := false
	for i, length := range lengths {
		if int(length) != m || len(residuals) < m {
			continue
		}
		point, predictions := points[i*o.free:(i+1)*o.free], make([]float64, m)
		for j, y := range o.Observations {
			if misfit := residuals[j] * cmp.Or(y.SD, 1); y.Log {
				predictions[j] = y.Value * math.Exp(-misfit)
			} else {
				predictions[j] = y.Value - misfit
			}
		}
		residuals, kept = residuals[m:], append(kept, [2][]float64{point, predictions})
		confirmed = confirmed || slices.EqualFunc(predictions, o.BestFit, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(b) })
	}
	for _, run := range kept {
		if confirmed {
			o.add(run[0], run[1])
		}
	}
}
