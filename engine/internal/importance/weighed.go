package importance

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

const (
	// LeastESS is the fewest effective fresh draws for a good verdict. They give a
	// 5% quantile to 6% of the 90% interval.
	LeastESS = 120
	// LeastEfficiency is the share of effective draws below which more of them are
	// not worth their runs.
	LeastEfficiency = 0.05
	// NegligibleL1 is the distance at which a mixture needs no correction by weights.
	NegligibleL1 = 0.02
	// Weights with a Pareto shape under finiteVariance always do, and those above
	// mostParetoK never (Vehtari et al., 2024).
	finiteVariance, mostParetoK = 0.5, 0.7
)

// Weighed is a pool's draws with their Pareto-smoothed importance weights.
type Weighed struct {
	refit.Draws
	// Residuals are nil where they were not kept.
	Residuals [][]float64
	Smoothed  []float64
	// Runs counts the failed draws too.
	Runs         int
	ParetoK, ESS float64
}

func weigh(p Pool) Weighed {
	w := Weighed{Runs: p.Size()}
	w.Draws, w.Residuals = p.Draws()
	w.Smoothed, w.ParetoK = psis.Smooth(w.LogWeights())
	w.ESS = psis.ESS(w.Smoothed)
	return w
}

// LightTailed reports whether the weights have no heavy tail.
func (w Weighed) LightTailed() bool { return w.ParetoK < MostK(len(w.Points)) }

// MostK is the Pareto shape at which weights fail. It is lower for fewer draws,
// whose averages a heavy tail upsets sooner.
func MostK(draws int) float64 {
	return min(mostParetoK, max(finiteVariance, 1-1/math.Log10(float64(draws))))
}

// Reliable reports whether averages under the weights can be trusted.
func (w Weighed) Reliable() bool {
	return w.LightTailed() && w.ESS >= max(LeastESS, LeastEfficiency*float64(len(w.Points)))
}

// Confirms reports whether q is so close to the target that resampling the
// draws would add more error than it removes.
func (w Weighed) Confirms(q mixture.Mixture) bool {
	return len(w.Points) == w.Runs && w.Distance(q).L1 < NegligibleL1
}

// LogMass returns the log of the integral of exp(-Φ). A failed run counts as a
// point of zero density.
func (w Weighed) LogMass() (logMass, standardError float64) {
	failed := slices.Repeat([]float64{math.Inf(-1)}, w.Runs-len(w.Smoothed))
	return psis.LogMean(slices.Concat(w.Smoothed, failed))
}
