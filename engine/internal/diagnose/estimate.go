package diagnose

import (
	"math"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/marginals"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Source is where an answer's draws come from.
type Source int

// The sources.
const (
	FromMixture Source = iota
	FromRuns
	FromChains
)

const (
	// AccurateL1 is the distance from the posterior within which a mixture's dips are real.
	AccurateL1 = 0.1
	// A mixture within closeL1 has the right marginals. Any other may be off by
	// mixtureSlack in the log of an sd, and twice that in a mean, beyond the draws' noise.
	closeL1, mixtureSlack = 0.3, 0.25
	// Light-tailed weights of which more than efficient are effective lack only numbers.
	efficient = 0.3
	// A mixture is near if nearESS effective draws agree with it within half of what is promised.
	nearESS, nearShift, nearWidth = 40, 0.15, 0.12
)

// Estimate is what the last stage has to offer.
type Estimate struct {
	Source Source
	// Runs are model runs at draws. Their Residuals may be nil, where not kept.
	// LogWeights make them follow the answer.
	Runs       []density.Sample
	LogWeights []float64
	// Chains are draws from a surrogate, with their weights.
	Chains       [][]float64
	ChainWeights []float64

	// Checked fresh runs were worth ESS draws, and their weights had the shape ParetoK.
	Checked      int
	ParetoK, ESS float64
	// LogMass is the log of the integral of exp(-Φ), or NaN.
	LogMass, LogMassError float64
	// Unrepeated is how far a run was off when it was made again, in noise sds.
	Unrepeated float64
	// FailedShare of the posterior may lie where the model fails.
	FailedShare float64
	// Bound is that on the draws' quantile error, and Doubts are what it does not allow for.
	// Near says that their means and sds can be used, whatever those say.
	Bound  marginals.Bound
	Doubts []Doubt
	Near   bool
	// AccurateMixture says that the mixture is within AccurateL1 of the posterior.
	AccurateMixture bool
}

// FromImportance tests a mixture by the weights of its own draws. covers reports
// whether it reaches the mass that was seen without it, given the log of the whole.
func FromImportance(q mixture.Mixture, sample importance.Sample, d density.Density, covers func(logMass float64) bool) Estimate {
	w := sample.Weigh()
	fresh, all := w.Fresh, w.All
	e := Estimate{Checked: fresh.Runs, ParetoK: fresh.ParetoK, ESS: fresh.ESS, LogWeights: all.Over(q.LogDensities(all.Points))}
	for i, x := range all.Points {
		e.Runs = append(e.Runs, density.Sample{Point: x, Residuals: all.Residuals[i], Energy: -all.LogTarget[i]})
	}
	if len(fresh.Points) < importance.LeastESS/2 {
		e.Doubts = []Doubt{{Code: TooFewRuns}}
		return e
	}
	e.LogMass, e.LogMassError = fresh.LogMass()
	e.FailedShare, e.AccurateMixture = sample.Pool.Latest(sample.Fresh).FailedShare(d.Region), fresh.Distance(q).L1 < AccurateL1
	sound := fresh.Reliable() && all.LightTailed()
	var byWeights bool
	if e.Bound, byWeights = w.Bound(q, d); sound && byWeights {
		e.Source, e.LogWeights = FromRuns, all.Smoothed
	} else if byWeights {
		e.Bound = marginals.Bound{}
	}

	weighted, own := marginals.Of(all.Points, psis.Normalised(all.Smoothed)), momentsOf(q)
	worst := furthest(own, weighted)
	switch {
	case sound:
	case w.LightTailed() && fresh.ESS > efficient*float64(fresh.Runs):
		e.Doubts = append(e.Doubts, Doubt{Code: FewDraws, Coordinate: worst.Coordinate})
	default:
		e.Doubts = append(e.Doubts, Doubt{Code: Weights, Coordinate: worst.Coordinate})
	}
	// Sound weights can correct a poor mixture, but the mixture is stored and used too.
	if all.Distance(q).L1 >= closeL1 && worst.Size > mixtureSlack+2/math.Sqrt(all.ESS) {
		e.Doubts = append(e.Doubts, worst)
	}
	covered := covers(e.LogMass)
	if !covered {
		e.Doubts = append(e.Doubts, Doubt{Code: Cover, Coordinate: worst.Coordinate})
	}
	shift, width := marginals.Shift(own, weighted)
	agrees := math.Sqrt(max(0, shift*shift-1/all.ESS)) < nearShift && width < nearWidth
	e.Near = covered && agrees && all.ESS >= nearESS && all.ParetoK < 1
	return e
}

func momentsOf(q mixture.Mixture) []marginals.Marginal {
	return list.Each(q.Dim(), func(j int) (m marginals.Marginal) {
		m.Mean, m.SD = q.Moments(j)
		return m
	})
}

// furthest returns the coordinate in which the mixture is most off.
func furthest(own, weighted []marginals.Marginal) Doubt {
	worst := Doubt{Code: MixtureOff}
	for j, m := range own {
		size := max(math.Abs(weighted[j].Mean-m.Mean)/m.SD/2, math.Abs(math.Log(weighted[j].SD/m.SD)))
		if size > worst.Size {
			worst.Size, worst.Coordinate = min(size, math.MaxFloat32), j
		}
	}
	return worst
}
