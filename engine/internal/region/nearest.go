package region

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// Flat walls take one pass, and one round of cuts for each that is met. The
	// bounds are for curved ones.
	mostPasses, mostRounds = 6, 30
	// A pass that shortens the squared distance by less than leastProgress is the last.
	leastProgress = 1e-3
	// Newton's method reaches a wall in far fewer than mostNewtonSteps, unless its
	// margin is exponential, which takes a step for each factor of e.
	mostNewtonSteps = 40
	// Hildreth's method has converged when no sweep moves the point by more than this, in sds.
	settled, mostSweeps = 1e-6, 500
	// halvings find a wall along a line to a billionth of its length.
	halvings = 30
)

// Frame is a linear change of coordinates, x = At(u), whose origin lies inside.
type Frame interface {
	At(u []float64) []float64
	// Pull turns a gradient by x into one by u, in place.
	Pull(gradient []float64)
}

// cut is the half-space normal·u ≥ offset, with a normal of length one.
type cut struct {
	normal []float64
	offset float64
}

// Nearest returns a point inside that is as near to goal as it can find. It keeps
// a clearance from the walls that it meets, unless the origin is nearer to them.
//
// Walls are replaced by their tangent planes, more of them wherever the result lies
// outside (Kelley, 1960). A plane may cut off too much of a wall that curves away, so
// each pass lays them anew at the best point so far.
func (r Region) Nearest(f Frame, goal []float64, clearance float64) []float64 {
	if r.Holds(f.At(goal)) {
		return goal
	}
	best, met := r.lastInside(f, goal, clearance), map[int]bool{}
	for range mostPasses {
		u, ok := r.pass(f, goal, best, clearance, met)
		before, after := floats.Distance(best, goal, 2), floats.Distance(u, goal, 2)
		if !ok || after >= before {
			break
		}
		if best = u; before*before-after*after < leastProgress {
			break
		}
	}
	return best
}

// pass starts from the planes, near from, of the walls that have been met, and adds to those.
func (r Region) pass(f Frame, goal, from []float64, clearance float64, met map[int]bool) (u []float64, inside bool) {
	var cuts []cut
	add := func(w int, near []float64) {
		if c, ok := r.tangent(f, r.walls[w], near); ok {
			c.offset = max(c.offset, min(c.offset+clearance, 0))
			cuts, met[w] = append(cuts, c), true
		}
	}
	for w := range r.walls {
		if met[w] {
			add(w, from)
		}
	}
	for range mostRounds {
		u = project(goal, cuts)
		x, before := f.At(u), len(cuts)
		if r.Holds(x) {
			return u, true
		}
		for w, wall := range r.walls {
			if !wall.holds(x) {
				add(w, u)
			}
		}
		if len(cuts) == before {
			break
		}
	}
	return r.lastInside(f, u, clearance), linalg.Finite(u)
}

// tangent goes from u to the wall by Newton's method, and returns the plane there.
func (r Region) tangent(f Frame, w Wall, u []float64) (c cut, ok bool) {
	u = slices.Clone(u)
	for range mostNewtonSteps {
		x := f.At(u)
		c.normal = r.slope(w, x)
		f.Pull(c.normal)
		length := linalg.Norm(c.normal)
		distance := w.Margin(x) / length
		if math.IsNaN(distance) || math.IsInf(distance, 0) {
			return c, false
		}
		floats.Scale(1/length, c.normal)
		floats.AddScaled(u, -distance, c.normal)
		if math.Abs(distance) < settled {
			break
		}
	}
	c.offset = linalg.Dot(c.normal, u) + settled
	return c, true
}

// project returns the point nearest to goal in all the cuts, by Hildreth's (1957) method.
func project(goal []float64, cuts []cut) []float64 {
	u, pushes := slices.Clone(goal), make([]float64, len(cuts))
	for range mostSweeps {
		moved := 0.0
		for i, c := range cuts {
			push := max(-pushes[i], c.offset-linalg.Dot(c.normal, u))
			floats.AddScaled(u, push, c.normal)
			pushes[i], moved = pushes[i]+push, max(moved, math.Abs(push))
		}
		if moved < settled {
			break
		}
	}
	return u
}

// lastInside returns a point on the line from the origin to goal, a clearance short of a wall.
func (r Region) lastInside(f Frame, goal []float64, clearance float64) []float64 {
	at := func(share float64) []float64 { return floats.ScaleTo(make([]float64, len(goal)), share, goal) }
	low, high := 0.0, 1.0
	for range halvings {
		if middle := (low + high) / 2; r.Holds(f.At(at(middle))) {
			low = middle
		} else {
			high = middle
		}
	}
	if short := at(max(0, low-clearance/linalg.Norm(goal))); r.Holds(f.At(short)) {
		return short
	}
	return at(low)
}
