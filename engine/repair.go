package engine

import (
	"context"
	"math"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// place puts an arm of the stencil at m + offset L e_j.
func (s *stencil) place(arm int, offset float64) {
	n, j, point := s.around.Dim(), arm/2, s.points[1+arm]
	s.offsets[arm] = offset
	for i := j; i < n; i++ {
		point[i] = s.around.Mean[i] + offset*s.around.Factor[i*n+j]
	}
}

// measure runs the model on stencils, working around failed points: an arm
// that fails is shortened, and a one-sided stencil first tries the other side.
// A centre whose residuals are already there is not run again. A stencil whose
// centre fails gets no second attempts.
func (t Target) measure(ctx context.Context, model *meter, stencils []*stencil, oneSided bool) error {
	type slot struct {
		stencil *stencil
		index   int
	}
	for pass := range 3 {
		var slots []slot
		var points [][]float64
		for _, s := range stencils {
			for _, index := range s.wanted(t.Start.Dim(), pass, oneSided) {
				slots, points = append(slots, slot{s, index}), append(points, s.points[index])
			}
		}
		residuals, err := model.run(ctx, points)
		if err != nil {
			return err
		}
		for i, r := range residuals {
			if r != nil && linalg.Dot(r, r) < math.Sqrt(math.MaxFloat64) {
				slots[i].stencil.residuals[slots[i].index] = r
			}
		}
	}
	return nil
}

// wanted places and returns the points that a pass of measure should run.
func (s *stencil) wanted(columns, pass int, oneSided bool) []int {
	var wanted []int
	if s.residuals[0] == nil {
		if pass > 0 {
			return nil
		}
		wanted = append(wanted, 0)
	}
	for arm := range 2 * columns {
		have, haveOther := s.residuals[1+arm] != nil, s.residuals[1+(arm^1)] != nil
		switch {
		case have, haveOther && (oneSided || pass == 2), oneSided && pass < 2 && arm%2 != pass:
			continue
		case pass == 2, pass == 1 && !oneSided:
			s.place(arm, 0.5*s.offsets[arm])
		}
		wanted = append(wanted, 1+arm)
	}
	return wanted
}
