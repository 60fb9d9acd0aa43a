package forecast

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Prior-data conflict (Evans and Moshonov, 2006): an observation that lies far out
// in the tail of what the prior predicts for it.

const (
	// Fewer runs than leastConflictRuns show no tail.
	leastConflictRuns = 12
	// A prediction within noiseReach sds of the noise reaches an observation.
	noiseReach = 3
	// The last quarter of a Gaussian starts at quarterStart sds, and lies quarterExcess
	// beyond that on average. By that measure a conflict is conflictSDs out.
	quarterStart, quarterExcess, conflictSDs = 0.674, 0.597, 4.5
	// Among many observations, and with few runs, it must be further: an exponential
	// tail would give falseAlarms in all.
	falseAlarms = 0.2
	// A tail may be heavier than it looks. So there is no conflict if the best fit reaches
	// the observation heavierTail times nearer to the prior's centre than the tail
	// suggests, and no further from it than all but rareFit of true values would be.
	heavierTail, rareFit = 1.5, 1e-3
)

// conflict is an observation beyond the prior's predictions, of which nearest comes closest.
type conflict struct {
	target.Observation
	nearest, sds float64
}

// Conflicts words the observations that the prior cannot reach, or returns "".
func (b *Book) Conflicts(p *store.Posterior, bestResiduals []float64) string {
	predictions := b.priorPredictions
	if len(predictions) < leastConflictRuns || len(p.BestFit) == 0 || len(p.Best) != len(p.Coordinates) {
		return ""
	}
	levels := map[string]float64{}
	for i, c := range p.Coordinates[b.parameters():] {
		levels[c.Name] = c.ToNatural(p.Best[b.parameters()+i])
	}
	bestDistance := linalg.Norm(bestResiduals[len(p.Observations):]) // from the prior's centre, in its sds
	informed := min(b.parameters(), len(p.Observations))
	plausible := math.Sqrt(distuv.ChiSquared{K: float64(informed)}.Quantile(1 - rareFit))
	tail := float64(len(predictions) - tailStart(len(predictions)) - 1)
	excesses := tail * (math.Pow(float64(len(p.Observations))/4/falseAlarms, 1/tail) - 1)
	far := max(conflictSDs, quarterStart+quarterExcess*excesses)
	var conflicts []conflict
	column := make([]float64, len(predictions))
	for i, o := range p.Observations {
		for r, row := range predictions {
			column[r] = row[i]
		}
		c, reached := compare(o, noiseWidth(o, levels), column, p.BestFit[i])
		if withinPrior := reached && bestDistance < min(plausible, c.sds/heavierTail); c.sds > far && !withinPrior {
			conflicts = append(conflicts, c)
		}
	}
	return describe(conflicts, len(predictions))
}

// noiseWidth is about the sd of an observation's noise, given the values of the unknown levels.
func noiseWidth(o target.Observation, levels map[string]float64) float64 {
	// Student's noise expects outliers, which bend nothing.
	const studentTails = 10
	sd, n := cmp.Or(o.SD, levels[o.NoiseLevel]), o.Noise
	if n == nil {
		return sd
	}
	value := func(q target.Quantity) float64 { return cmp.Or(q.Value, levels[q.Unknown]) }
	if n.Counts() {
		return math.Sqrt(1 + o.Value + o.Value*o.Value/cmp.Or(value(n.Dispersion), math.Inf(1)))
	}
	if sd += value(n.ExtraSD) + value(n.RelativeSD)*math.Abs(o.Value); n.DOF.Stated() {
		sd *= studentTails
	}
	return sd
}

// compare measures how far an observation lies beyond all the prior's predictions,
// which it overwrites, and reports whether the best fit reaches it.
func compare(o target.Observation, sd float64, predictions []float64, best float64) (c conflict, reached bool) {
	c = conflict{Observation: o, nearest: slices.Max(predictions)}
	sign := 1.0
	if o.Value < c.nearest {
		sign, c.nearest = -1, slices.Min(predictions)
	}
	// On this scale the observation lies above the predictions.
	outwards := func(x float64) float64 {
		if o.Log {
			x = math.Log(x)
		}
		return sign * x
	}
	goal := outwards(o.Value) - noiseReach*sd
	if o.Censor == target.Within {
		goal = min(outwards(o.Lower), outwards(o.Upper)) - noiseReach*sd
	}
	satisfied := sign > 0 && (o.Censor == target.Below || o.Censor == target.AtMost) || sign < 0 && (o.Censor == target.Above || o.Censor == target.AtLeast)
	if satisfied || !(goal > outwards(c.nearest)) {
		return c, true
	}
	for r, x := range predictions {
		predictions[r] = outwards(x)
	}
	slices.Sort(predictions)
	tail := predictions[tailStart(len(predictions)):]
	c.sds = sdsBeyond(tail, goal)
	if predictions[0] > 0 { // they may be lognormal
		for r, x := range tail {
			tail[r] = math.Log(x)
		}
		c.sds = min(c.sds, sdsBeyond(tail, math.Log(goal)))
	}
	return c, outwards(best) >= goal
}

// tailStart is the place, among sorted values, of the one before their last quarter.
func tailStart(count int) int { return count*3/4 - 1 }

// sdsBeyond is how far out x would be in a Gaussian with this tail.
func sdsBeyond(tail []float64, x float64) float64 {
	return quarterStart + quarterExcess*(x-tail[0])/max(0, stat.Mean(tail[1:], nil)-tail[0])
}

func describe(conflicts []conflict, runs int) string {
	if len(conflicts) == 0 {
		return ""
	}
	slices.SortStableFunc(conflicts, func(a, b conflict) int { return cmp.Compare(b.sds, a.sds) })
	var names []string
	for _, c := range conflicts {
		if len(names) == 0 || c.Name != names[len(names)-1] {
			names = append(names, c.Name)
		}
	}
	worst := conflicts[0]
	return fmt.Sprintf("The prior cannot reach %s: %q is %v, but in %d runs across the prior the model came no nearer than %.4g. "+
		"Fitting such a value bends the parameters and the forecasts: check it and its sd, widen the priors, or leave it out with observations.weights = { %[2]q = 0 } and --reuse.",
		suggest.List(names), worst.Name, worst.Value, runs, worst.nearest)
}
