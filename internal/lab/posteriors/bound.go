package posteriors

import (
	"math"

	"github.com/dfgmvi/dfgmvi/engine/target"
)

// priorScale returns the map from a point of the mixture to the scale on which
// each prior is stated.
func priorScale(b *target.Bound) func([]float64) []float64 {
	return func(x []float64) []float64 {
		values := b.Natural(x)
		for j, c := range b.Coordinates {
			if c.Prior.Family == "lognormal" || c.Prior.Family == "loguniform" {
				values[j] = math.Log(values[j])
			}
		}
		return values
	}
}
