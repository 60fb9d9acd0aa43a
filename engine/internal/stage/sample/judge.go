package sample

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/diagnose"
	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
)

const (
	// Each chain must be worth perChain draws: chains that never moved would count
	// as one each, wherever they stood.
	perChain = 8
	// Their earlier and later halves may differ by mostDrift of a 90% interval,
	// beyond driftMargin standard errors.
	mostDrift, driftMargin = 0.05, 2.5
	// At most mostDeserted of the starts that were as good as typicalEnergy of the draws
	// may lie beyond all draws, by desertedGap of a 90% interval.
	mostDeserted, typicalEnergy, desertedGap = 0.02, 0.95, 0.25
	// leastKept records can show both.
	leastKept = 8
	// Means and sds can be used once each chain is worth nearPerChain draws, and
	// the halves agree within half of what is promised.
	nearPerChain, nearShift, nearWidth = 3, 0.15, 0.12
)

// worth is the effective number of draws, in the coordinate where it is least.
type worth struct {
	draws      float64
	coordinate int
}

// effective measures the worth of the kept draws from how much the chains differ
// in their shares below each quantile (Vehtari, Gelman, Simpson, Carpenter and Bürkner, 2021).
func (s State) effective() worth {
	kept := s.kept()
	all := em.Even(points(slices.Concat(kept...)))
	least, chains := worth{draws: float64(len(all.Points))}, float64(len(s.Chains))
	for j, m := range marginals.Of(all.Points, all.Weights) {
		for _, quantile := range []float64{m.Low, m.Median, m.High} {
			var mean, square float64
			for c := range s.Chains {
				below := 0.0
				for _, record := range kept {
					if record[c].Point[j] < quantile {
						below += 1 / float64(len(kept))
					}
				}
				mean, square = mean+below/chains, square+below*below/chains
			}
			if draws := (chains - 1) * mean * (1 - mean) / (square - mean*mean); draws < least.draws && draws > 0 {
				least = worth{draws, j}
			}
		}
	}
	return least
}

// halves returns the later half of the kept draws, and a summary of the earlier.
func (s State) halves() (later em.Draws, earlier []marginals.Marginal) {
	kept := s.kept()
	first := em.Even(points(slices.Concat(kept[:len(kept)/2]...)))
	return em.Even(points(slices.Concat(kept[len(kept)/2:]...))), marginals.Of(first.Points, first.Weights)
}

func (s State) doubts() (doubts []diagnose.Doubt) {
	if len(s.kept()) < leastKept {
		return []diagnose.Doubt{{Code: diagnose.Unsettled}}
	}
	w := s.effective()
	if w.draws < perChain*float64(len(s.Chains)) {
		doubts = append(doubts, diagnose.Doubt{Code: diagnose.FewDraws, Coordinate: w.coordinate})
	}
	later, earlier := s.halves()
	if drift := marginals.Beyond(later.Points, later.Weights, earlier, w.draws/4, driftMargin); drift.Size > mostDrift {
		doubts = append(doubts, diagnose.Doubt{Code: diagnose.Unsettled, Coordinate: drift.Coordinate, Size: drift.Size})
	}
	if coordinate, share := s.deserted(); share > mostDeserted {
		doubts = append(doubts, diagnose.Doubt{Code: diagnose.Cover, Coordinate: coordinate})
	}
	return doubts
}

// deserted returns the largest share of the chains that started in good places to
// which none has come back, and the coordinate that shows it.
func (s State) deserted() (coordinate int, share float64) {
	draws, starts := em.Even(points(slices.Concat(s.kept()...))), s.goodStarts()
	for j, m := range marginals.Of(draws.Points, draws.Weights) {
		values, gap := list.Map(draws.Points, func(x []float64) float64 { return x[j] }), desertedGap*(m.High-m.Low)
		low, high, beyond := slices.Min(values)-gap, slices.Max(values)+gap, 0.0
		for _, start := range starts {
			if start[j] < low || start[j] > high {
				beyond += 1 / float64(len(s.Chains))
			}
		}
		if beyond > share {
			coordinate, share = j, beyond
		}
	}
	return coordinate, share
}

func (s State) complete(scale marginals.Scale, tolerance float64) bool {
	return len(s.doubts()) == 0 && s.Estimate(scale).Bound.Excess(tolerance) <= 1
}

// Estimate returns what the stage has to offer. Chains give no evidence.
func (s State) Estimate(scale marginals.Scale) diagnose.Estimate {
	nan := math.NaN()
	e := diagnose.Estimate{
		Source: diagnose.FromChains, Runs: s.Chains, LogWeights: make([]float64, len(s.Chains)),
		Checked: s.Spent, ParetoK: nan, ESS: nan, LogMass: nan, LogMassError: nan,
		FailedShare: float64(s.Failed) / float64(max(1, s.Offered)), Doubts: s.doubts(),
	}
	draws := em.Even(points(s.Chains))
	if len(s.kept()) >= leastKept {
		draws, e.ESS = em.Even(points(slices.Concat(s.kept()...))), s.effective().draws
		e.Bound = marginals.Draws{Points: draws.Points, Weights: draws.Weights, Worth: e.ESS}.Bound(marginals.Test{}, scale)
		later, earlier := s.halves()
		shift, width := marginals.Shift(marginals.Of(later.Points, later.Weights), earlier)
		e.Near = e.ESS >= nearPerChain*float64(len(s.Chains)) && shift < nearShift && width < nearWidth
	} else {
		e.ESS = float64(len(slices.CompactFunc(list.Sorted(s.Chains, energy), sameEnergy)))
	}
	e.Chains, e.ChainWeights = draws.Points, draws.Weights
	return e
}

func energy(s density.Sample) float64     { return s.Energy }
func sameEnergy(a, b density.Sample) bool { return a.Energy == b.Energy }
