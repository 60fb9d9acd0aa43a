package mcmc

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

const (
	// Chains move in blocks, each with its own generator, so the bits do not depend on the cores.
	blockSize = 128
	// A quarter of a Gaussian's period, π/2, takes a chain to an independent place.
	trajectory, leastLeaps, mostLeaps = math.Pi / 2, 3, 20
	// Each step is drawn between these logs of the adapted one, so that a chain in a
	// narrower place than most still moves, and none resonates.
	shortestStep, longestStep = -1.2, 0.3
	// Steps adapt towards wantedAcceptance, and are never longer than stableStep.
	wantedAcceptance, stableStep = 0.75, 0.7
	// A component's acceptance counts for half with this many moves behind it.
	movesToHalfTrust = 8
	// A trajectory whose energy errs by this much has diverged, and its sums mean nothing.
	divergence = 1000
)

// Target is a density with gradients.
type Target interface {
	// Energies writes minus the log density at each row of x, with the likelihood
	// raised to that row's power. Nil powers are all 1. If gradient has rows, it
	// writes that too: beyond a wall, where the energy is +Inf, the wall's normal. It may be called from several goroutines.
	Energies(x blas64.General, powers, energies []float64, gradient blas64.General)
	// Cost is the number of products in one energy and its gradient.
	Cost() int
}

// Energies returns the target's energy at each point.
func Energies(target Target, points [][]float64) []float64 {
	energies := make([]float64, len(points))
	parallel.Blocks(len(points), blockSize, func(from, to int) {
		target.Energies(linalg.Stack(points[from:to], len(points[from])), nil, energies[from:to], blas64.General{})
	})
	return energies
}

// kernel moves the chains of one island.
//
// A chain carries a label k, one of the island's components, and the pair has the density
//
//	w_k N_k(x) exp(-t (Φ(x) + log Q(x))),
//
// where Q is the sum of all islands' mixtures. At t = 0 that is the island's mixture,
// and at t = 1 its share of the target. The label is drawn given x. Then x takes a
// Hamiltonian move (Duane et al., 1987) with N_k's covariance as its metric.
type kernel struct {
	target Target
	island Island
	// others is the mixture of the other islands, of which there are otherCount.
	others     mixture.Mixture
	otherCount int
	t          float64
	// tilts is nil, or has one entry for each chain.
	tilts []Tilt
}

func (p Population) kernel(target Target, g int) kernel {
	k := kernel{target: target, island: p[g], otherCount: len(p) - 1, t: 1}
	if len(p) > 1 {
		k.others = slices.Delete(slices.Clone(p), g, g+1).Even()
	}
	return k
}

// logQ returns log Q at points where the island's own mixture has the given log densities.
func (k kernel) logQ(points [][]float64, own []float64) []float64 {
	if k.otherCount == 0 {
		return own
	}
	out := k.others.LogDensities(points)
	for i := range out {
		out[i] = linalg.LogSumExp([]float64{own[i], out[i] + math.Log(float64(k.otherCount))})
	}
	return out
}

// excess returns Φ + log Q at each point.
func (k kernel) excess(points [][]float64) []float64 {
	out := Energies(k.target, points)
	floats.Add(out, k.logQ(points, k.island.Mixture.LogDensities(points)))
	return out
}

// leaps returns the number of steps in the usual trajectory.
func (k kernel) leaps() int {
	typical := 0.0
	for c, weight := range k.island.Mixture.Weights() {
		typical += weight * math.Log(k.island.Steps[c])
	}
	typical = math.Exp(typical + (shortestStep+longestStep)/2)
	return min(max(int(trajectory/typical), leastLeaps), mostLeaps)
}

// sweep moves every chain once and adapts the steps. It returns the gradients that it took.
func (k *kernel) sweep(rng *rand.Rand, leaps int) (gradients int) {
	points := slices.Clone(k.island.Points)
	labels, chances := make([]int, len(points)), make([]float64, len(points))
	seed := rng.Uint64()
	parallel.Blocks(len(points), blockSize, func(from, to int) {
		b := block{kernel: *k, rng: rand.New(rand.NewPCG(seed, uint64(from)))}
		if k.tilts != nil {
			b.tilts = k.tilts[from:to]
		}
		b.move(points[from:to], leaps, labels[from:to], chances[from:to])
	})
	excess, moves := make([]float64, len(k.island.Steps)), make([]float64, len(k.island.Steps))
	for i, label := range labels {
		excess[label] += chances[i] - wantedAcceptance
		moves[label]++
	}
	k.island.Points, k.island.Steps = points, slices.Clone(k.island.Steps)
	for c := range k.island.Steps {
		k.island.Steps[c] = min(stableStep, k.island.Steps[c]*math.Exp(2*excess[c]/(moves[c]+movesToHalfTrust)))
	}
	return len(points) * (leaps + 1)
}

// jump offers every chain an independent draw from the island's mixture (Tierney, 1994).
func (k *kernel) jump(rng *rand.Rand, times int) {
	points := slices.Clone(k.island.Points)
	present := k.excess(points)
	for range times {
		offers := k.island.Mixture.Sample(rng, len(points))
		for i, offered := range k.excess(offers) {
			if -rng.ExpFloat64() < k.t*(present[i]-offered) {
				points[i], present[i] = offers[i], offered
			}
		}
	}
	k.island.Points = points
}

// block is some chains in the order of their labels, so that each component's
// metric is one matrix product.
type block struct {
	kernel
	rng *rand.Rand
	// ends[k] is where the chains with label k end.
	ends []int
	// z is in the frame of each chain's component, and x is the same point.
	z, x, gradient   blas64.General
	powers, energies []float64
}

// move replaces the points that move, and writes each chain's label and the
// chance that its trajectory alone would have given it.
func (b *block) move(points [][]float64, leaps int, labels []int, chances []float64) {
	order, logQ := b.label(points, labels)
	momentum, steps := linalg.Matrix(b.z.Rows, b.z.Cols), make([]float64, len(order))
	for i := range momentum.Data {
		momentum.Data[i] = b.rng.NormFloat64()
	}
	for row, i := range order {
		steps[row] = b.island.Steps[labels[i]] * math.Exp(shortestStep+(longestStep-shortestStep)*b.rng.Float64())
	}
	b.evaluate()
	dynamicBefore, exactBefore := b.totals(momentum, logQ)
	for range leaps {
		addScaledRows(momentum, -1.0/2, steps, b.gradient)
		addScaledRows(b.z, 1, steps, momentum)
		b.evaluate()
		b.bounce(momentum)
		addScaledRows(momentum, -1.0/2, steps, b.gradient)
	}
	ends := linalg.Rows(b.x)
	dynamicAfter, exactAfter := b.totals(momentum, b.logQ(ends, b.island.Mixture.LogDensities(ends)))
	for row, i := range order {
		change := dynamicAfter[row] - dynamicBefore[row]
		if !(math.Abs(change) < divergence) {
			continue
		}
		chances[i] = math.Exp(-max(0, change))
		if exactAfter[row]-exactBefore[row] < b.rng.ExpFloat64() {
			points[i] = slices.Clone(ends[row])
		}
	}
}

// label draws the labels and sets up the block. It returns the chains in their new order, with log Q.
func (b *block) label(points [][]float64, labels []int) (order []int, logQ []float64) {
	q, n := b.island.Mixture, len(points[0])
	shares, own := em.Responsibilities(q, points)
	for i := range points {
		for u := b.rng.Float64(); labels[i] < q.Len()-1 && u >= shares[labels[i]][i]; labels[i]++ {
			u -= shares[labels[i]][i]
		}
	}
	order = list.Ranked(len(points), func(i int) float64 { return float64(labels[i]) })
	b.ends = make([]int, q.Len())
	for row, i := range order {
		b.ends[labels[i]] = row + 1
	}
	b.z, b.x, b.gradient = linalg.Matrix(len(points), n), linalg.Matrix(len(points), n), linalg.Matrix(len(points), n)
	b.energies = make([]float64, len(points))
	sorted := list.Pick(points, order)
	b.eachLabel(func(g mixture.Gaussian, from, to int) {
		copy(b.z.Data[from*n:], linalg.Whiten(sorted[from:to], g.Mean, g.Factor).Data)
	})
	if b.tilts != nil {
		b.tilts = list.Pick(b.tilts, order)
		b.powers = list.Map(b.tilts, func(t Tilt) float64 { return t.Power })
	}
	return order, list.Pick(b.logQ(points, own), order)
}

func (b *block) eachLabel(do func(g mixture.Gaussian, from, to int)) {
	from := 0
	for k, to := range b.ends {
		if to > from {
			do(b.island.Mixture.Components[k], from, to)
			from = to
		}
	}
}

// evaluate sets x and the energies from z, and the gradient by z of t Φ + (1 - t) |z|²/2.
// That leaves out the slope of the label's share, which only the acceptance counts.
func (b *block) evaluate() {
	n := b.z.Cols
	b.eachLabel(func(g mixture.Gaussian, from, to int) {
		x := linalg.View(to-from, n, b.x.Data[from*n:])
		copy(x.Data, b.z.Data[from*n:])
		blas64.Trmm(blas.Right, blas.Trans, 1, linalg.Lower(n, g.Factor), x)
		for row := range x.Rows {
			floats.Add(linalg.Row(x, row), g.Mean)
		}
	})
	b.target.Energies(b.x, b.powers, b.energies, b.gradient)
	for row, tilt := range b.tilts {
		if b.beyondWall(row) {
			continue
		}
		x := linalg.Row(b.x, row)
		b.energies[row] += tilt.energy(x)
		linalg.Row(b.gradient, row)[tilt.Coordinate] += tilt.Stiffness * (x[tilt.Coordinate] - tilt.To)
	}
	b.eachLabel(func(g mixture.Gaussian, from, to int) {
		blas64.Trmm(blas.Right, blas.NoTrans, b.t, linalg.Lower(n, g.Factor), linalg.View(to-from, n, b.gradient.Data[from*n:]))
	})
	for row := range b.energies {
		if b.t < 1 && !b.beyondWall(row) {
			floats.AddScaled(linalg.Row(b.gradient, row), 1-b.t, linalg.Row(b.z, row))
		}
	}
}

// totals returns each chain's energy with its momentum's: the one that the
// trajectory conserves, and that of the kernel's density.
func (b *block) totals(momentum blas64.General, logQ []float64) (dynamic, exact []float64) {
	dynamic, exact = make([]float64, b.z.Rows), make([]float64, b.z.Rows)
	for row, energy := range b.energies {
		p, z := linalg.Row(momentum, row), linalg.Row(b.z, row)
		kinetic, gaussian := linalg.Dot(p, p)/2, linalg.Dot(z, z)/2
		dynamic[row] = kinetic + b.t*energy + (1-b.t)*gaussian
		exact[row] = kinetic + gaussian + b.t*(energy+logQ[row])
	}
	return dynamic, exact
}

// addScaledRows adds scale steps[i] times row i of from to each row of to.
func addScaledRows(to blas64.General, scale float64, steps []float64, from blas64.General) {
	for i, step := range steps {
		floats.AddScaled(linalg.Row(to, i), scale*step, linalg.Row(from, i))
	}
}
