package refit

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// Proposal is a mixture made fit for defensive importance sampling (Hesterberg,
// 1995): each component has a wider copy, and light components get more than
// their share. So draws also fall where the mixture is wrong.
type Proposal struct {
	Mixture  mixture.Mixture
	Subspace Subspace
}

const (
	// wideShare is the share of the draws that come from the wide copies.
	wideShare = 0.3
	// Light components hold the tails, and need draws to be refitted. So there are
	// flattened weights: rootShare by the roots of the weights, and the rest even.
	// They choose among the wide copies, and flatShare of the other draws.
	rootShare, flatShare = 0.8, 0.4
)

// widening is the wide copies' scale within the subspace. It moves their typical
// draw about two standard deviations further out, in any dimension.
func (p Proposal) widening() float64 {
	return 1 + 2/math.Sqrt(float64(p.Subspace.Dim(p.Mixture.Dim())))
}

// logWeights returns the weights of the components, then of their wide copies.
func (p Proposal) logWeights() []float64 {
	weights := p.Mixture.Weights()
	roots := make([]float64, len(weights))
	for k, weight := range weights {
		roots[k] = math.Sqrt(weight)
	}
	floats.Scale(1/linalg.Sum(roots), roots)
	out := make([]float64, 2*len(weights))
	for k, weight := range weights {
		flat := rootShare*roots[k] + (1-rootShare)/float64(len(weights))
		out[k] = math.Log((1 - wideShare) * ((1-flatShare)*weight + flatShare*flat))
		out[len(weights)+k] = math.Log(wideShare * flat)
	}
	return out
}

func (p Proposal) frames() []frame {
	frames := make([]frame, p.Mixture.Len())
	parallel.For(len(frames), func(k int) { frames[k] = p.Subspace.frame(p.Mixture.Components[k]) })
	return frames
}

// Sample returns count draws in random order, stratified over and within components.
func (p Proposal) Sample(rng *rand.Rand, count int) [][]float64 {
	frames, counts := p.frames(), make([]int, 2*p.Mixture.Len())
	for _, c := range spread.SystematicResample(rng, count, p.logWeights()) {
		counts[c]++
	}
	draws := make([][]float64, 0, count)
	for c, share := range counts {
		f := frames[c%len(frames)]
		for _, z := range spread.LatinHypercube(rng, share, f.Dim()) {
			if c >= len(frames) {
				floats.AddScaled(z, p.widening()-1, f.lift(f.project(z)))
			}
			draws = append(draws, f.At(z))
		}
	}
	spread.Shuffle(rng, draws)
	return draws
}

// LogDensities returns the log density of Sample's draws at each point.
func (p Proposal) LogDensities(points [][]float64) []float64 {
	frames, logWeights, widening := p.frames(), p.logWeights(), p.widening()
	for k, f := range frames {
		logWeights[k] += f.LogPeak()
		logWeights[len(frames)+k] += f.LogPeak() - float64(f.dim)*math.Log(widening)
	}
	out, shrink := make([]float64, len(points)), 1/(widening*widening)
	parallel.Blocks(len(points), 256, func(from, to int) {
		terms, release := linalg.Scratch(to-from, len(logWeights))
		defer release()
		for k, f := range frames {
			inside, rest := f.split(points[from:to])
			for i := range rest {
				row, radius := linalg.Row(terms, i), square(linalg.Row(inside, i))
				row[k] = logWeights[k] - (radius+rest[i])/2
				row[len(frames)+k] = logWeights[len(frames)+k] - (radius*shrink+rest[i])/2
			}
		}
		for i := range to - from {
			out[from+i] = linalg.LogSumExp(linalg.Row(terms, i))
		}
	})
	return out
}
