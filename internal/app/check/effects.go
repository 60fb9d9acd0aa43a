package check

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

const repeats = 2

// scatter is how runs at one point differ.
type scatter struct {
	runs, failed int
	// differs is true of any output, fitted or not, and distance is the furthest
	// that the misfits moved.
	differs  bool
	distance float64
}

func (c *check) repeat(ctx context.Context, base run) (scatter, error) {
	runs, err := c.runner.run(ctx, slices.Repeat([][]float64{base.point}, repeats)...)
	s := scatter{runs: 1 + repeats}
	for _, r := range runs {
		if r.err != nil {
			s.failed++
			continue
		}
		s.differs = s.differs || !slices.Equal(r.outputs, base.outputs)
		s.distance = max(s.distance, floats.Distance(r.misfits, base.misfits, 2))
	}
	return s, err
}

func (c *check) describeRepeats(s scatter) {
	switch {
	case s.failed > 0:
		c.finding("Repeats", "no: %d of %d runs at one point failed", s.failed, s.runs)
		c.warn("The model fails and succeeds at the same point. Look for a file or a licence that runs share, or raise model.retries.")
	case s.distance > 0:
		c.finding("Repeats", "no: %d runs at one point differ by up to %s noise sd", s.runs, figure(s.distance, 2))
		c.warn("The model does not repeat: the same parameters gave different outputs. If it draws random numbers, fix its seed; otherwise look for something that one run leaves to the next.")
	case s.differs:
		c.finding("Repeats", "yes, over %d runs at one point, apart from outputs that are not fitted", s.runs)
	default:
		c.finding("Repeats", "yes, exactly, over %d runs at one point", s.runs)
	}
}

// effect is how far the misfits move for each prior sd of one parameter. It is
// NaN when the model failed at every step.
type effect struct {
	size float64
	// hidden says that it is no larger than the scatter between repeats.
	hidden bool
}

// effects steps each coordinate, or group of them, in turn. One that shows nothing gets longer
// steps both ways, since it may act through a threshold or be rounded.
func (c *check) effects(ctx context.Context, base run, s scatter) ([]effect, error) {
	sets := c.stepped()
	effects := slices.Repeat([]effect{{size: math.NaN(), hidden: true}}, len(sets))
	steps := []float64{0.5, -2, 2}
	if len(c.Bound.Constraints) > 0 {
		steps = append(steps, -0.1, 0.1, -0.003, 0.003) // for where there is little room
	}
	for _, step := range steps {
		var moved []int
		var points [][]float64
		for i, e := range effects {
			if e.hidden && (math.Abs(step) >= steps[0] || math.IsNaN(e.size)) {
				point := slices.Clone(base.point)
				for _, j := range sets[i] {
					point[j] += step * c.Bound.Coordinates[j].SD
				}
				moved, points = append(moved, i), append(points, point)
			}
		}
		if len(points) == 0 {
			continue
		}
		runs, err := c.runner.run(ctx, points...)
		if err != nil {
			return nil, err
		}
		for k, r := range runs {
			if r.err == nil {
				distance := floats.Distance(r.misfits, base.misfits, 2)
				effects[moved[k]] = effect{size: distance / math.Abs(step), hidden: distance <= 3*s.distance}
			}
		}
	}
	return effects, nil
}

func (c *check) describeEffects(effects []effect) {
	// Below this, the data change a parameter's prior sd by less than 1%.
	const weak = 0.1
	sets := c.stepped()
	var rows [][]string
	var none, slight, hidden []string
	for i, e := range effects {
		name, size := c.nameOf(sets[i]), figure(e.size, 3)
		switch {
		case c.Bound.Coordinates[i].TakesTheRest():
			size = "takes the rest"
		case math.IsNaN(e.size):
			size = "failed"
		case e.size == 0:
			none, size = append(none, name), "none"
		case e.hidden:
			hidden, size = append(hidden, name), "lost in scatter"
		case e.size < weak:
			slight = append(slight, name)
		}
		rows = append(rows, []string{name, size})
	}
	c.printf("\nHow far the outputs move, in noise sds, for one prior sd of each parameter:\n")
	c.table([]string{"parameter", "effect"}, rows)

	for _, kind := range []struct {
		names  []string
		advice string
	}{
		{none, "No effect on any fitted output, up to 2 prior sds either way: %s. Check that the model reads what is written, with enough digits; if it does, set fixed = VALUE to save runs."},
		{hidden, "No effect beyond the scatter between repeats: %s. Check that the model reads what is written."},
		{slight, "Little effect near the centre of the prior: %s. Expect a posterior much like the prior."},
	} {
		if len(kind.names) > 0 {
			c.warn(kind.advice, suggest.List(kind.names))
		}
	}
}

func figure(x float64, digits int) string { return summary.Figure(x).Digits(digits) }
