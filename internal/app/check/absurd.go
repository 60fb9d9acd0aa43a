package check

import (
	"math"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// warnOfAbsurdOutputs looks for outputs of another order of magnitude than their
// observations. That is seldom a poor guess at the parameters, and more often a
// marker, a filler, a wrong unit or a wrong column.
func (c *check) warnOfAbsurdOutputs() {
	// The later runs go further out, where a sound model may well be far off.
	const firstLimit, laterLimit = 1e3, 1e6 // noise sds
	fitted := c.fittedOutputs(len(c.runner.successes[0].outputs))
	for n, r := range c.runner.successes {
		limit := laterLimit
		if n == 0 {
			limit = firstLimit
		}
		var names []string
		worst := -1
		for i, o := range c.Bound.Observations {
			output, sds := r.outputs[fitted[i]], math.Abs(r.misfits[i])
			ratio := math.Abs(output-o.Value) / min(math.Abs(output), math.Abs(o.Value))
			if absurd := ratio > 10 && sds > limit || o.Log && ratio > 10*limit; !absurd {
				continue
			}
			if names = append(names, o.Name); worst < 0 || sds > math.Abs(r.misfits[worst]) {
				worst = i
			}
		}
		if worst >= 0 {
			o := c.Bound.Observations[worst]
			c.warn("Absurdly far from what was observed: %s. At %s the model gives %v for %q, against %v. "+
				"Check the units, and the place that is read. If either number stands for no value, list it in model.no_data or observations.no_data.",
				suggest.List(names), c.Bound.Describe(r.point), r.outputs[fitted[worst]], o.Name, o.Value)
			return
		}
	}
}
