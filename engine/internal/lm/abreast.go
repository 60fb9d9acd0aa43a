package lm

import (
	"context"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/jacobian"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/precision"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// Where places stand empty, a step takes one round of runs instead of several.
// It tries its lengths side by side, and measures the slopes at the likeliest of
// them before it knows which will win.

// ladder has the lengths to try, as multiples of the trust radius, the likeliest first.
var ladder = []float64{1, 0.4, 2.5, 0.15, 0.65, 6, 0.05, 1.6, 0.015}

// A length whose slopes are known is preferred if it gains this share of the best one's gain.
const nearlyAsGood = 0.8

// Slopes is a linearisation at the point where a descent stands. The zero value is none.
type Slopes struct{ *linearisation }

// PlacesAbreast returns the places that let one descent take most steps in one round. Where a
// second stencil would take more than the ladder does, another descent is the better use of them.
func PlacesAbreast(parameters int) int {
	return parameters + min(parameters+len(ladder)/2, len(ladder))
}

// rung is one length of a step, or the point where the descent stands if z is nil.
type rung struct {
	z, x    []float64
	stencil *jacobian.Stencil
	// from is the descent as it would stand there, with the stencil's frame.
	from      Problem
	residuals []float64
}

// Round is one round of runs, in which the descents have Places.
type Round struct {
	Model     *meter.Meter
	Precision precision.Precision
	Places    int
	// Run returns the residuals at the descents' points, and may make other runs beside them.
	Run func(ctx context.Context, points [][]float64) ([][]float64, error)
}

// Abreast makes the round. A descent whose slopes are known takes a step, and gets a
// trial. Any other only measures them. It returns the slopes that are known afterwards.
func (round Round) Abreast(ctx context.Context, problems []Problem, known []Slopes) ([]*Trial, []Slopes, error) {
	model, p := round.Model, round.Precision
	d, places := model.Density, round.Places/max(1, len(problems))
	trials, next := make([]*Trial, len(problems)), make([]Slopes, len(problems))
	rungs := list.Each(len(problems), func(i int) []*rung {
		if known[i].linearisation == nil {
			return []*rung{{from: problems[i], stencil: forwardStencil(d, problems[i], p)}}
		}
		trials[i] = newTrial(problems[i], known[i].linearisation)
		return trials[i].rungs(d, p, places)
	})
	if err := round.runRungs(ctx, slices.Concat(rungs...)); err != nil {
		return nil, nil, err
	}
	parallel.For(len(problems), func(i int) {
		var chosen *rung
		if trials[i] == nil {
			chosen = rungs[i][0]
		} else {
			chosen = trials[i].choose(rungs[i])
		}
		if chosen == nil {
			next[i] = known[i]
		}
		if chosen != nil && chosen.stencil != nil {
			next[i] = Slopes{linearise(d, chosen.from, chosen.stencil)}
		}
		for _, r := range rungs[i] {
			if r.stencil != nil {
				r.stencil.Release()
			}
		}
	})
	for _, t := range trials {
		if t != nil {
			model.Ledger.Notice(t.Best)
		}
	}
	return trials, next, nil
}

// rungs returns the distinct steps that fit in the given places.
func (t *Trial) rungs(d density.Density, p precision.Precision, places int) (rungs []*rung) {
	if t.z == nil {
		return nil
	}
	const alike, plainRungs = 0.1, 2 // lengths within a tenth are one; so many get a place before any stencil does
	n, base := d.Parameters(), min(t.radius, t.reach)
	stencils := (places - plainRungs) / (n + 1)
	frame := t.temperedFrame(density.Level(t.c))
	for _, multiple := range ladder[:min(len(ladder), max(plainRungs, places-stencils*n))] {
		z := t.step(multiple * base)
		if z == nil || slices.ContainsFunc(rungs, func(r *rung) bool { return math.Abs(t.length(r.z)/t.length(z)-1) < alike }) {
			continue
		}
		r := &rung{z: z, x: t.frame.At(z), from: t.from}
		if len(rungs) < stencils {
			// Until the run is in, the present residuals stand for its own in the stencil's width.
			r.from.At.Point = slices.Concat(r.x, t.from.At.Point[n:])
			r.from.Frame, r.from.Steps = frame, t.from.Steps+1
			r.stencil = forwardStencil(d, r.from, p)
		}
		rungs = append(rungs, r)
	}
	return rungs
}

// runRungs runs every rung's point and one arm of each column of its stencil, together.
func (round Round) runRungs(ctx context.Context, rungs []*rung) error {
	model := round.Model
	var points [][]float64
	var slots []*[]float64
	for _, r := range rungs {
		if r.x != nil {
			points, slots = append(points, r.x), append(slots, &r.residuals)
		}
	}
	steps := len(points)
	for _, r := range rungs {
		for j := 0; r.stencil != nil && j < model.Density.Parameters(); j++ {
			// Beside a constraint, only the other arm may be allowed.
			arm := 1 + 2*j
			if !model.Density.Region.Holds(r.stencil.Points[arm]) {
				arm++
			}
			points, slots = append(points, r.stencil.Points[arm]), append(slots, &r.stencil.Residuals[arm])
		}
	}
	residuals, err := round.Run(ctx, points)
	if err != nil {
		return err
	}
	model.Keep(points[:steps], residuals[:steps])
	for i, r := range residuals {
		if jacobian.Usable(r) {
			*slots[i] = r
		}
	}
	return nil
}

// choose moves the trial to the best rung and returns that, or nil if none is lower.
func (t *Trial) choose(rungs []*rung) (chosen *rung) {
	shortest, merit := t.radius, 0.0
	for _, r := range rungs {
		shortest = min(shortest, t.length(r.z))
		run, height := t.from.Objective.Visit(t.from.At.Point, r.x, r.residuals)
		own := t.start - height
		if r.stencil == nil {
			own *= nearlyAsGood
		}
		if own > merit {
			chosen, merit, t.Best, t.Fall = r, own, run.Clone(), t.start-height
		}
	}
	if chosen == nil {
		t.radius = shortest / shrinkage
		return nil
	}
	t.reach, t.promised = t.length(chosen.z), t.gain(t.shifted(t.c, 1, chosen.z))
	if t.radius = t.reach; t.Fall > wellKept*t.promised {
		t.widen()
	}
	chosen.from.At = t.Best
	if chosen.stencil != nil {
		chosen.stencil.Residuals[0] = chosen.residuals
	}
	return chosen
}
