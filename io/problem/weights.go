package problem

import (
	"maps"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// weights reads observations.weights, and returns the factor on each observation's weight, 1/sd.
// A key is a group, or else a name or a pattern. The factors of several keys multiply.
func (s section) weights(observations []target.Observation) []float64 {
	factors := slices.Repeat([]float64{1}, len(observations))
	t := s.table("weights")
	if len(t.values) == 0 {
		return factors
	}
	var names, groups []string
	for _, o := range observations {
		names, groups = append(names, o.Name), append(groups, o.Group)
	}
	index := newNameIndex(slices.Compact(slices.Sorted(slices.Values(names)))) // Replicates share a name.
	for _, key := range slices.Sorted(maps.Keys(t.values)) {
		factor, ok := toNumber(t.values[key])
		if !t.has(key) {
			continue
		}
		if !ok || !(factor >= 0) || math.IsInf(factor, 0) {
			t.reject(key, "a factor on the weights, such as 2, or 0 to leave them out")
			continue
		}
		inGroup := func(i int) bool { return groups[i] != "" && suggest.Fold(groups[i]) == suggest.Fold(key) }
		named, isGroup, found := map[string]bool{}, false, false
		for i := range groups {
			isGroup = isGroup || inGroup(i)
		}
		for _, i := range index.matching(key) {
			named[index.names[i]] = !isGroup
		}
		for i := range factors {
			if inGroup(i) || named[names[i]] {
				factors[i], found = factors[i]*factor, true
			}
		}
		if !found {
			t.failf(key, "no group or observation matches %q (the nearest is %q): in a pattern, * stands for any text", key, suggest.Nearest(key, slices.Concat(groups, names)))
		}
	}
	return factors
}

// leaveOut makes the observations of weight 0 missing ones, which keep their places.
func (p *Problem) leaveOut(factors []float64) {
	for i, factor := range factors {
		if o := &p.Spec.Observations[i]; factor == 0 {
			o.Value, o.Censor, o.Upper = math.NaN(), "", 0
		}
	}
}

// reweigh divides each sd by its factor.
func (p *Problem) reweigh(s section, factors []float64) {
	var refused []string
	for i, factor := range factors {
		switch o := &p.Spec.Observations[i]; {
		case factor == 1 || o.Missing():
		case o.SD > 0 && (o.Noise == nil || !o.Noise.RelativeSD.Stated() && !o.Noise.ExtraSD.Stated()) && !p.covers(o.Name):
			o.SD /= factor
		default:
			refused = append(refused, o.Name)
		}
	}
	if len(refused) > 0 {
		s.failf("weights", "the noise of %s is not one stated sd, so it has no weight to scale: change its sd, covariance, relative_sd or extra_sd instead. The weight 0 works with any noise", suggest.List(slices.Compact(refused)))
	}
}

// covers reports whether the noise's covariance has an observation.
func (p *Problem) covers(name string) bool {
	c := p.Spec.NoiseCovariance
	return c.Values != nil && (c.Names == nil || slices.Contains(c.Names, name))
}
