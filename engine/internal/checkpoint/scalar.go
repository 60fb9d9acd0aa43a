package checkpoint

import (
	"maps"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/internal/columns"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/scalar"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// The run of a log likelihood has these columns beside those of the format, and no other run has any.
const scalarPrefix = "scalar."

type scalarRun struct {
	Point  []float64
	Energy float64
	Failed bool
}

type scalarDescent struct {
	Point                   []float64
	Energy                  float64
	Hessian, Gradient, Move []float64
	Steps, Setbacks         int
	Ended, Joined, Slowed   bool
}

type scalarRound struct {
	First                   int
	LogWeights              []float64
	Error, TailError, Shift float64
	Quantiles               []float64
	Descents                int
}

type scalarColumns struct {
	Scalar struct {
		Runs       []scalarRun
		Surveyed   bool
		Starts     []int
		Descents   []scalarDescent
		Rounds     []scalarRound
		SearchRuns int
	}
}

func encodeScalar(into map[string][]float64, s scalar.State) {
	if len(s.Runs) == 0 {
		return
	}
	var stored scalarColumns
	c := &stored.Scalar
	c.Surveyed, c.Starts, c.SearchRuns = s.Surveyed, s.Starts, s.SearchRuns
	c.Runs = list.Map(s.Runs, func(r scalar.Run) scalarRun { return scalarRun(r) })
	c.Descents = list.Map(s.Descents, func(d scalar.Descent) scalarDescent { return scalarDescent(d) })
	c.Rounds = list.Map(s.Rounds, func(r scalar.Round) scalarRound { return scalarRound(r) })
	maps.Copy(into, columns.Encode(&stored))
}

// decodeScalar takes the run's mixture, which is the route's own from its first round on.
func decodeScalar(values map[string][]float64, q mixture.Mixture) (s scalar.State, err error) {
	if values = only(values, true); len(values) == 0 {
		return s, nil
	}
	var stored scalarColumns
	err = columns.Decode(values, &stored)
	c := stored.Scalar
	s.Surveyed, s.Starts, s.SearchRuns = c.Surveyed, c.Starts, c.SearchRuns
	s.Runs = list.Map(c.Runs, func(r scalarRun) scalar.Run { return scalar.Run(r) })
	s.Descents = list.Map(c.Descents, func(d scalarDescent) scalar.Descent { return scalar.Descent(d) })
	if s.Rounds = list.Map(c.Rounds, func(r scalarRound) scalar.Round { return scalar.Round(r) }); len(s.Rounds) > 0 {
		s.Mixture = q
	}
	return s, err
}

// only returns the columns that are the scalar route's, or those that are not.
func only(values map[string][]float64, scalars bool) map[string][]float64 {
	values = maps.Clone(values)
	maps.DeleteFunc(values, func(name string, _ []float64) bool { return strings.HasPrefix(name, scalarPrefix) != scalars })
	return values
}
