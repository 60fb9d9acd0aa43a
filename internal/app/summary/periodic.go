package summary

import (
	"maps"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// recentred returns a periodic coordinate with its period moved, so that the circle is cut
// opposite the draws' mean direction (Mardia and Jupp, 2000). Draws that have no such direction keep the stated ends.
func recentred(c target.Coordinate, draws [][]float64, i int) target.Coordinate {
	const leastLength = 0.1
	lower, upper := c.Prior.Bounds()
	period := upper - lower
	var x, y float64
	for _, draw := range draws {
		sin, cos := math.Sincos(2 * math.Pi * (c.ToNatural(draw[i]) - lower) / period)
		x, y = x+cos, y+sin
	}
	c.Prior.Periodic, c.Prior.Args = false, maps.Clone(c.Prior.Args)
	if math.Hypot(x, y) > leastLength*float64(len(draws)) {
		centre := wrapped(lower+period*math.Atan2(y, x)/(2*math.Pi), lower, upper)
		c.Prior.Args["lower"], c.Prior.Args["upper"] = centre-period/2, centre+period/2
	}
	c.Mapping, _ = c.Prior.Mapping() // as valid as it was
	return c
}

// wrapped returns the value that is as good as x, strictly between the ends.
func wrapped(x, lower, upper float64) float64 {
	x -= (upper - lower) * math.Floor((x-lower)/(upper-lower))
	return min(max(x, math.Nextafter(lower, upper)), math.Nextafter(upper, lower))
}

// rejoined merges the modes that are two halves of one, which the ends of a period had cut.
// It takes the view of Separable, in which they lie side by side.
func rejoined(p, view *store.Posterior) []engine.Mode {
	const reach = 3 // sds
	spread := func(m engine.Mode, i int) (widest float64) {
		for _, k := range m.Components {
			widest = max(widest, view.Mixture.Components[k].SD(i))
		}
		return widest
	}
	halves := func(a, b int) bool {
		cut := false
		for i, c := range p.Coordinates {
			first, second := view.Modes[a], view.Modes[b]
			if !(math.Abs(first.Point[i]-second.Point[i]) < reach*(spread(first, i)+spread(second, i))) {
				return false
			}
			cut = cut || c.Prior.Periodic && p.Modes[a].Point[i]*p.Modes[b].Point[i] < 0
		}
		return cut
	}
	var modes []engine.Mode
	var firsts []int
	for a, m := range view.Modes {
		if at := slices.IndexFunc(firsts, func(b int) bool { return halves(a, b) }); at >= 0 {
			modes[at].Weight, modes[at].Components = modes[at].Weight+m.Weight, slices.Concat(modes[at].Components, m.Components)
		} else {
			modes, firsts = append(modes, m), append(firsts, a)
		}
	}
	return modes
}
