package jacobian

import (
	"context"
	"math"

	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// A pass says, of an arm that has no result yet, whether to run it, and whether
// to halve it first. It is told whether the arm is the first of its column, and
// whether the other one has a result.
type pass func(first, otherKnown bool) (run, halve bool)

var (
	centralPasses = []pass{
		func(_, _ bool) (bool, bool) { return true, false },
		func(_, _ bool) (bool, bool) { return true, true },
		halveBlindColumns,
	}
	oneSidedPasses = []pass{
		func(first, otherKnown bool) (bool, bool) { return first && !otherKnown, false },
		func(first, otherKnown bool) (bool, bool) { return !first && !otherKnown, false },
		halveBlindColumns,
	}
)

func halveBlindColumns(_, otherKnown bool) (run, halve bool) { return !otherKnown, true }

// MeasureCentral runs the model on both arms of every column. An arm that fails
// is tried again at half its length.
func MeasureCentral(ctx context.Context, model *meter.Meter, stencils []*Stencil) error {
	return measure(ctx, model.Run, stencils, centralPasses)
}

// MeasureOneSided runs the model on one arm of every column. If that fails it
// tries the other side, and then both at half their length.
func MeasureOneSided(ctx context.Context, model *meter.Meter, stencils []*Stencil) error {
	return measure(ctx, model.RunNearby, stencils, oneSidedPasses)
}

// measure does not run a centre whose residuals are already there. A stencil
// whose centre fails gets no further passes.
func measure(ctx context.Context, run func(context.Context, [][]float64) ([][]float64, error), stencils []*Stencil, passes []pass) error {
	for number, p := range passes {
		var slots []*[]float64
		var points [][]float64
		for _, s := range stencils {
			if number > 0 && s.Residuals[0] == nil {
				continue
			}
			for _, index := range s.wanted(p) {
				slots, points = append(slots, &s.Residuals[index]), append(points, s.Points[index])
			}
		}
		residuals, err := run(ctx, points)
		if err != nil {
			return err
		}
		for i, r := range residuals {
			if Usable(r) {
				*slots[i] = r
			}
		}
	}
	return nil
}

// Usable reports whether a run succeeded, with residuals whose fourth powers, which curvatures hold, do not overflow.
func Usable(residuals []float64) bool {
	return residuals != nil && linalg.Dot(residuals, residuals) < math.Sqrt(math.MaxFloat64)
}

// wanted places and returns the points that a pass should run.
func (s *Stencil) wanted(p pass) []int {
	var wanted []int
	if s.Residuals[0] == nil {
		wanted = append(wanted, 0)
	}
	arms := s.Residuals[1:]
	for arm := range arms {
		run, halve := p(arm%2 == 0, arms[arm^1] != nil)
		if arms[arm] != nil || !run {
			continue
		}
		if halve {
			s.Place(arm, s.Offsets[arm]/2)
		}
		wanted = append(wanted, 1+arm)
	}
	return wanted
}
