// Package optima holds the places where descents have ended, and says which of
// them are modes that matter.
package optima

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/lm"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// Negligible is the log of the ratio of masses beyond which a mode is left out.
	// It allows for a Laplace estimate that is wrong a thousandfold.
	Negligible = 12
	// Two optima are one if each is within sameWithin sds of the other, or within
	// half the distance of a typical draw.
	sameWithin, nearWithin = 2, 4
	// noticeableShare of the mass makes a mode that was found only once a warning.
	noticeableShare = 0.01
)

// Optimum is where one or more descents ended.
type Optimum struct {
	At density.Sample
	// Frame is the Cholesky factor of the Laplace approximation there, over the parameters.
	Frame []float64
	// Steps is what the best descent took, and Hits the number of descents.
	Steps, Hits int
}

// Of returns the optimum at which d stands.
func Of(d lm.Descent) Optimum { return Optimum{At: d.At, Frame: d.Frame, Steps: d.Steps, Hits: 1} }

// Gaussian returns the Laplace approximation over the model's parameters.
func (o Optimum) Gaussian() mixture.Gaussian {
	n := int(math.Sqrt(float64(len(o.Frame))))
	return mixture.Gaussian{Mean: o.At.Point[:n], Factor: o.Frame}
}

// LogMass is the Laplace estimate of the mode's mass, up to a constant.
func (o Optimum) LogMass() float64 { return -o.At.Energy - o.Gaussian().LogPeak() }

// within reports whether the parameters of x lie within so many sds of the mode.
func (o Optimum) within(x []float64, sds float64) bool {
	g := o.Gaussian()
	return linalg.Norm(g.Whiten(x[:g.Dim()])) < max(sds, math.Sqrt(float64(g.Dim()))/2)
}

func (o Optimum) coincidesWith(other Optimum) bool {
	return o.within(other.At.Point, sameWithin) && other.within(o.At.Point, sameWithin)
}

// Set is the optima that a search has found.
type Set []Optimum

// Absorb counts a descent towards an optimum that it has come close to, or
// makes it a new one if it has finished. It reports whether the descent is over.
func (s Set) Absorb(d lm.Descent, finished bool) (next Set, over bool) {
	arrived := Of(d)
	same := slices.IndexFunc(s, func(o Optimum) bool {
		// A descent below the optimum has found something better, and goes on.
		if !finished && d.At.Energy < o.At.Energy {
			return false
		}
		return o.coincidesWith(arrived)
	})
	switch {
	case same >= 0:
		next = slices.Clone(s)
		if d.At.Energy < s[same].At.Energy {
			next[same] = arrived
		}
		next[same].Hits = s[same].Hits + 1
		return next, true
	case finished:
		return list.Appended(s, arrived), true
	}
	return s, false
}

// Near returns the optimum that x is near to, and which is below the given energy, or -1.
// Another mode as near as that would show in the runs that are made around this one.
func (s Set) Near(x []float64, energy float64) int {
	return slices.IndexFunc(s, func(o Optimum) bool { return o.At.Energy < energy && o.within(x, nearWithin) })
}

// WithHit counts one more descent towards optimum i.
func (s Set) WithHit(i int) Set {
	s = slices.Clone(s)
	s[i].Hits++
	return s
}

// Hits returns the number of descents that ended in the set.
func (s Set) Hits() int {
	hits := 0
	for _, o := range s {
		hits += o.Hits
	}
	return hits
}

// Rugged reports whether descents end at many heights, and most of them above the lowest.
func (s Set) Rugged() bool {
	const many, sameHeight = 4, 2
	higher := slices.Clone(s)
	if len(s) > 0 {
		lowest := slices.Min(list.Map(s, func(o Optimum) float64 { return o.At.Energy }))
		higher = slices.DeleteFunc(higher, func(o Optimum) bool { return o.At.Energy < lowest+sameHeight })
	}
	return len(higher) >= many && 2*higher.Hits() > s.Hits()
}

// Modes returns the optima that may hold a share of the posterior, heaviest first.
func (s Set) Modes() Set {
	if len(s) == 0 {
		return nil
	}
	lowest := slices.Min(list.Map(s, func(o Optimum) float64 { return o.At.Energy }))
	sorted := list.Sorted(s, func(o Optimum) float64 { return -o.LogMass() })
	heaviest := sorted[0].LogMass()
	// A degenerate optimum has far less mass than Laplace gives it, so it must
	// not push out those that are about as low.
	return slices.DeleteFunc(sorted, func(o Optimum) bool {
		return o.LogMass() < heaviest-Negligible && o.At.Energy > lowest+Negligible/2
	})
}

// Census counts what a search has found, among the optima with mass.
type Census struct {
	// Modes were reached by Hits descents, and Singletons of those that matter by only one.
	Modes, Hits, Singletons int
	// Dropped is the mass of the modes that the mixture has no room for.
	Dropped float64
}

// Census counts the modes, for a mixture with the given room.
func (s Set) Census(room int) Census {
	modes := s.Modes()
	c := Census{Modes: len(modes), Hits: modes.Hits()}
	for k, share := range psis.Normalised(list.Map(modes, Optimum.LogMass)) {
		if modes[k].Hits == 1 && share > noticeableShare {
			c.Singletons++
		}
		if k >= room {
			c.Dropped += share
		}
	}
	return c
}

// Laplace returns the mixture of the Laplace approximations at as many of the
// first optima as there is room for.
func (s Set) Laplace(d density.Density, room int) mixture.Mixture {
	s = s[:min(len(s), room)]
	components := list.Map(s, func(o Optimum) mixture.Gaussian { return d.WithLevels(o.Gaussian(), o.At.Point) })
	return mixture.Weighted(list.Map(s, Optimum.LogMass), components)
}
