// Package surrogate stands in for the model, by a spline through its earlier runs.
package surrogate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/spline"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

const (
	// MostKnots bounds the time of a spline's fit, which grows with their cube.
	MostKnots = 400
	// A run this far above the best energy says little about the posterior.
	farEnergy = 60
	// Runs closer than this, in sd of them all, differ mostly by the model's noise.
	leastGap = 0.01
)

// Surrogate stands in for the model, by a spline through its earlier runs. It
// interpolates F, which is far smoother than the density.
type Surrogate struct {
	frame mixture.Gaussian
	// rival has the other power. Where the two differ, neither is to be believed.
	spline, rival spline.Spline
	// Miss is the usual error in the log density at a run that it has not seen.
	Miss float64
}

// Run implements meter.Model. It appends its doubt to F as one more row, so
// that it invents little mass far from its runs.
func (e Surrogate) Run(ctx context.Context, points [][]float64) ([]meter.Outcome, error) {
	out := make([]meter.Outcome, len(points))
	parallel.Blocks(len(points), 128, func(from, to int) {
		z := linalg.Rows(linalg.Whiten(points[from:to], e.frame.Mean, e.frame.Factor))
		others := e.rival.At(z)
		for i, f := range e.spline.At(z) {
			out[from+i].Values = append(slices.Clip(f), floats.Distance(f, others[i], 2))
		}
	})
	return out, ctx.Err()
}

// Fit returns the Surrogate that best predicts each run from the others.
// Its miss is +Inf if the runs are too few or too alike.
func Fit(t density.Density, runs []density.Sample) Surrogate {
	none := Surrogate{Miss: math.Inf(1)}
	frame, knots := Knots(t, runs, MostKnots)
	if len(knots) < 2*spline.Terms(t.Start.Dim()) {
		return none
	}
	z := list.Each(len(knots), func(i int) []float64 { return frame.Whiten(knots[i].Point[:frame.Dim()]) })
	values := list.Each(len(knots), func(i int) []float64 { return knots[i].Residuals })
	shapes := []spline.Shape{{Power: 3, Slack: 1e-6}, {Power: 5, Slack: 1e-9}, {Power: 5, Slack: 1e-2}}
	fits := list.Each(len(shapes), func(i int) Surrogate {
		fitted, unseen, ok := spline.Fit(z, values, shapes[i])
		if !ok {
			return none
		}
		return Surrogate{frame: frame, spline: fitted, Miss: miss(t, knots, unseen)}
	})
	if slices.ContainsFunc(fits, func(e Surrogate) bool { return math.IsInf(e.Miss, 1) }) {
		return none
	}
	best, rival := list.Ranked(len(fits), func(i int) float64 { return fits[i].Miss })[0], 0
	if best == rival {
		rival = len(fits) - 1
	}
	fits[best].rival = fits[rival].spline
	return fits[best]
}

// miss averages the error of the predicted energies, over runs weighted by a
// flattened posterior. The first run is the best.
func miss(t density.Density, runs []density.Sample, predicted [][]float64) float64 {
	sum, total := 0.0, 0.0
	for i, run := range runs {
		weight := math.Exp((runs[0].Energy - run.Energy) / float64(t.Dim()))
		sum += weight * min(2, math.Abs(t.Sample(run.Point, predicted[i]).Energy-run.Energy))
		total += weight
	}
	return sum / total
}

// Knots chooses at most count runs from in and around the posterior, the best
// first, and the frame in which they are well spread.
func Knots(t density.Density, runs []density.Sample, count int) (mixture.Gaussian, []density.Sample) {
	n := t.Start.Dim()
	runs = list.Pick(runs, list.Ranked(len(runs), func(i int) float64 { return runs[i].Energy }))
	if far := slices.IndexFunc(runs, func(run density.Sample) bool { return run.Energy > runs[0].Energy+farEnergy }); far >= 0 {
		runs = runs[:far]
	}
	points := list.Each(len(runs), func(i int) []float64 { return runs[i].Point[:n] })
	frame, ok := enclosing(points)
	if !ok {
		return frame, nil
	}
	// Each knot is the run furthest from all earlier ones. Distances count for
	// less in the tails, which so get fewer knots.
	z := linalg.Rows(linalg.Whiten(points, frame.Mean, frame.Factor))
	gaps, chosen := slices.Repeat([]float64{math.Inf(1)}, len(z)), []int(nil)
	for next := 0; len(chosen) < count && gaps[next] > leastGap; next = floats.MaxIdx(gaps) {
		chosen = append(chosen, next)
		for i, run := range runs {
			gaps[i] = min(gaps[i], floats.Distance(z[i], z[next], 2)/(1+(run.Energy-runs[0].Energy)/float64(n)))
		}
	}
	return frame, list.Pick(runs, chosen)
}

// enclosing returns the Gaussian with the points' mean and covariance, or false
// if they lie in a plane.
func enclosing(points [][]float64) (mixture.Gaussian, bool) {
	if len(points) == 0 {
		return mixture.Gaussian{}, false
	}
	n, share := len(points[0]), 1/float64(len(points))
	g := mixture.Gaussian{Mean: make([]float64, n), Factor: make([]float64, n*n)}
	for _, x := range points {
		floats.AddScaled(g.Mean, share, x)
	}
	for _, x := range points {
		for i := range n {
			for j := range i + 1 {
				g.Factor[i*n+j] += share * (x[i] - g.Mean[i]) * (x[j] - g.Mean[j])
			}
		}
	}
	return g, linalg.Cholesky(n, g.Factor)
}

// Blame implements meter.Model.
func (Surrogate) Blame(_ []float64, reason error) error { return reason }
