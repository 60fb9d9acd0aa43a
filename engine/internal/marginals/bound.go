package marginals

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// The bound on the quantile error, which every route states in the same way. It first
// asks how far the probability below each quantile may be off, its slack, and then how
// far that moves the quantile in the draws' own marginal. So a thin tail needs more proof.

const (
	// The bound is to fail in this share of all results.
	missedShare = 0.1
	// A shift that model runs estimate may be off by shiftMargin standard errors. Their
	// scatter is itself a guess, and counts as if lostRuns of them had told nothing.
	shiftMargin, lostRuns = 1.65, 4
	// No affordable number of draws brings the slack much under these, at the outer quantiles
	// and at the median. A quantile that so little moves by more than gapError lies in a gap.
	leastOuterSlack, leastMedianSlack, gapError = 0.0125, 0.045, 0.1
	// StoredDraws is the usual number of draws in a result, which no bound can do better than.
	StoredDraws = 4000
	// Within nearFloor times their slack, more runs would gain nothing.
	nearFloor = 1.25
)

// Scale maps a coordinate to the units in which its quantiles are judged. It is
// increasing, and may be nil for the coordinates themselves.
type Scale func(coordinate int, value float64) float64

// Draws are weighted points that are worth a number of independent ones.
type Draws struct {
	Points  [][]float64
	Weights []float64
	Worth   float64
}

// Test is model runs at draws from an approximation that had not seen them. The zero
// value is for draws that follow the posterior itself.
type Test struct {
	Points [][]float64
	// Shares sum to one, and make the points follow the approximation. Ratios are the
	// posterior's density over the approximation's, with a mean of one under the Shares.
	Shares, Ratios []float64
	// Tail is the relative error of the density in the tails, where too few of the points lie to show it.
	Tail float64
}

// Bound is what the error of no 5%, 50% or 95% quantile exceeds, nine times in ten, as a
// share of the 90% interval. The zero value is no bound.
type Bound struct {
	// Errors has one for each coordinate, and Gap is the worst.
	Errors []float64
	Gap
	// Closable is the worst error, where that of a quantile in a gap is taken only as far as more runs would lower it.
	Closable float64
	// Slack is the largest error in the probability below an outer quantile, and floor that of StoredDraws exact draws.
	Slack, floor float64
}

// Known reports whether there is a bound.
func (b Bound) Known() bool { return len(b.Errors) > 0 }

// Excess is the factor by which the slack must still fall to meet a tolerance. At one or less, it has.
func (b Bound) Excess(tolerance float64) float64 {
	if !b.Known() {
		return math.Inf(1)
	}
	return min(b.Closable/tolerance, b.Slack/(nearFloor*b.floor))
}

// Widened adds an error that is known from elsewhere.
func (b Bound) Widened(by Gap) Bound {
	if !b.Known() || !(by.Size > 0) {
		return b
	}
	b.Errors = list.Appended(b.Errors)
	b.Errors[by.Coordinate] += by.Size
	b.Gap = worst(b.Errors)
	b.Closable, b.Slack = max(b.Closable, min(b.Closable+by.Size, b.Errors[by.Coordinate])), b.Slack+by.Size*leastOuterSlack/gapError
	return b
}

// Bound returns that of the draws, after a test.
func (d Draws) Bound(test Test, scale Scale) Bound {
	if len(d.Points) == 0 || !(d.Worth > 0) {
		return Bound{}
	}
	// Each coordinate has two outer quantiles, which err far more easily outwards than inwards.
	n := len(d.Points[0])
	margin := distuv.UnitNormal.Quantile(1 - missedShare/float64(2*n))
	b := Bound{Errors: make([]float64, n), floor: margin * standardError(Levels[0], StoredDraws)}
	type own struct{ closable, slack float64 }
	for _, o := range list.Each(n, func(j int) (o own) {
		c := sorted(d.Points, d.Weights, j)
		for level, p := range Levels {
			slack := math.Hypot(margin*standardError(p, min(d.Worth, StoredDraws)), test.slack(j, c.quantile(p), p))
			moved := c.moved(p, slack, j, scale)
			if level == median {
				// Between two modes of equal weight it may be at either, so it is held to its probability.
				moved = min(moved, gapError*slack/leastMedianSlack)
				o.closable = max(o.closable, moved)
			} else {
				o.closable, o.slack = max(o.closable, min(moved, gapError*slack/leastOuterSlack)), max(o.slack, slack)
			}
			b.Errors[j] = max(b.Errors[j], moved)
		}
		return o
	}) {
		b.Closable, b.Slack = max(b.Closable, o.closable), max(b.Slack, o.slack)
	}
	if b.Gap = worst(b.Errors); math.IsNaN(b.Size) {
		return Bound{}
	}
	return b
}

// standardError is that of the share of independent draws below their p-quantile.
func standardError(p, draws float64) float64 { return math.Sqrt(p * (1 - p) / draws) }

// slack returns how far the probability below q in coordinate j may be from p. With the
// ratios w, it is off by the mean of (w - 1)(1[x ≤ q] - p), in which the approximation is a
// control variate: the closer it is, the fewer runs are needed.
func (t Test) slack(j int, q, p float64) float64 {
	if len(t.Points) == 0 {
		return 0
	}
	var shift, seen, scatter float64
	for i, x := range t.Points {
		excess, side := t.Ratios[i]-1, -p
		if x[j] <= q {
			side = 1 - p
		}
		term := t.Shares[i] * excess * side
		shift, seen, scatter = shift+term, seen+term*term, scatter+t.Shares[i]*excess*excess
	}
	// A tail with no run in it is taken to err as the others do.
	runs := 1 / linalg.Dot(t.Shares, t.Shares)
	variance := max(seen, scatter*p*(1-p)/runs) * (1 + lostRuns/runs)
	return math.Hypot(math.Abs(shift)+shiftMargin*math.Sqrt(variance), Levels[0]*t.Tail)
}

// moved returns how far the p-quantile moves with a slack in p, as a share of the 90% interval.
func (c column) moved(p, slack float64, j int, scale Scale) float64 {
	at := c.quantile
	if scale != nil {
		at = func(p float64) float64 { return scale(j, c.quantile(p)) }
	}
	// The draws end where the posterior does not. Past four fifths of a tail, the move grows in proportion.
	within := min(slack, 0.8*min(p, 1-p))
	return max(at(p)-at(p-within), at(p+within)-at(p)) / (at(Levels[2]) - at(Levels[0])) * slack / within
}

// Moved returns the bound for another quantity, from its equally weighted values at
// draws that are worth so many, given the Slack of the posterior that they come from.
func Moved(values []float64, worth, slack float64) (size float64) {
	c := sorted(list.Map(values, func(v float64) []float64 { return []float64{v} }), list.Map(values, func(float64) float64 { return 1 }), 0)
	margin := distuv.UnitNormal.Quantile(1 - missedShare/2)
	for _, p := range []float64{Levels[0], Levels[2]} {
		size = max(size, c.moved(p, math.Hypot(slack, margin*standardError(p, worth)), 0, nil))
	}
	return size
}
