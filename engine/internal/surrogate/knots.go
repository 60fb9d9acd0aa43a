package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// MostKnots bounds the time of a fit, which grows with their cube. They are
	// chosen among the latest candidateRuns.
	MostKnots, candidateRuns = 1200, 6000
	// Runs closer than leastGap, in sds of the posterior's spread, differ mostly by the model's noise.
	leastGap = 1e-5
	// A run more remote than this would have no say in the fit.
	mostRemoteness = 1e6
	// A run of the search is remote by its distance too, from farFactor times that of the tails.
	farFactor = 2
)

// knots chooses well-spread runs: each is the furthest from all earlier ones.
// Distances count for less away from the posterior, which so gets most of them.
//
// A search leaves thousands of runs far away, each far from all others. So those
// are discounted twice. A surrogate's own far runs are where it went wrong.
func knots(data Data, frame mixture.Gaussian, most int) Data {
	if len(data.Runs) == 0 {
		return data
	}
	all := linalg.Rows(linalg.Whiten(data.points(), frame.Mean, frame.Factor))
	data.Runs = slices.Clone(data.Runs)
	var candidates []int
	var discounts []float64
	for i := len(all) - 1; i >= 0 && len(candidates) < candidateRuns; i-- {
		run := &data.Runs[i]
		discount := 1 / data.remoteness(*run)
		if i < data.Searched && discount < 1 {
			run.Energy = max(run.Energy, data.Best.Energy+linalg.Dot(all[i], all[i])/(2*farFactor*farFactor))
			discount = math.Pow(data.remoteness(*run), -2)
		}
		if data.remoteness(*run) <= mostRemoteness {
			candidates, discounts = append(candidates, i), append(discounts, discount)
		}
	}
	chosen := make([]bool, len(all))
	for _, c := range furthestFirst(list.Pick(all, candidates), discounts, most) {
		chosen[candidates[c]] = true
	}
	return data.where(func(i int) bool { return chosen[i] })
}

// furthestFirst is Gonzalez's traversal, with each point's squared distances discounted.
func furthestFirst(z [][]float64, discounts []float64, most int) (chosen []int) {
	if len(z) == 0 {
		return nil
	}
	squares := slices.Repeat([]float64{math.Inf(1)}, len(z))
	for next := floats.MaxIdx(discounts); len(chosen) < most && squares[next] > leastGap*leastGap; next = floats.MaxIdx(squares) {
		chosen = append(chosen, next)
		for i, at := range z {
			square := 0.0
			for j, v := range z[next] {
				square += (at[j] - v) * (at[j] - v)
			}
			squares[i] = min(squares[i], square*discounts[i])
		}
	}
	return chosen
}
