package target

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// NoData says which numbers stand for "no value", as -1e30 does for a dry cell.
type NoData struct {
	// Values always do, also when they have passed through single precision.
	Values []float64
	// Literal turns off the recognition of the usual markers, such as -9999 and
	// 1e30. They count only where they are far from what is expected.
	Literal bool
}

// Declares reports whether x is one of the Values.
func (n NoData) Declares(x float64) bool {
	return slices.ContainsFunc(n.Values, func(marker float64) bool { return number.IsMarker(x, marker) })
}

// Marks reports whether the output x stands for no value, where one near the
// observation o is expected.
func (n NoData) Marks(x float64, o *Observation) bool {
	if len(n.Values) > 0 && n.Declares(x) {
		return true
	}
	// A head of 999.99 may be true where 990 was measured.
	size := math.Abs(x)
	return !n.Literal && size >= number.LeastMarker && o.Value/x < 0.2 && size > 10*o.SD && number.UsualMarker(x)
}

func (n NoData) failure(output string, x float64) error {
	if n.Declares(x) {
		return fmt.Errorf("output %s is %v, a marker for no data", output, x)
	}
	return fmt.Errorf("output %s is %v, a marker for no data (it is too far from the observations to be meant)", output, x)
}

// screened fails the runs of a residual model that hold a marker.
type screened struct {
	model  engine.Evaluator
	noData NoData
}

func (s screened) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	out, err := s.model.Evaluate(ctx, points)
	s.screen(out)
	return out, err
}

func (s screened) screen(out []engine.Evaluation) {
	expected, unmarkedBelow := &Observation{SD: 1}, float64(number.LeastMarker)
	if len(s.noData.Values) > 0 {
		unmarkedBelow = 0
	}
	const block = 1024 // a quick model returns a million values a step
	parallel.Blocks(len(out), block, func(from, to int) {
		for p := from; p < to; p++ {
			for i, x := range out[p].Values {
				if math.Abs(x) >= unmarkedBelow && out[p].Err == nil && s.noData.Marks(x, expected) {
					out[p].Err = s.noData.failure(strconv.Itoa(i+1), x)
				}
			}
		}
	})
}

// Fillers returns the fitted observations that seem to stand for a missing
// measurement: a usual marker, far beyond the other values of its group.
func (b *Bound) Fillers() []Observation {
	// Among measurements, -99, 999 and 9999 are fillers too.
	suspect := func(x float64) bool {
		return x == -99 || x == -99.9 || x == -99.99 || number.UsualMarker(-math.Abs(x))
	}
	type span struct{ least, most float64 }
	groups := map[string]span{}
	for _, o := range b.Observations {
		if others := groups[o.Group]; !suspect(o.Value) {
			groups[o.Group] = span{min(others.least, o.Value), max(others.most, o.Value)}
		}
	}
	var fillers []Observation
	for _, o := range b.Observations {
		others := groups[o.Group]
		outside := o.Value < 3*others.least || o.Value > 3*others.most
		// An sd in proportion shows that the size is meant.
		if outside && suspect(o.Value) && (o.Log || math.Abs(o.Value) > 10*o.SD) {
			fillers = append(fillers, o)
		}
	}
	return fillers
}
