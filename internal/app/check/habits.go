package check

import (
	"context"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// This file looks for two habits of a model that a calibration would take for something else.

// crowdRuns is the number of runs with which a repeat is tried among others.
const crowdRuns = 4

// repeatsInACrowd runs a point once more, last of all and at the same time as another.
// Repeats that go alone show neither a file that workers share nor state that builds up.
func (c *check) repeatsInACrowd(ctx context.Context, base, other run, alone scatter) error {
	if alone.differs || alone.failed > 0 || slices.Equal(base.point, other.point) {
		return nil
	}
	before := slices.Repeat([]run{base, other}, crowdRuns/2)
	points := make([][]float64, len(before))
	for i, r := range before {
		points[i] = r.point
	}
	runs, err := c.runner.run(ctx, points...)
	for i, r := range runs {
		if r.err != nil || !slices.Equal(r.misfits, before[i].misfits) {
			c.warn("The model repeats when it runs alone, but not beside or after other runs. Workers may share a file, or one run may leave something to the next. " +
				"If --workers 1 mends it, give each run a folder or file names of its own.")
			break
		}
	}
	return err
}

// warnOfSteps finds the parameters that matter, but that a small change of does nothing.
// The change is still large enough to show through the model's numerical noise.
func (c *check) warnOfSteps(ctx context.Context, base run, effects []effect, p precision) error {
	const shortest, longest, overNoise = 1e-5, 0.05, 30 // in prior sds
	sets := c.stepped()
	var tried []int
	var points [][]float64
	for i, e := range effects {
		step := max(shortest, overNoise*p.noise/e.size)
		if len(sets[i]) == 1 && !e.hidden && step < longest && !c.Bound.Coordinates[sets[i][0]].Prior.Integer {
			point := slices.Clone(base.point)
			point[sets[i][0]] += step * c.Bound.Coordinates[sets[i][0]].SD
			tried, points = append(tried, i), append(points, point)
		}
	}
	runs, err := c.runner.run(ctx, points...)
	var stepping []string
	for k, r := range runs {
		if r.err == nil && slices.Equal(r.misfits, base.misfits) {
			stepping = append(stepping, c.nameOf(sets[tried[k]]))
		}
	}
	if len(stepping) > 0 {
		c.warn("The outputs move in steps: a large change shows, but a small one does nothing, for %s. "+
			"If the model rounds to a whole number, declare integer = true. Otherwise check that it reads enough digits.", suggest.List(stepping))
	}
	return err
}
