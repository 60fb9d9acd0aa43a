package check

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// A prior that is estimated from an ensemble can lose what a forecast depends on, such as channels.
// So the model is run at some of the realisations themselves, and at as many draws from that prior.

// mostMembers of each tell sds apart that differ by a factor of two. Under fewestMembers tell nothing.
const mostMembers, fewestMembers = 30, 8

// ensemble returns the prior's, which may have no realisations.
func (c *check) ensemble() (e target.Correlation) {
	if at := slices.IndexFunc(c.Bound.Correlations, func(e target.Correlation) bool { return e.Ensemble != nil }); at >= 0 {
		e = c.Bound.Correlations[at]
	}
	return e
}

// members is the number of realisations to run.
func (c *check) members() int {
	if count := len(c.ensemble().Ensemble); !c.Quick && len(c.Bound.Forecasts) > 0 && count >= fewestMembers {
		return min(count, mostMembers)
	}
	return 0
}

func (c *check) compareWithEnsemble(ctx context.Context) error {
	e, count := c.ensemble(), c.members()
	if e.Ensemble == nil {
		return nil
	}
	c.printf("\n")
	c.finding("Prior ensemble", "%s give the means and sds of %s. Correlations that stand out are kept, and those that could be chance are dropped. Shapes such as channels are lost.",
		summary.Plural(len(e.Ensemble), "realisation"), summary.Plural(len(e.Parameters), "parameter"))
	if count == 0 {
		return nil
	}
	points := c.Bound.Target.Prior().Sample(c.rng, 2*count)
	for k, member := range c.rng.Perm(len(e.Ensemble))[:count] {
		c.place(points[k], e, member)
	}
	runs, err := c.runner.run(ctx, points...)
	if err != nil {
		return err
	}
	var rows [][]string
	var differing []string
	const falseAlarms = 0.005
	bar := distuv.UnitNormal.Quantile(1 - falseAlarms/2/float64(len(c.Bound.Forecasts)))
	own, drawn := c.forecastsOf(runs[:count]), c.forecastsOf(runs[count:])
	for j, name := range c.Bound.Forecasts {
		if min(len(own[j]), len(drawn[j])) < fewestMembers {
			continue
		}
		a, aError := logSD(own[j])
		b, bError := logSD(drawn[j])
		rows = append(rows, []string{name, figure(math.Exp(a), 2), figure(math.Exp(b), 2)})
		if math.Abs(a-b) > bar*math.Hypot(aError, bError) {
			differing = append(differing, name)
		}
	}
	c.printf("\nThe sd of each forecast before calibration, from %d runs each:\n", count)
	c.table([]string{"forecast", "at the realisations", "under the prior"}, rows)
	if len(differing) > 0 {
		c.warn("The prior that was estimated from the ensemble does not give %s the spread that the realisations do, so their intervals will be wrong too. "+
			"Give more realisations, or state [[prior.fields]]; for channels or facies, calibrate the Gaussian numbers that they are made from.", suggest.List(differing))
	}
	return nil
}

// place overwrites the ensemble's parameters in a point with those of one realisation.
func (c *check) place(point []float64, e target.Correlation, member int) {
	const atBound = 4 // sds, for a value that is infinitely far out
	column := 0
	for j, q := range c.Bound.Coordinates {
		if column < len(e.Parameters) && q.Name == e.Parameters[column] {
			lower, upper := q.Prior.Bounds()
			if point[j] = q.FromNatural(min(max(e.Ensemble[member][column], lower), upper)); math.IsInf(point[j], 0) {
				point[j] = q.Mean + math.Copysign(atBound*q.SD, point[j])
			}
			column++
		}
	}
}

// forecastsOf returns the values that each forecast has in some runs.
func (c *check) forecastsOf(runs []run) [][]float64 {
	values := make([][]float64, len(c.Bound.Forecasts))
	for _, r := range runs {
		if r.err != nil {
			continue
		}
		for j, value := range c.Bound.ForecastsOf(r.outputs) {
			if !math.IsNaN(value) {
				values[j] = append(values[j], value)
			}
		}
	}
	return values
}

// logSD also returns its standard error, which heavy tails raise: √((kurtosis - 1) / 4 count).
func logSD(values []float64) (estimate, standardError float64) {
	excess := stat.ExKurtosis(values, nil)
	if !(excess > 0) {
		excess = 0
	}
	return math.Log(stat.StdDev(values, nil)), math.Sqrt((2 + excess) / 4 / float64(len(values)-1))
}
