package surrogate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// One spline has one metric. Narrow modes that lie far apart each need their own.

const (
	// Two islands are apart if either lies apartMargin sds beyond the other's typical draws.
	apartMargin = 10
	// An island is real if it holds a run of at most this remoteness.
	realRemoteness = 2
	// A patch also learns from runs that are up to overlap times nearer to another.
	overlap = 2
	// With more knots than sharedKnots, patches have too little to gain from each other's.
	sharedKnots = 600
)

// Layout is where a spline must be accurate.
type Layout struct {
	// Whole is the posterior's spread over the parameters, and Islands that of each of its parts.
	Whole   mixture.Gaussian
	Islands []mixture.Gaussian
	// Knots is the most that one spline may have.
	Knots int
}

// FitSpline returns the posterior of the spline, or patchwork of splines, that best
// predicts each run from the others. The next search can start from the shape
// that it returns. It reports false if the runs determine no spline.
func FitSpline(ctx context.Context, rng *rand.Rand, data Data, layout Layout, from Shape) (Posterior, Shape, bool) {
	data = data.succeeded()
	frames, patchKnots := data.patches(layout)
	var wholeKnots Data
	if len(frames) == 0 || layout.Knots <= sharedKnots {
		wholeKnots = knots(data, layout.Whole, layout.Knots)
	}
	data.Runs = slices.Concat(list.Map(append(patchKnots, wholeKnots), func(d Data) []density.Run { return d.Runs })...)
	if len(data.Runs) < leastKnots(layout.Whole.Dim()) {
		return Posterior{}, from, false
	}
	p := Posterior{Density: data.Density, Outputs: newOutputs(data, keptRows, mostSplineOutputs)}
	fit := func(knots Data, frame mixture.Gaussian) tuned {
		return newTuner(knots, p.Outputs, frame).tune(ctx, rng, frame, data.Density.Start, from)
	}
	var pieces []tuned
	var fitted []mixture.Gaussian
	for i, frame := range frames {
		if piece := fit(patchKnots[i], frame); !math.IsInf(piece.loss, 1) {
			pieces, fitted = append(pieces, piece), append(fitted, frame)
		}
	}
	whole := tuned{shape: from, loss: math.Inf(1)}
	if len(wholeKnots.Runs) >= leastKnots(layout.Whole.Dim()) {
		whole = fit(wholeKnots, layout.Whole)
	}
	if freshLoss(pieces...) < freshLoss(whole) {
		p.Function = patchwork{frames: fitted, splines: list.Map(pieces, func(t tuned) spline { return t.spline })}
		return p, pieces[0].shape, true
	}
	p.Function = whole.spline
	return p, whole.shape, !math.IsInf(whole.loss, 1)
}

// freshLoss is the mean loss over several splines, or +Inf unless there are some and all were fitted.
func freshLoss(splines ...tuned) float64 {
	if len(splines) == 0 {
		return math.Inf(1)
	}
	loss, weight := 0.0, math.SmallestNonzeroFloat64
	for _, s := range splines {
		if math.IsInf(s.loss, 1) {
			return s.loss
		}
		loss, weight = loss+s.freshLoss, weight+s.fresh
	}
	return loss / weight
}

func leastKnots(n int) int { return polynomialTerms(n, false) + 2 }

// patches returns a frame and knots for each group of real islands that lies apart
// from the others, or nothing if there are not two.
func (d Data) patches(layout Layout) (frames []mixture.Gaussian, chosen []Data) {
	if len(layout.Islands) < 2 {
		return nil, nil
	}
	all := groupsApart(slices.DeleteFunc(slices.Clone(layout.Islands), func(g mixture.Gaussian) bool {
		return !slices.ContainsFunc(d.Runs, func(r density.Run) bool {
			return d.remoteness(r) <= realRemoteness && density.Covers(mixture.Even(g), r.Point)
		})
	}))
	if len(all) < 2 {
		return nil, nil
	}
	squares, nearest := squaredDistances(all, d.points())
	for k, frame := range all {
		own := d.where(func(i int) bool { return squares[k][i] <= overlap*overlap*squares[nearest[i]][i] })
		most := int(float64(layout.Knots) / math.Sqrt(float64(len(all))))
		if knots := knots(own, frame, max(most, 2*leastKnots(frame.Dim()))); len(knots.Runs) >= leastKnots(frame.Dim()) {
			frames, chosen = append(frames, frame), append(chosen, knots)
		}
	}
	if len(frames) < 2 {
		return nil, nil
	}
	return frames, chosen
}

// groupsApart merges islands until each lies apart from all others.
func groupsApart(islands []mixture.Gaussian) []mixture.Gaussian {
	for k, g := range islands {
		reach := math.Sqrt(float64(g.Dim())) + apartMargin
		near := slices.IndexFunc(islands[:k], func(other mixture.Gaussian) bool {
			return max(linalg.Norm(g.Whiten(other.Mean)), linalg.Norm(other.Whiten(g.Mean))) < reach
		})
		if near >= 0 {
			islands[near] = em.Merge(mixture.Even(islands[near], g))
			return groupsApart(slices.Delete(islands, k, k+1))
		}
	}
	return islands
}

// squaredDistances returns those of the points from each frame, in its sds. The
// nearest frame to a point is the one of highest density there.
func squaredDistances(frames []mixture.Gaussian, points [][]float64) ([][]float64, []int) {
	var squares [][]float64
	nearest, peaks := make([]int, len(points)), list.Map(frames, mixture.Gaussian.LogPeak)
	for k, frame := range frames {
		z := linalg.Rows(linalg.Whiten(points, frame.Mean, frame.Factor))
		squares = append(squares, list.Map(z, func(row []float64) float64 { return linalg.Dot(row, row) }))
		for i, square := range squares[k] {
			if square/2-peaks[k] < squares[nearest[i]][i]/2-peaks[nearest[i]] {
				nearest[i] = k
			}
		}
	}
	return squares, nearest
}

// patchwork predicts each point by the spline of the nearest frame.
type patchwork struct {
	frames  []mixture.Gaussian
	splines []spline
}

func (p patchwork) Cost() int {
	n := p.frames[0].Dim()
	return slices.Max(list.Map(p.splines, spline.Cost)) + len(p.frames)*n*n
}

func (p patchwork) Apply(x blas64.General, use func(y blas64.General), gradient blas64.General) {
	points := linalg.Rows(x)
	_, nearest := squaredDistances(p.frames, points)
	y := linalg.Matrix(x.Rows, p.splines[0].weights.Rows)
	// A spline passes its predictions on while it waits to take the gradient, so the calls nest.
	var predictFrom func(k int)
	predictFrom = func(k int) {
		if k == len(p.splines) {
			use(y)
			return
		}
		rows := slices.DeleteFunc(list.Indices(x.Rows), func(i int) bool { return nearest[i] != k })
		if len(rows) == 0 {
			predictFrom(k + 1)
			return
		}
		ownGradient := linalg.Matrix(min(len(rows), gradient.Rows), x.Cols)
		p.splines[k].Apply(linalg.Stack(list.Pick(points, rows), x.Cols), func(own blas64.General) {
			scatter(y, rows, own)
			predictFrom(k + 1)
			for i, row := range rows {
				copy(linalg.Row(own, i), linalg.Row(y, row))
			}
		}, ownGradient)
		scatter(gradient, rows, ownGradient)
	}
	predictFrom(0)
}

// scatter copies row i of from to row rows[i] of to.
func scatter(to blas64.General, rows []int, from blas64.General) {
	for i := range from.Rows {
		copy(linalg.Row(to, rows[i]), linalg.Row(from, i))
	}
}
