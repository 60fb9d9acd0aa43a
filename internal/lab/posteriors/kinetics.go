package posteriors

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"plugin"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/lab/posteriors/rodas"
)

// ErrNotBuilt means that a PEtab model's code has not been generated.
var ErrNotBuilt = errors.New("the model is not built: run 'make petab-models'")

// steadyTime is when a pre-equilibration is taken to be over.
const steadyTime = 1e7

// relativeTolerances keep the solver's error far below the noise. Crauste's fit
// lies next to a pole, which magnifies that error 5,000 times.
var relativeTolerances = map[string]float64{"Boehm": 1e-6, "Crauste": 1e-8, "Elowitz": 3e-6, "Zheng": 1e-6}

// kinetics is a PEtab problem, as bench/hard/petab/petab_to_go.py writes it.
type kinetics struct {
	// Parameters are the model's, and Levels the unknown sds.
	Parameters, Levels []bounded
	Rows               []measurement

	times     []float64
	tolerance rodas.Tolerance
	// before is nil without a pre-equilibration.
	before, during system
	start          func(p []float64) []float64
	observe        func(p, y []float64) []float64
}

type bounded struct {
	Name                                 string
	LowerBound, UpperBound, NominalValue float64
}

// measurement has either an SD or a Level.
type measurement struct {
	Time, Value, SD       float64
	Observable            int
	Level, Transformation string
}

type system = func(p []float64) (slope func(y, f []float64), factor func([]float64, float64), solve func([]float64))

func openKinetics(name string) (*kinetics, error) {
	path := inCheckout("out", "hard", "_petab", name, "model.so")
	if _, err := os.Stat(path); err != nil {
		return nil, ErrNotBuilt
	}
	code, err := plugin.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%w (%w)", ErrNotBuilt, err)
	}
	k := &kinetics{tolerance: rodas.Tolerance{Relative: relativeTolerances[name], Absolute: 1e-12}}
	var tables func() string
	lookUp(code, "Before", &k.before)
	if !lookUp(code, "During", &k.during) || !lookUp(code, "Start", &k.start) ||
		!lookUp(code, "Observe", &k.observe) || !lookUp(code, "Tables", &tables) {
		return nil, ErrNotBuilt
	}
	if err := json.Unmarshal([]byte(tables()), k); err != nil {
		return nil, err
	}
	for _, row := range k.Rows {
		k.times = append(k.times, row.Time)
	}
	slices.Sort(k.times)
	k.times = slices.Compact(k.times)
	return k, nil
}

func lookUp[T any](code *plugin.Plugin, name string, into *T) (found bool) {
	symbol, _ := code.Lookup(name)
	*into, found = symbol.(T)
	return found
}

// predict returns the prediction of every measurement.
func (k *kinetics) predict(p []float64) ([]float64, error) {
	solve := func(s system, y, times []float64) ([][]float64, error) {
		var parts rodas.System
		parts.Slope, parts.Factor, parts.Solve = s(p)
		return rodas.Solve(parts, y, times, k.tolerance)
	}
	y := k.start(p)
	if k.before != nil {
		steady, err := solve(k.before, y, []float64{steadyTime})
		if err != nil {
			return nil, err
		}
		y = steady[0]
	}
	observed, err := solve(k.during, y, k.times)
	if err != nil {
		return nil, err
	}
	for i, state := range observed {
		observed[i] = k.observe(p, state)
	}
	predictions := make([]float64, len(k.Rows))
	for i, row := range k.Rows {
		at, _ := slices.BinarySearch(k.times, row.Time)
		predictions[i] = observed[at][row.Observable]
	}
	return predictions, nil
}

// nominal returns the published fit.
func (k *kinetics) nominal() []float64 {
	p := make([]float64, len(k.Parameters))
	for j, parameter := range k.Parameters {
		p[j] = parameter.NominalValue
	}
	return p
}
