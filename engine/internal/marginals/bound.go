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
	// A median between two modes of equal weight may be at either. So it is held to its
	// probability alone, where this much slack counts as an error of one.
	medianSlackPerError = 0.45
	// The same for an outer quantile of a Gaussian.
	outerSlackPerError = 0.3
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
	// Slack is the largest error in the probability below an outer quantile.
	Slack     float64
	quantiles []quantileError
}

// quantileError is that of one quantile, with the factor by which more runs could still lower its slack.
type quantileError struct{ size, overFloor float64 }

// Known reports whether there is a bound.
func (b Bound) Known() bool { return len(b.Errors) > 0 }

// Excess is the factor by which the slack must still fall to meet a tolerance. At one or less, it has.
func (b Bound) Excess(tolerance float64) float64 {
	if !b.Known() {
		return math.Inf(1)
	}
	excess := 0.0
	for _, q := range b.quantiles {
		excess = max(excess, min(q.size/tolerance, q.overFloor))
	}
	return excess
}

// Widened adds an error that is known from elsewhere.
func (b Bound) Widened(by Gap) Bound {
	if !b.Known() || !(by.Size > 0) {
		return b
	}
	b.Errors = list.Appended(b.Errors)
	b.Errors[by.Coordinate] += by.Size
	b.Gap = worst(b.Errors)
	b.Slack += by.Size * outerSlackPerError
	// A drift that is a small part of the error is no reason to go on.
	size := b.Errors[by.Coordinate]
	b.quantiles = list.Appended(b.quantiles, quantileError{size, size / (size - by.Size) / nearFloor})
	return b
}

// Bound returns that of the draws, after a test.
func (d Draws) Bound(test Test, scale Scale) Bound {
	if len(d.Points) == 0 || !(d.Worth > 0) {
		return Bound{}
	}
	n := len(d.Points[0])
	columns := list.Each(n, func(j int) column { return sorted(d.Points, d.Weights, j) })
	// Each coordinate has two outer quantiles, which err far more easily outwards than
	// inwards. Only those that are nearly the worst have a say in the largest error.
	alone, rivals := d.boundWithin(columns, test, scale, 1), 0.0
	for _, size := range alone.Errors {
		rivals += math.Pow(size/alone.Size, 4)
	}
	if math.IsNaN(rivals) {
		return Bound{}
	}
	return d.boundWithin(columns, test, scale, rivals)
}

// boundWithin allows for the largest of the errors of so many coordinates.
func (d Draws) boundWithin(columns []column, test Test, scale Scale, rivals float64) Bound {
	margin := distuv.UnitNormal.Quantile(1 - missedShare/(2*rivals+1))
	b := Bound{Errors: make([]float64, len(columns))}
	for j, c := range columns {
		for level, p := range Levels {
			slack := math.Hypot(margin*standardError(p, min(d.Worth, StoredDraws)), test.slack(j, c.quantile(p), p))
			moved := c.moved(p, slack, j, scale)
			if level == median {
				moved = min(moved, slack/medianSlackPerError)
			} else {
				b.Slack = max(b.Slack, slack)
			}
			b.quantiles = append(b.quantiles, quantileError{moved, slack / (nearFloor * margin * standardError(p, StoredDraws))})
			b.Errors[j] = max(b.Errors[j], moved)
		}
	}
	b.Gap = worst(b.Errors)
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
