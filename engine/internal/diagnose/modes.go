package diagnose

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// Two peaks are one mode unless the density between them falls below this
	// share of the lower one.
	modeDip = 0.5
	// Lighter modes are not reported.
	leastModeWeight = 1e-3
	// The density between two means is looked at in this many pieces.
	segmentPieces = 8
)

// Mode is engine.Mode, which documents the fields.
type Mode struct {
	Weight     float64
	Point      []float64
	Misfit     float64
	Components []int
}

// FindModes groups components by persistence: going down from the highest
// pass between two means, the groups on either side are joined unless both
// rise well above it. Misfits are left unknown.
//
// A gap in a poor mixture looks like a dip too. So a group is kept apart only
// if isMode accepts its components, given the log of the ratio by which they rise above the pass.
func FindModes(q mixture.Mixture, isMode func(components []int, rise float64) bool) []Mode {
	profile := newProfile(q)
	type pass struct {
		from, to int
		height   float64
	}
	heights := list.Each(q.Len(), func(k int) float64 { return profile.at(k, k, 0) })
	passes := slices.Concat(list.Each(q.Len(), func(k int) []pass {
		out := make([]pass, k)
		for l := range out {
			out[l] = pass{k, l, min(heights[k], heights[l])}
			for i := 1; i < segmentPieces; i++ {
				out[l].height = min(out[l].height, profile.at(k, l, float64(i)/segmentPieces))
			}
		}
		return out
	})...)
	slices.SortStableFunc(passes, func(a, b pass) int { return cmp.Compare(b.height, a.height) })

	peak := list.Indices(q.Len())
	members := func(top int) []int {
		return slices.DeleteFunc(list.Indices(q.Len()), func(k int) bool { return peak[k] != top })
	}
	for _, p := range passes {
		high, low := peak[p.from], peak[p.to]
		if heights[high] < heights[low] {
			high, low = low, high
		}
		if high == low {
			continue
		}
		dips := p.height < heights[low]+math.Log(modeDip)
		if dips && isMode(members(low), heights[low]-p.height) && isMode(members(high), heights[high]-p.height) {
			continue
		}
		for k := range peak {
			if peak[k] == low {
				peak[k] = high
			}
		}
	}

	modes := make([]Mode, q.Len())
	for _, k := range list.Ranked(q.Len(), func(k int) float64 { return -heights[k] }) {
		mode := &modes[peak[k]]
		mode.Weight += math.Exp(q.LogWeights[k])
		mode.Point, mode.Misfit = q.Components[peak[k]].Mean, math.NaN()
		mode.Components = append(mode.Components, k)
	}
	slices.SortStableFunc(modes, func(a, b Mode) int { return cmp.Compare(b.Weight, a.Weight) })
	return slices.DeleteFunc(modes, func(mode Mode) bool { return mode.Weight < min(leastModeWeight, 0.5/float64(q.Len())) })
}

// profile gives the log density on the segments between means, at a cost that
// does not depend on the dimension.
type profile struct {
	peaks []float64
	// grams[i] has the products z_k'z_l of the means in component i's frame.
	grams []blas64.General
}

func newProfile(q mixture.Mixture) profile {
	p := profile{peaks: make([]float64, q.Len())}
	p.grams = list.Each(q.Len(), func(i int) blas64.General {
		p.peaks[i] = q.LogWeights[i] + q.Components[i].LogPeak()
		z, gram := linalg.Whiten(q.Means(), q.Components[i].Mean, q.Components[i].Factor), linalg.Matrix(q.Len(), q.Len())
		blas64.Gemm(blas.NoTrans, blas.Trans, 1, z, z, 0, gram)
		return gram
	})
	return p
}

// at returns the log density at (1 - t) m_k + t m_l.
func (p profile) at(k, l int, t float64) float64 {
	terms := make([]float64, len(p.peaks))
	for i, gram := range p.grams {
		from, to := linalg.Row(gram, k), linalg.Row(gram, l)
		terms[i] = p.peaks[i] - max(0, (1-t)*(1-t)*from[k]+2*t*(1-t)*from[l]+t*t*to[l])/2
	}
	return linalg.LogSumExp(terms)
}
