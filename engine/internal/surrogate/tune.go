package surrogate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// Splines keep up to keptRows as they are, and never learn more than mostSplineOutputs.
	keptRows, mostSplineOutputs = 12, 128
	// The first shape, and the factors by which the search changes it. Distances
	// are scaled so that knots lie about 1 from their centre.
	firstFlatness, firstSlack = 1, 1e-7
	flatnessStep, slackStep   = 2.5, 30
	// Beyond these, the system is singular to rounding or the shape no longer changes.
	leastFlatness, mostFlatness, leastSlack, mostSlack = 0.002, 40, 1e-14, 10
	// The search makes as many passes as fit in tuningWork, in cubes of the knots.
	tuningWork, mostPasses = 2e8, 5
	// An error in the outputs of noticeableError starts to matter to the density.
	noticeableError = 0.02
	// A new metric is learnt from slopePairs pairs of knots, and shrinks no direction
	// by more than leastStretch at a time.
	slopePairs, leastStretch = 400, 0.1
)

// tuner fits splines of different shapes to one set of knots.
type tuner struct {
	centre               []float64
	points, values       blas64.General
	looseness, relevance []float64
	// searched counts the first knots, which come from the search.
	searched int
}

// tuned is a fitted spline, with the mean loss in predicting each knot from the others.
type tuned struct {
	shape  Shape
	spline spline
	loss   float64
	// freshLoss is the sum over the knots made for a surrogate, whose weights sum to
	// fresh. The search's come in tight clusters, and flatter any spline.
	freshLoss, fresh float64
}

// newTuner takes data whose runs are the knots.
func newTuner(data Data, outputs Outputs, frame mixture.Gaussian) tuner {
	t := tuner{centre: frame.Mean, points: linalg.Stack(data.points(), frame.Dim()), values: outputs.of(data.Runs), relevance: data.relevance(), searched: data.Searched}
	t.looseness = list.Map(t.relevance, func(r float64) float64 { return 1 / r })
	return t
}

// tune searches from a shape, with its own metric and with those of the frame and the
// prior. Across a thin valley the prior's is the better. The loss is +Inf if no shape fits.
func (t tuner) tune(ctx context.Context, rng *rand.Rand, frame, prior mixture.Gaussian, from Shape) tuned {
	first := Shape{Metric: whitening(frame), Flatness: firstFlatness, Slack: firstSlack}
	if from.Metric == nil {
		from = first
	}
	inFrame, inPrior := from, from
	inFrame.Metric, inPrior.Metric = first.Metric, whitening(prior)
	best := t.best(tuned{loss: math.Inf(1), shape: from}, from, inFrame, inPrior)
	if math.IsInf(best.loss, 1) {
		// The shape was tuned for other knots, and may ask too much of these.
		if best = t.best(best, first); math.IsInf(best.loss, 1) {
			return best
		}
	}
	passes := min(mostPasses, 1+int(tuningWork/math.Pow(float64(t.points.Rows), 3)))
	for pass, before := 0, math.Inf(1); pass < passes && best.loss < before && ctx.Err() == nil; pass++ {
		before = best.loss
		best = t.best(best, t.otherForms(rng, best)...)
		best = t.best(best, scaled(best.shape, flatnessStep, 1), scaled(best.shape, 1/flatnessStep, 1))
		best = t.best(best, scaled(best.shape, 1, slackStep), scaled(best.shape, 1, 1.0/slackStep))
	}
	return best
}

func whitening(g mixture.Gaussian) []float64 {
	inverse := linalg.View(g.Dim(), g.Dim(), linalg.Identity(g.Dim()))
	linalg.Divide(inverse, g.Factor)
	return inverse.Data
}

func scaled(s Shape, flatness, slack float64) Shape {
	s.Flatness = min(max(s.Flatness*flatness, leastFlatness), mostFlatness)
	s.Slack = min(max(s.Slack*slack, leastSlack), mostSlack)
	return s
}

// otherForms returns the shape with the other polynomial, and with a learnt metric.
func (t tuner) otherForms(rng *rand.Rand, present tuned) []Shape {
	other, learnt := present.shape, present.shape
	other.Quadratic = !other.Quadratic
	learnt.Metric = t.learnMetric(rng, present.spline)
	return []Shape{other, learnt}
}

// best returns the best of present and the fits of the given shapes.
func (t tuner) best(present tuned, shapes ...Shape) tuned {
	for _, tried := range list.Each(len(shapes), func(i int) tuned { return t.fit(shapes[i]) }) {
		if tried.loss < present.loss {
			present = tried
		}
	}
	return present
}

func (t tuner) fit(shape Shape) tuned {
	failed := tuned{loss: math.Inf(1)}
	// The polynomial must leave the kernels a third of the knots.
	if shape.Quadratic && 3*polynomialTerms(t.points.Cols, true) > 2*t.points.Rows {
		return failed
	}
	shape.Metric = t.normalised(shape.Metric)
	s, missed, ok := fitSpline(shape, t.centre, t.points, t.values, t.looseness)
	if !ok {
		return failed
	}
	fitted, total := tuned{shape: shape, spline: s}, linalg.Sum(t.relevance)
	for i, relevance := range t.relevance {
		loss := relevance * math.Log1p(linalg.Norm(linalg.Row(missed, i))/noticeableError)
		fitted.loss += loss / total
		if i >= t.searched {
			fitted.freshLoss, fitted.fresh = fitted.freshLoss+loss, fitted.fresh+relevance
		}
	}
	return fitted
}

// normalised scales a metric so that the relevant knots lie 1 from the centre, on average.
func (t tuner) normalised(metric []float64) []float64 {
	n := t.points.Cols
	z, length := spline{centre: t.centre, metric: linalg.View(n, n, metric)}.place(t.points), 0.0
	for i, relevance := range t.relevance {
		length += relevance * math.Sqrt(linalg.Row(z, i)[n])
	}
	return floats.ScaleTo(make([]float64, len(metric)), linalg.Sum(t.relevance)/length, metric)
}

// learnMetric shrinks the directions along which the spline's slopes change
// little, so that knots far apart along them count as neighbours. The change is
// the fourth root of the slopes' covariance, as in the recursive feature machine
// (Radhakrishnan, Beaglehole, Pandit and Belkin, 2024).
func (t tuner) learnMetric(rng *rand.Rand, s spline) []float64 {
	n := t.points.Cols
	cumulative := floats.CumSum(make([]float64, len(t.relevance)), t.relevance)
	x, slopes := linalg.Matrix(2*slopePairs, n), linalg.Matrix(2*slopePairs, n)
	for i := range x.Rows {
		knot, _ := slices.BinarySearch(cumulative, rng.Float64()*cumulative[len(cumulative)-1])
		copy(linalg.Row(x, i), linalg.Row(t.points, knot))
	}
	// Both of a pair take the slope of the same random sum of the outputs.
	s.Apply(x, func(y blas64.General) {
		for i := range slopePairs * y.Cols {
			v := rng.NormFloat64()
			y.Data[i], y.Data[slopePairs*y.Cols+i] = v, v
		}
	}, slopes)
	changes := linalg.View(slopePairs, n, slopes.Data)
	floats.Sub(changes.Data, slopes.Data[slopePairs*n:])

	metric := mat.NewDense(n, n, s.metric.Data)
	var inMetric mat.Dense
	var svd mat.SVD
	_ = inMetric.Solve(metric.T(), mat.NewDense(slopePairs, n, changes.Data).T()) // a poor condition is judged by the fit
	if inMetric.IsEmpty() || !linalg.Finite(inMetric.RawMatrix().Data) || !svd.Factorize(&inMetric, mat.SVDThinU) {
		return s.metric.Data
	}
	var axes mat.Dense
	svd.UTo(&axes)
	sizes, learnt := svd.Values(nil), linalg.Matrix(n, n)
	blas64.Gemm(blas.Trans, blas.NoTrans, 1, axes.RawMatrix(), s.metric, 0, learnt)
	for j, size := range sizes {
		floats.Scale(max(leastStretch, math.Sqrt(size/(sizes[0]+math.SmallestNonzeroFloat64))), linalg.Row(learnt, j))
	}
	return learnt.Data
}
