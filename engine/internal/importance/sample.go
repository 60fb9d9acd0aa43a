package importance

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

const (
	// The model runs on pieces of a round, so that large outputs fit in memory, but
	// on at least leastPiece points at a time, to keep workers busy.
	leastPiece = 128
	// leastShown draws keep their residuals, however long, for the predictive plots.
	leastShown = 16
)

// Sample is all the draws of a run.
type Sample struct {
	Pool Pool
	// Drawn counts the draws, those that the pool has dropped included.
	Drawn int
	// Fresh counts the last rounds, to which the mixture was not fitted.
	Fresh int
}

// Extend returns the sample with a fresh round of count draws.
func (s Sample) Extend(ctx context.Context, model *meter.Meter, rng *rand.Rand, proposal refit.Proposal, count int) (Sample, error) {
	latest := Round{Proposal: proposal, Points: proposal.Sample(rng, count)}
	rows, succeeded, before := max(1, model.Ledger.Residuals), false, model.Ledger.Runs
	shown := max(leastShown, density.NumbersInMemory/rows)
	if model.Density.Observations == 0 {
		shown = 0
	}
	for piece := range slices.Chunk(latest.Points, max(leastPiece, 2*density.NumbersInMemory/rows)) {
		samples, err := model.Sample(ctx, piece)
		if err != nil {
			return s, err
		}
		for _, x := range samples {
			latest.Energies, succeeded = append(latest.Energies, x.Energy), succeeded || x.OK()
			if len(latest.Residuals) < shown {
				latest.Residuals = append(latest.Residuals, slices.Clone(x.Residuals))
			}
		}
	}
	if !succeeded && model.Ledger.Runs-before >= LeastESS {
		return s, fmt.Errorf("all of the last %d model runs failed; the last: %w", count, model.LastFailure(latest.Points[count-1]))
	}
	return Sample{Pool: s.Pool.With(latest), Drawn: s.Drawn + count, Fresh: s.Fresh + 1}, nil
}

// Weighing holds the draws that the mixture was not fitted to, and all of them.
type Weighing struct {
	Fresh, All Weighed
	// Full says that the pool has dropped fresh rounds, so that more would only replace them.
	Full bool
}

// Weigh smooths the weights of both.
func (s Sample) Weigh() Weighing {
	return Weighing{Fresh: weigh(s.Pool.Latest(s.Fresh)), All: weigh(s.Pool), Full: s.Fresh > len(s.Pool)}
}

// LightTailed reports whether neither set of weights has a heavy tail.
func (w Weighing) LightTailed() bool { return w.Fresh.LightTailed() && w.All.LightTailed() }

// Bound returns the better of two on the quantile error: that of q's own draws, as the
// fresh runs test them, and that of all the runs by their weights. It says whether it is the second.
func (w Weighing) Bound(q mixture.Mixture, d density.Density) (bound marginals.Bound, byWeights bool) {
	runs := marginals.Draws{Points: w.All.Points, Weights: psis.Normalised(w.All.Smoothed), Worth: w.All.ESS}
	weighted := runs.Bound(marginals.Test{}, d.Scale)
	// Runs that failed or were ruled out have no place in a test.
	if len(w.Fresh.Points) < w.Fresh.Runs || !w.Fresh.Reliable() {
		return weighted, true
	}
	test := marginals.Test{Points: w.Fresh.Points, Shares: psis.Normalised(w.Fresh.Over(q.LogDensities(w.Fresh.Points)))}
	for i, weight := range psis.Normalised(w.Fresh.LogWeights()) {
		test.Ratios = append(test.Ratios, weight/test.Shares[i])
	}
	// Only the shape of q's marginals is wanted, which any of its draws show.
	draws := em.Even(q.Sample(rand.New(rand.NewPCG(0, 0)), marginals.StoredDraws))
	if own := (marginals.Draws{Points: draws.Points, Weights: draws.Weights, Worth: marginals.StoredDraws}).Bound(test, d.Scale); own.Known() && (own.Size < weighted.Size || w.Fresh.Confirms(q)) {
		return own, false
	}
	return weighted, true
}
