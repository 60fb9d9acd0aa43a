package session

import (
	"cmp"
	"fmt"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// markerWatch looks for no-data markers in what eval prints. A declared one
// fails its point. A usual one is only pointed out: eval's points may be far
// from any observation on purpose.
type markerWatch struct {
	noData   target.NoData
	names    []string
	observed map[string]target.Observation

	points int
	first  string
}

func newMarkerWatch(spec target.Spec, outputs []string) *markerWatch {
	w := &markerWatch{noData: spec.NoData, names: outputs, observed: map[string]target.Observation{}}
	for _, o := range spec.Observations {
		if !o.Missing() {
			w.observed[suggest.Fold(o.Name)] = o
		}
	}
	return w
}

func (w *markerWatch) screen(e engine.Evaluation) engine.Evaluation {
	if e.Err != nil {
		return e
	}
	marked := false
	for i, x := range e.Values {
		if !w.noData.Marks(x, &target.Observation{}) {
			continue
		}
		name := fmt.Sprintf("output[%d]", i+1)
		if i < len(w.names) {
			name = w.names[i]
		}
		o, fitted := w.observed[suggest.Fold(name)]
		found := fmt.Sprintf("output %q is %v", name, x)
		if w.noData.Declares(x) && (fitted || len(w.observed) == 0) {
			return engine.Evaluation{Err: fmt.Errorf("%s, a marker for no data", found)}
		}
		if w.noData.Marks(x, &o) {
			marked, w.first = true, cmp.Or(w.first, found)
		}
	}
	if marked {
		w.points++
	}
	return e
}

func (w *markerWatch) warnings() []string {
	if w.points == 0 {
		return nil
	}
	return []string{fmt.Sprintf("At %s an output looks like a marker for no data: %s. To make such a point a failure, list the marker in model.no_data",
		summary.Plural(w.points, "point"), w.first)}
}
