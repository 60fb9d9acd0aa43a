// Package em fits a Gaussian mixture to draws by expectation-maximisation
// (Dempster, Laird and Rubin, 1977), and splits components where that pays.
package em

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// A component is dropped below leastDraws, and split only if each half would
	// have drawsPerDim for each coordinate and two more.
	leastDraws, drawsPerDim = 2, 3
	// A split must gain splitPenalty in log likelihood for each value that it adds,
	// which is a little more than Akaike's 1. It is judged after splitIterations.
	splitPenalty, splitIterations = 1.5, 4
	// The halves of a standard normal have means ±0.8 and sd 0.6.
	halfMean, halfSD = 0.8, 0.6
	// A draw with less responsibility than this is left out of a component's sums.
	// A split is judged more roughly.
	leastResponsibility, leastSplitShare = 1e-4, 0.02
)

// Draws are points with weights that count as numbers of independent draws.
type Draws struct {
	Points  [][]float64
	Weights []float64
}

// Even gives each point a weight of 1.
func Even(points [][]float64) Draws { return Draws{points, slices.Repeat([]float64{1}, len(points))} }

// Responsibilities returns, for each component, its share of the density at each
// point, and the log density at each point.
func Responsibilities(q mixture.Mixture, points [][]float64) (shares [][]float64, logDensities []float64) {
	shares = list.Each(q.Len(), func(k int) []float64 { return q.Components[k].LogDensities(points) })
	logDensities, terms := make([]float64, len(points)), make([]float64, q.Len())
	for i := range points {
		for k := range terms {
			terms[k] = q.LogWeights[k] + shares[k][i]
		}
		logDensities[i] = linalg.LogSumExp(terms)
		for k, term := range terms {
			shares[k][i] = 0
			if logShare := term - logDensities[i]; logShare > math.Log(leastResponsibility) {
				shares[k][i] = math.Exp(logShare)
			}
		}
	}
	return shares, logDensities
}

// Fit takes steps from q. Component k of the result comes from q's parents[k].
//
// Each covariance is drawn towards its first value, which counts as some draws.
// That keeps it regular, and in many dimensions averages over successive fits.
func Fit(q mixture.Mixture, draws Draws, iterations int) (fitted mixture.Mixture, parents []int) {
	n := float64(q.Dim())
	const unknownsPerPriorDraw = 8
	return fit(q, draws, iterations, max(n+2, n*n/2/unknownsPerPriorDraw))
}

func fit(start mixture.Mixture, draws Draws, iterations int, priorDraws float64) (q mixture.Mixture, parents []int) {
	q, parents = start, list.Indices(start.Len())
	for range iterations {
		shares, _ := Responsibilities(q, draws.Points)
		counts := make([]float64, q.Len())
		components := list.Each(q.Len(), func(k int) mixture.Gaussian {
			floats.Mul(shares[k], draws.Weights)
			counts[k] = linalg.Sum(shares[k])
			return moments(start.Components[parents[k]], priorDraws, draws.Points, shares[k])
		})
		least := min(leastDraws, floats.Max(counts))
		kept := slices.DeleteFunc(list.Indices(q.Len()), func(k int) bool { return !(counts[k] >= least && counts[k] > 0) })
		if len(kept) == 0 {
			break
		}
		q, parents = mixture.Weighted(list.Map(list.Pick(counts, kept), math.Log), list.Pick(components, kept)), list.Pick(parents, kept)
	}
	return q, parents
}

// moments returns the Gaussian of the weighted points, with priorDraws more of
// prior's covariance. It works in prior's frame, where the sums are well conditioned.
func moments(prior mixture.Gaussian, priorDraws float64, points [][]float64, weights []float64) mixture.Gaussian {
	used := slices.DeleteFunc(list.Indices(len(points)), func(i int) bool { return weights[i] == 0 })
	if len(used) == 0 {
		return prior
	}
	n, total := prior.Dim(), linalg.Sum(weights)
	z, mean := linalg.Whiten(list.Pick(points, used), prior.Mean, prior.Factor), make([]float64, n)
	weights = list.Pick(weights, used)
	blas64.Gemv(blas.Trans, 1/total, z, linalg.Vector(weights), 0, linalg.Vector(mean))
	for i, weight := range weights {
		row, root := linalg.Row(z, i), math.Sqrt(weight)
		for j := range row {
			row[j] = root * (row[j] - mean[j])
		}
	}
	covariance := linalg.Identity(n)
	blas64.Syrk(blas.Trans, 1/(total+priorDraws), z, priorDraws/(total+priorDraws), linalg.Symmetric(n, covariance))
	return inFrame(prior, mean, covariance)
}

// inFrame returns the Gaussian that has a mean and covariance in g's frame, or g
// if that covariance cannot be factored. It overwrites the covariance.
func inFrame(g mixture.Gaussian, mean, covariance []float64) mixture.Gaussian {
	n := g.Dim()
	if !linalg.Cholesky(n, covariance) {
		return g
	}
	blas64.Trmm(blas.Left, blas.NoTrans, 1, linalg.Lower(n, g.Factor), linalg.View(n, n, covariance))
	return mixture.Gaussian{Mean: g.At(mean), Factor: covariance}
}

// Resize says when a mixture gains and loses components.
type Resize struct {
	// Prior gives the units in which an axis is long.
	Prior mixture.Gaussian
	Room  int
	// LeastGain is what a component must add to the log likelihood of each of its
	// draws, beyond the penalty for its values.
	LeastGain float64
}

// price is what a component with so many draws must gain.
func (r Resize) price(draws float64) float64 {
	n := float64(r.Prior.Dim())
	return splitPenalty*(n+1)*(n+2)/2 + r.LeastGain*draws
}

// prune drops the components whose weight their neighbours could take over, at a
// loss of under half their price. It updates the shares, and returns those that are kept.
func (r Resize) prune(shares [][]float64, weights []float64) (kept []int) {
	counts := list.Map(shares, func(own []float64) float64 { return linalg.Dot(own, weights) })
	for k, own := range shares {
		// Each neighbour inherits by the draws that it shares with k.
		weighted := floats.MulTo(make([]float64, len(own)), own, weights)
		gains := list.Map(shares, func(other []float64) float64 { return linalg.Dot(other, weighted) })
		gains[k] = 0
		floats.Scale(counts[k]/linalg.Sum(gains), gains)
		// ratios is the density without k over that with it, at each draw.
		ratios := list.Map(own, func(share float64) float64 { return 1 - share })
		for l, gain := range gains {
			if gain > 0 {
				floats.AddScaled(ratios, gain/counts[l], shares[l])
			}
		}
		loss := 0.0
		for i, ratio := range ratios {
			if ratio != 1 {
				loss -= weights[i] * math.Log(ratio)
			}
		}
		if !(loss < r.price(counts[k])/2) {
			kept = append(kept, k)
			continue
		}
		clear(own)
		for l, gain := range gains {
			if gain > 0 {
				floats.Scale(1+gain/counts[l], shares[l])
				counts[l] += gain
			}
			floats.Div(shares[l], ratios)
		}
	}
	return kept
}

// Resized drops the components of q that add little, and halves those that two
// Gaussians fit much better than one. Valleys curve along their length, so the cut
// tends to cross a component's longest axis.
func (r Resize) Resized(rng *rand.Rand, q mixture.Mixture, draws Draws) (resized mixture.Mixture, parents []int) {
	n, prior, room := float64(q.Dim()), r.Prior, r.Room
	shares, _ := Responsibilities(q, draws.Points)
	parents = r.prune(shares, draws.Weights)
	if len(parents) == 0 {
		return q, list.Indices(q.Len())
	}
	shares = list.Pick(shares, parents)
	counts := list.Map(shares, func(own []float64) float64 { return math.Log(linalg.Dot(own, draws.Weights)) })
	q = mixture.Weighted(counts, list.Pick(q.Components, parents))
	axes := list.Map(q.Components, func(g mixture.Gaussian) []float64 { return longAxis(rng, g, prior) })
	gains := make([]float64, q.Len())
	halves := list.Each(q.Len(), func(k int) (pair mixture.Mixture) {
		own := slices.DeleteFunc(list.Indices(len(draws.Points)), func(i int) bool { return shares[k][i] < leastSplitShare })
		local := Draws{list.Pick(draws.Points, own), list.Pick(draws.Weights, own)}
		floats.Mul(local.Weights, list.Pick(shares[k], own))
		if q.Len() >= room || linalg.Sum(local.Weights) < 2*drawsPerDim*(n+2) {
			return pair
		}
		whole, _ := fit(mixture.Even(q.Components[k]), local, 1, n+2)
		pair, _ = fit(halve(q.Components[k], axes[k]), local, splitIterations, 1)
		gain := linalg.Dot(local.Weights, pair.LogDensities(local.Points)) - linalg.Dot(local.Weights, whole.LogDensities(local.Points))
		if pair.Len() == 2 && math.Exp(slices.Min(pair.LogWeights))*linalg.Sum(local.Weights) > n+2 {
			gains[k] = gain - r.price(linalg.Sum(local.Weights))
		}
		return pair
	})
	logWeights, components := slices.Clone(q.LogWeights), slices.Clone(q.Components)
	for _, k := range list.Ranked(q.Len(), func(k int) float64 { return -gains[k] }) {
		if !(gains[k] > 0) || len(components) >= room {
			break
		}
		pair := halves[k]
		logWeights[k], components[k] = q.LogWeights[k]+pair.LogWeights[0], pair.Components[0]
		logWeights, components = append(logWeights, q.LogWeights[k]+pair.LogWeights[1]), append(components, pair.Components[1])
		parents = append(parents, parents[k])
	}
	return mixture.Weighted(logWeights, components), parents
}

// longAxis returns a unit vector in g's frame: a random one, after up to three
// steps of the power method towards the longest.
func longAxis(rng *rand.Rand, g, prior mixture.Gaussian) []float64 {
	const mostPowers = 3
	n := g.Dim()
	axis := linalg.Vector(make([]float64, n))
	for j := range n {
		axis.Data[j] = rng.NormFloat64()
	}
	for range rng.IntN(mostPowers + 1) {
		blas64.Trmv(blas.NoTrans, linalg.Lower(n, g.Factor), axis)
		blas64.Trsv(blas.NoTrans, linalg.Lower(n, prior.Factor), axis)
		blas64.Trsv(blas.Trans, linalg.Lower(n, prior.Factor), axis)
		blas64.Trmv(blas.Trans, linalg.Lower(n, g.Factor), axis)
	}
	floats.Scale(1/linalg.Norm(axis.Data), axis.Data)
	return axis.Data
}

// halve cuts g across an axis of its frame.
func halve(g mixture.Gaussian, axis []float64) mixture.Mixture {
	n := g.Dim()
	half := func(side float64) mixture.Gaussian {
		covariance := linalg.Identity(n)
		blas64.Syr(halfSD*halfSD-1, linalg.Vector(axis), linalg.Symmetric(n, covariance))
		return inFrame(g, floats.ScaleTo(make([]float64, n), side*halfMean, axis), covariance)
	}
	return mixture.Even(half(1), half(-1))
}

// Merge returns the Gaussian with q's mean and covariance.
func Merge(q mixture.Mixture) mixture.Gaussian {
	frame, n := q.Components[floats.MaxIdx(q.LogWeights)], q.Dim()
	z, mean := linalg.Whiten(q.Means(), frame.Mean, frame.Factor), make([]float64, n)
	blas64.Gemv(blas.Trans, 1, z, linalg.Vector(q.Weights()), 0, linalg.Vector(mean))
	covariance := linalg.Symmetric(n, make([]float64, n*n))
	for k, weight := range q.Weights() {
		factor := linalg.View(n, n, slices.Clone(q.Components[k].Factor))
		blas64.Trsm(blas.Left, blas.NoTrans, 1, linalg.Lower(n, frame.Factor), factor)
		blas64.Syrk(blas.NoTrans, weight, factor, 1, covariance)
		floats.Sub(linalg.Row(z, k), mean)
		blas64.Syr(weight, linalg.Vector(linalg.Row(z, k)), covariance)
	}
	return inFrame(frame, mean, covariance.Data)
}
