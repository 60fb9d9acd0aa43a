// Package importance keeps the model runs at draws from mixtures, and weighs them
// by multiple importance sampling.
package importance

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/region"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// mostNumbers bounds the points and proposals of a pool.
	mostNumbers = 2 * density.NumbersInMemory
	// leastRounds are kept whatever their size.
	leastRounds = 3
)

// Pool holds the evaluated draws of several rounds, oldest first.
type Pool []Round

// Round is a batch of draws from one proposal.
type Round struct {
	Proposal refit.Proposal
	Points   [][]float64
	// Energies are +Inf where the model failed.
	Energies []float64
	// Residuals are kept for as many of the first draws as memory allows.
	Residuals [][]float64
	// Under[r] is the log density of the points under the pool's round r.
	Under [][]float64
}

// With returns the pool with a new round, less the oldest if memory runs out.
func (p Pool) With(latest Round) Pool {
	next := append(slices.Clone(p), latest)
	for r := range p {
		next[r].Under = list.Appended(p[r].Under, latest.Proposal.LogDensities(p[r].Points))
	}
	next[len(p)].Under = list.Map(next, func(r Round) []float64 { return r.Proposal.LogDensities(latest.Points) })

	n, numbers, residuals := latest.Proposal.Mixture.Dim(), 0, 0
	for r := len(next) - 1; r >= 0; r-- {
		for _, row := range next[r].Residuals {
			residuals += len(row)
		}
		if r < len(p) && residuals > density.NumbersInMemory {
			next[r].Residuals = nil
		}
		numbers += n * (len(next[r].Points) + n*next[r].Proposal.Mixture.Len())
		if numbers > mostNumbers && r < len(next)-leastRounds {
			return next.from(r + 1)
		}
	}
	return next
}

// from returns the pool without its first rounds.
func (p Pool) from(first int) Pool {
	rest := slices.Clone(p[first:])
	for r := range rest {
		rest[r].Under = rest[r].Under[first:]
	}
	return rest
}

// Latest returns the pool of the last count rounds.
func (p Pool) Latest(count int) Pool { return p.from(max(0, len(p)-count)) }

// Size returns the number of draws, failed ones included.
func (p Pool) Size() int {
	size := 0
	for _, r := range p {
		size += len(r.Points)
	}
	return size
}

// Draws returns the draws at which the model succeeded, with their residuals
// where kept. They count as draws from the average of all the proposals (the
// balance heuristic of Veach and Guibas, 1995), so a draw that one proposal made
// unlikely gets no huge weight if another covers it.
func (p Pool) Draws() (draws refit.Draws, residuals [][]float64) {
	logShares, terms := make([]float64, len(p)), make([]float64, len(p))
	for r := range p {
		logShares[r] = math.Log(float64(len(p[r].Points)) / float64(p.Size()))
	}
	for _, r := range p {
		for i, energy := range r.Energies {
			if math.IsInf(energy, 1) {
				continue
			}
			for under := range terms {
				terms[under] = logShares[under] + r.Under[under][i]
			}
			draws.Points = append(draws.Points, r.Points[i])
			draws.LogTarget = append(draws.LogTarget, -energy)
			draws.LogProposal = append(draws.LogProposal, linalg.LogSumExp(terms))
			var kept []float64
			if i < len(r.Residuals) {
				kept = r.Residuals[i]
			}
			residuals = append(residuals, kept)
		}
	}
	return draws, residuals
}

// FailedShare estimates the share of the rounds' mixtures, where allowed, on which
// the model fails. A refit ignores failed draws, so this is the mass that they may hide.
func (p Pool) FailedShare(allowed region.Region) float64 {
	var all, failed []float64
	for index, r := range p {
		for i, logDensity := range r.Proposal.Mixture.LogDensities(r.Points) {
			if !allowed.Holds(r.Points[i]) {
				continue
			}
			logWeight := logDensity - r.Under[index][i]
			all = append(all, logWeight)
			if math.IsInf(r.Energies[i], 1) {
				failed = append(failed, logWeight)
			}
		}
	}
	return math.Exp(linalg.LogSumExp(failed) - linalg.LogSumExp(all))
}

// Bytes estimates the memory of a pool whose first round has the given size, and
// of a refit to it: a run has up to 20 such rounds with residuals and 60 without.
func Bytes(d density.Density, batch int) int64 {
	const bytesPerNumber = 2 * 8 // the collector lets the heap double
	points, residuals := int64(batch)*int64(d.Dim()), int64(batch)*int64(d.Residuals)
	return bytesPerNumber * (min(20*residuals, 3*density.NumbersInMemory) + min(60*points, 2*mostNumbers) + 6*points)
}
