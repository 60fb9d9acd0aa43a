package bridge

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// mostDense is the number of parameters up to which a low-rank Gaussian's factor is formed: 200 MB.
const mostDense = 5000

// density is that of the mixture over natural units. Of shares that sum to one it is
// the density of all but the last, whose coordinate is integrated out.
type density struct {
	coordinates []target.Coordinate
	marginal    func() (mixture.Mixture, error)
}

func newDensity(p *store.Posterior) density {
	return density{p.Coordinates, sync.OnceValues(func() (mixture.Mixture, error) {
		q, n := p.Mixture, len(p.Coordinates)
		if p.LowRank != nil {
			if n > mostDense {
				return q, fmt.Errorf("a posterior of %d parameters has no logpdf, which takes a full matrix: the limit is %d", n, mostDense)
			}
			q = mixture.Even(p.LowRank.Dense())
		}
		var kept []int
		for i, c := range p.Coordinates {
			if !c.TakesTheRest() {
				kept = append(kept, i)
			}
		}
		if len(kept) < n {
			q = q.Marginal(kept...)
		}
		return q, nil
	})}
}

func (d density) logs(points [][]float64) ([]float64, error) {
	q, err := d.marginal()
	if err != nil {
		return nil, err
	}
	logs := make([]float64, len(points))
	for i, x := range points {
		switch s, logJacobian := d.fromNatural(x); {
		case slices.ContainsFunc(x, math.IsNaN):
			logs[i] = math.NaN()
		case s == nil:
			logs[i] = math.Inf(-1)
		default:
			logs[i] = q.LogDensity(s) - logJacobian
		}
	}
	return logs, nil
}

// fromNatural returns the coordinates s that have an effect and log |dx/ds|, or nil
// outside the prior's support.
func (d density) fromNatural(x []float64) (s []float64, logJacobian float64) {
	const sumTolerance = 1e-9
	total := 0.0 // of the present vector of shares, so far
	for i, c := range d.coordinates {
		value, left := x[i], 1.0
		if c.IsShare() {
			// A share is a fraction of what those before it have left.
			left, total = d.sharesFrom(x, i), total+x[i]
			value /= left
		}
		if c.TakesTheRest() {
			if !(x[i] > 0 && math.Abs(total-1) <= sumTolerance) {
				return nil, 0
			}
			total = 0
			continue
		}
		coordinate := c.FromNatural(value)
		if math.IsNaN(coordinate) || math.IsInf(coordinate, 0) || !(left > 0) {
			return nil, 0
		}
		s, logJacobian = append(s, coordinate), logJacobian+c.LogJacobian(coordinate)+math.Log(left)
	}
	return s, logJacobian
}

func (d density) sharesFrom(x []float64, i int) (sum float64) {
	for ; !d.coordinates[i].TakesTheRest(); i++ {
		sum += x[i]
	}
	return sum + x[i]
}
