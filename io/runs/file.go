package runs

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/io/internal/h5"
	"github.com/dfgmvi/dfgmvi/io/internal/sealed"
)

const (
	content       = "store of runs"
	formatVersion = 1
)

// writeFile writes runs.h5. Logs up to the number folded are part of it.
func writeFile(path string, t *Table, folded int) error {
	root := sealed.NewRoot(content, formatVersion)
	identity, _ := json.Marshal(t.Identity) // of strings only
	sources, _ := json.Marshal(t.Sources)
	root.Set("model", string(identity))
	root.Set("priors", t.Priors)
	root.Set("sources", string(sources))
	root.Set("left_out", int64(t.LeftOut))
	root.Set("last_log", int64(folded))

	count := len(t.Runs)
	inputs, outputs := make([]float64, 0, count*len(t.Parameters)), make([]float64, 0, count*len(t.Outputs))
	none := slices.Repeat([]float64{math.NaN()}, len(t.Outputs))
	origins, steps, places, fromPrior := make([]int64, count), make([]int64, count), make([]int64, count), make([]int64, count)
	failed, reasons := []int64{}, []string{}
	for i, r := range t.Runs {
		inputs = append(inputs, r.Input...)
		origins[i], steps[i], places[i] = int64(r.Origin), int64(r.Step), int64(r.Place)
		if r.FromPrior {
			fromPrior[i] = 1
		}
		if r.Failed() {
			r.Outputs = none
			failed, reasons = append(failed, int64(i)), append(reasons, strings.ReplaceAll(r.Failure, "\x00", " "))
		}
		outputs = append(outputs, r.Outputs...)
	}
	root.Axis("run", h5.Length(count))
	root.Axis("parameter", t.Parameters)
	root.Axis("output", t.Outputs)
	root.Axis("origin_name", originNames)
	root.Axis("failed_run", failed)
	root.Add("inputs", inputs, "run", "parameter")
	root.Add("scale", t.Scale, "parameter")
	root.Add("offset", t.Offset, "parameter")
	root.Add("outputs", outputs, "run", "output")
	root.Add("origin", origins, "run")
	root.Add("step", steps, "run")
	root.Add("place", places, "run")
	root.Add("from_prior", fromPrior, "run")
	root.Add("failure", reasons, "failed_run")
	return sealed.Save(path, root)
}

func values[T any](root *h5.Group, name string) []T {
	found, _ := root.Array(name).Values.([]T)
	return found
}

func attribute[T any](root *h5.Group, name string) T {
	found, _ := root.Attr(name).(T)
	return found
}

func readFile(path string) (t *Table, folded int, err error) {
	root, err := sealed.Load(path, content, formatVersion)
	if err != nil {
		return nil, 0, err
	}
	t = &Table{LeftOut: int(attribute[int64](root, "left_out")), Model: Model{
		Parameters: values[string](root, "parameter"), Outputs: values[string](root, "output"),
		Scale: values[float64](root, "scale"), Offset: values[float64](root, "offset"), Priors: attribute[string](root, "priors"),
	}}
	err = errors.Join(
		json.Unmarshal([]byte(attribute[string](root, "model")), &t.Identity),
		json.Unmarshal([]byte(attribute[string](root, "sources")), &t.Sources),
		t.readRuns(root))
	if err != nil {
		return nil, 0, sealed.Damaged(path, err)
	}
	return t, int(attribute[int64](root, "last_log")), nil
}

func (t *Table) readRuns(root *h5.Group) error {
	inputs, outputs := values[float64](root, "inputs"), values[float64](root, "outputs")
	origins, steps, places, fromPrior := values[int64](root, "origin"), values[int64](root, "step"), values[int64](root, "place"), values[int64](root, "from_prior")
	failed, reasons := values[int64](root, "failed_run"), values[string](root, "failure")
	count, n, m := len(origins), len(t.Parameters), len(t.Outputs)
	outside := func(codes []int64, end int) bool {
		return slices.ContainsFunc(codes, func(code int64) bool { return code < 0 || code >= int64(end) })
	}
	if len(inputs) != count*n || len(outputs) != count*m || len(steps) != count || len(places) != count || len(fromPrior) != count ||
		len(t.Scale) != n || len(t.Offset) != n || len(reasons) != len(failed) || outside(origins, len(originNames)) || outside(failed, count) {
		return errors.New("its arrays do not fit together")
	}
	t.Runs = make([]Run, count)
	for i := range t.Runs {
		t.Runs[i] = Run{
			Input: inputs[i*n : (i+1)*n : (i+1)*n], Outputs: outputs[i*m : (i+1)*m : (i+1)*m],
			Origin: Origin(origins[i]), Step: int(steps[i]), Place: int(places[i]), FromPrior: fromPrior[i] != 0,
		}
	}
	for k, i := range failed {
		t.Runs[i].Outputs, t.Runs[i].Failure = nil, reasons[k]
	}
	return nil
}
