package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/region"
)

// Constraint cuts the prior to where a margin is positive. The model is never run
// elsewhere, and the engine renormalises the prior itself.
type Constraint struct {
	// Name stands for it in messages.
	Name string
	// Coordinates are those of the model that Margin reads.
	Coordinates []int
	// Margin should grow with the distance from the edge, and be negative beyond it,
	// as b - a is for a < b. It may be called from several goroutines, and very often.
	Margin func(x []float64) float64
}

// region fails if the constraints leave nothing, or the preset cannot keep them.
func (t Target) region(preset Preset) (region.Region, error) {
	for _, c := range t.Constraints {
		unknown := slices.ContainsFunc(c.Coordinates, func(j int) bool { return j < 0 || j >= t.Start.Dim() })
		if unknown || len(c.Coordinates) == 0 || c.Margin == nil {
			return region.Region{}, fmt.Errorf("%s: a constraint needs a Margin, and coordinates among the model's", c.Name)
		}
		if preset == Paper {
			return region.Region{}, &SettingError{Key: "preset", Problem: `is "paper", which cannot keep to constraints: use "auto", or remove [[constraints]]`}
		}
	}
	return region.New(list.Map(t.Constraints, func(c Constraint) region.Wall { return region.Wall(c) }), t.Start)
}

// Allows reports whether a point satisfies the target's constraints.
func (m *Method) Allows(point []float64) bool { return m.density.Region.Holds(point) }

// Admit returns the point if the constraints allow it. Otherwise it returns a copy
// in which the coordinates that they read are drawn from the cut prior.
func (m *Method) Admit(rng *rand.Rand, point []float64) []float64 {
	return m.density.Region.Admit(rng, point)
}
