package iterate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/dfgmvi"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// leastBend is the Σ|a_j| under which one Gaussian covers a mode.
	leastBend = 0.15
	// Above wildCurvature, in 6|a|², the stencil is too wide for its differences to
	// mean much. A column is then shortened, by at most mostNarrowing at a time.
	wildCurvature, mostNarrowing = 30, 0.01
	// overflowNarrowing shrinks a component whose update has overflowed.
	overflowNarrowing = 0.1
	// A mean whose energy rose by more than n + worstRise has left its mode.
	worstRise = 10
	// Where F is linear and other components give under mostOverlap of the density,
	// a step of nearly 1 is exact.
	mostOverlap, fullStep = 0.01, 0.99
	// A mean moves at most stepMargin sds further than a typical draw lies.
	stepMargin = 2
	// A component has settled when its mean moves under settledShift sds and its
	// widths change by under settledWidth: less than draws could notice.
	settledShift, settledWidth = 0.05, 0.03
	// Components closer than sameWithin, in both respects, are merged.
	sameWithin = 0.1
	// A component is dead once its weight is near the usual floor of 1e-8, and it
	// has had steps enough to recover. One whose mean fits well is still recovering: in
	// many dimensions a scout lands far up the linear directions.
	deadWeight, recoverySteps = 1e-7, 4
	// Those that fit have at least revivedShare of an even weight when the steps end.
	revivedShare = 0.1
	// retreatLength, in sds, is how far a mean moves off a point that fails.
	retreatLength = 0.3
	// Noise ε alone gives a curvature of 9ε²/α⁴ on average. Twice that is taken off.
	noiseCurvature = 2 * 9
)

// safeUpdate is the DF-GMVI update with its step bounded.
type safeUpdate struct {
	dfgmvi.Overlap
	from       mixture.Mixture
	dt         float64
	knownNoise bool
}

// move returns component k and its track after the update.
func (u safeUpdate) move(k int, l dfgmvi.Local, t Track) (mixture.Gaussian, Track) {
	g := u.from.Components[k]
	bend := 0.0
	for _, curvature := range l.Curvature {
		bend += math.Sqrt(curvature / dfgmvi.CurvatureFactor)
	}
	t.Bend = max(t.Bend, bend)
	if !(floats.Max(l.Curvature) < wildCurvature) {
		return narrowed(g, l.Curvature), t
	}
	if t.measured() && l.Energy > t.Model.Energy+worstRise+float64(g.Dim()) {
		return halfway(g, t.Around), t
	}
	dt := u.dt
	alone, linear := u.LogOwnTerm(k) > u.LogDensity(k)-mostOverlap, u.knownNoise && t.Bend < leastBend
	if alone && linear {
		dt = fullStep
	}
	next, ok := u.Move(k, l, dt, stepMargin+math.Sqrt(float64(g.Dim())))
	if !ok {
		return g.Scaled(overflowNarrowing), t
	}
	t.Around, t.Model = g, l
	t.Settled = linalg.Norm(g.Whiten(next.Mean)) < settledShift && widthChange(g, next) < settledWidth
	return next, t
}

// denoised takes from each curvature what noise alone could give it. Left in,
// that shrinks a component, which makes it worse.
func denoised(l dfgmvi.Local, noise, alpha float64) dfgmvi.Local {
	floor := noiseCurvature * noise * noise / math.Pow(alpha, 4)
	for j, curvature := range l.Curvature {
		l.Curvature[j] = max(0, curvature-floor)
	}
	return l
}

// narrowed shortens each column to about where its curvature, which grows with
// the fourth power of its length, is one.
func narrowed(g mixture.Gaussian, curvature []float64) mixture.Gaussian {
	n, factor := g.Dim(), slices.Clone(g.Factor)
	for j, c := range curvature {
		scale := math.Pow(max(1, c), -0.25)
		if !(scale > mostNarrowing) {
			scale = mostNarrowing
		}
		for i := j; i < n; i++ {
			factor[i*n+j] *= scale
		}
	}
	return mixture.Gaussian{Mean: g.Mean, Factor: factor}
}

// retreat moves a component off a mean at which the model failed: towards its
// last good one, or else a little way at random.
func retreat(g mixture.Gaussian, t Track, rng *rand.Rand) mixture.Gaussian {
	if t.measured() && !slices.Equal(g.Mean, t.Around.Mean) {
		return halfway(g, t.Around)
	}
	return mixture.Gaussian{Mean: g.Scaled(retreatLength / math.Sqrt(float64(g.Dim()))).Draw(rng), Factor: g.Factor}
}

func halfway(g, to mixture.Gaussian) mixture.Gaussian {
	mean := floats.AddTo(make([]float64, g.Dim()), g.Mean, to.Mean)
	floats.Scale(0.5, mean)
	return mixture.Gaussian{Mean: mean, Factor: g.Factor}
}

// widthChange returns the largest change in the log of a factor's diagonal.
func widthChange(a, b mixture.Gaussian) float64 {
	n, change := a.Dim(), 0.0
	for i := range n {
		change = max(change, math.Abs(math.Log(a.Factor[i*n+i]/b.Factor[i*n+i])))
	}
	return change
}

// tidy merges components that have come to coincide and drops those that have
// died, so that neither is paid for.
func (s *State) tidy(env stage.Env) {
	q := env.Mixture
	logWeights := slices.Clone(q.LogWeights)
	var kept []int
	for rank, k := range heaviestFirst(q) {
		g := q.Components[k]
		same := slices.IndexFunc(kept, func(l int) bool {
			return linalg.Norm(q.Components[l].Whiten(g.Mean)) < sameWithin && widthChange(g, q.Components[l]) < sameWithin
		})
		fits := s.Tracks[k].measured() && s.Tracks[k].Model.Energy < env.Ledger.Best.Energy+worstRise+float64(g.Dim())
		dead := s.Steps >= recoverySteps && logWeights[k] < math.Log(deadWeight) && !fits
		switch {
		case same >= 0:
			logWeights[kept[same]] = linalg.LogSumExp([]float64{logWeights[kept[same]], logWeights[k]})
		case rank == 0 || !dead:
			kept = append(kept, k)
		}
	}
	slices.Sort(kept)
	env.Mixture, s.Tracks = mixture.Weighted(list.Pick(logWeights, kept), list.Pick(q.Components, kept)), list.Pick(s.Tracks, kept)
}

// Revived returns the mixture with a floor under the weights of the components that
// now fit well. Those fell while their means were on the way, and a refit cannot raise
// a weight of 1e-8. It soon lowers one that is not needed.
func (s State) Revived(env stage.Env) mixture.Mixture {
	q := env.Mixture
	logWeights := slices.Clone(q.LogWeights)
	for k, t := range s.Tracks {
		if t.measured() && !t.Settled && t.Model.Energy < env.Ledger.Best.Energy+worstRise {
			logWeights[k] = max(logWeights[k], math.Log(revivedShare/float64(q.Len())))
		}
	}
	return mixture.Weighted(logWeights, q.Components)
}
