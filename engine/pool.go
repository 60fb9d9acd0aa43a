package engine

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// numbersInMemory bounds each of the things that auto keeps only because it
// can: old proposals, old draws, and the residuals at draws.
const numbersInMemory = 4 << 20

// pool holds the evaluated draws of several rounds, oldest first.
type pool []round

// round is a batch of draws from one proposal.
type round struct {
	Proposal refit.Proposal `column:"proposal"`
	Points   [][]float64    `column:"points"`
	// Energies are +Inf where the model failed.
	Energies []float64 `column:"energies"`
	// Residuals are kept for as many of the first draws as memory allows.
	Residuals [][]float64 `column:"residuals"`
	// Under[r] is the log density of the points under the pool's round r.
	Under [][]float64 `column:"under"`
}

// with returns the pool with a new round, less the oldest if memory runs out.
func (p pool) with(latest round) pool {
	next := append(slices.Clone(p), latest)
	for r := range p {
		next[r].Under = append(slices.Clip(p[r].Under), latest.Proposal.LogDensities(p[r].Points))
	}
	for _, r := range next {
		latest.Under = append(latest.Under, r.Proposal.LogDensities(latest.Points))
	}
	next[len(p)] = latest

	n, numbers, residuals := latest.Proposal.Mixture.Dim(), 0, 0
	for r := len(next) - 1; r >= 0; r-- {
		if len(next[r].Residuals) > 0 {
			for _, row := range next[r].Residuals {
				residuals += len(row)
			}
			if r < len(p) && residuals > numbersInMemory {
				next[r].Residuals = nil
			}
		}
		numbers += n * (len(next[r].Points) + n*next[r].Proposal.Mixture.Len())
		if numbers > 2*numbersInMemory && r < len(next)-3 {
			return next.from(r + 1)
		}
	}
	return next
}

// from returns the pool without its first rounds.
func (p pool) from(first int) pool {
	rest := slices.Clone(p[first:])
	for r := range rest {
		rest[r].Under = rest[r].Under[first:]
	}
	return rest
}

// latest returns the pool of the last count rounds.
func (p pool) latest(count int) pool { return p.from(max(0, len(p)-count)) }

func (p pool) size() int {
	size := 0
	for _, r := range p {
		size += len(r.Points)
	}
	return size
}

// draws returns the draws at which the model succeeded, with their residuals
// where kept. They count as draws from the average of all the proposals (the
// balance heuristic), so a draw that one proposal made unlikely gets no huge
// weight if another covers it.
func (p pool) draws() (draws refit.Draws, residuals [][]float64) {
	logShares, terms := make([]float64, len(p)), make([]float64, len(p))
	for r := range p {
		logShares[r] = math.Log(float64(len(p[r].Points)) / float64(p.size()))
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
			if residuals = append(residuals, nil); i < len(r.Residuals) {
				residuals[len(residuals)-1] = r.Residuals[i]
			}
		}
	}
	return draws, residuals
}

// drawMemory estimates the bytes that the pool and a refit need.
func (a auto) drawMemory() int64 {
	n, residuals := int64(a.target.Dim()), int64(a.target.Residuals)
	batch := int64(a.leastBatch(&state{}))
	return 2 * 8 * (min(20*batch*residuals, 3*numbersInMemory) + min(60*batch*n, 4*numbersInMemory) + 6*batch*n)
}
