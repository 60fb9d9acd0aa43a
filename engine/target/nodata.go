package target

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/number"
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
	return !n.Literal && size >= leastMarker && o.Value/x < 0.2 && size > 10*o.SD && usualMarker(x)
}

const leastMarker, hugeMarker = 888, number.HugeMarker

// namedMarkers are the fill values of netCDF and Surfer, and the largest numbers
// of single and double precision, in full and as "%.4e" prints them.
var namedMarkers = []float64{9.96921e36, 1.70141e38, math.MaxFloat32, 3.4028e38, math.MaxFloat64}

// usualMarker recognises the likes of -999, 999.99, -888.88, 1e10 and -2e20.
func usualMarker(x float64) bool {
	size := math.Abs(x)
	if size >= hugeMarker && slices.ContainsFunc(namedMarkers, func(marker float64) bool { return number.IsMarker(size, marker) }) {
		return true
	}
	bits := 64
	if single := float64(float32(size)); single == size || size >= hugeMarker && size < math.MaxFloat32 {
		size, bits = single, 32
	}
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(size, 'e', -1, bits), "e")
	digits := strings.Replace(mantissa, ".", "", 1)
	switch {
	case len(digits) == 1:
		return size >= hugeMarker || digits == "1" && size >= 1e10
	case len(digits) < 3 || strings.Trim(digits, "9") != "" && strings.Trim(digits, "8") != "":
		return false
	default:
		// A count may well be 999 or 9999, and a rounded output 9990.
		return len(digits) >= 5 || x < 0 && size < math.Pow10(len(digits))
	}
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
	expected := &Observation{SD: 1}
	for p := range out {
		for i, x := range out[p].Values {
			if out[p].Err == nil && s.noData.Marks(x, expected) {
				out[p].Err = s.noData.failure(strconv.Itoa(i+1), x)
			}
		}
	}
	return out, err
}

// Fillers returns the fitted observations that seem to stand for a missing
// measurement: a usual marker, far beyond the other values of its group.
func (b *Bound) Fillers() []Observation {
	// Among measurements, -99, 999 and 9999 are fillers too.
	suspect := func(x float64) bool {
		return x == -99 || x == -99.9 || x == -99.99 || math.Abs(x) >= leastMarker && usualMarker(-math.Abs(x))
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
