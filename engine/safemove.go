package engine

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// safeMove is the DF-GMVI update of component k with its step bounded. It
// updates the component's track.
func (a auto) safeMove(entropy overlap, k int, l local, t *track) mixture.Gaussian {
	g := entropy.q.Components[k]
	bent := 0.0
	for _, curvature := range l.Curvature {
		bent += math.Sqrt(curvature / 6)
	}
	t.Bent = max(t.Bent, bent)
	if !(floats.Max(l.Curvature) < wildCurvature) {
		return narrowed(g, l.Curvature)
	}
	if t.measured() && l.Energy > t.Model.Energy+10+float64(g.Dim()) {
		return halfway(g, t.Around)
	}
	// Where F is linear and nothing overlaps, one nearly full step is exact.
	dt := a.settings.Dt
	if alone := entropy.logTerm[k][k] > entropy.logDensity[k]-0.01; alone && t.Bent < leastBent && len(a.target.Noise) == 0 {
		dt = 0.99
	}
	next, ok := entropy.move(k, l, dt, 2+math.Sqrt(float64(g.Dim())))
	if !ok {
		return g.Scaled(0.1)
	}
	t.Around, t.Model = g, l
	t.Settled = linalg.Norm(g.Whiten(next.Mean)) < 0.05 && widthChange(g, next) < 0.03
	return next
}

// denoised takes from each curvature what noise alone could give it: on
// average 9 ε²/α⁴. Left in, that shrinks a component, which makes it worse.
func denoised(l local, p precision, alpha float64) local {
	floor := 2 * 9 * p.Noise * p.Noise / math.Pow(alpha, 4)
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
		scale := 0.01
		if c < 1e8 {
			scale = math.Pow(max(1, c), -0.25)
		}
		for i := j; i < n; i++ {
			factor[i*n+j] *= scale
		}
	}
	return mixture.Gaussian{Mean: g.Mean, Factor: factor}
}

// retreat moves a component off a mean at which the model failed: towards its
// last good one, or else a little way at random.
func retreat(g mixture.Gaussian, t track, rng *rand.Rand) mixture.Gaussian {
	if t.measured() && !slices.Equal(g.Mean, t.Around.Mean) {
		return halfway(g, t.Around)
	}
	return mixture.Gaussian{Mean: g.Scaled(0.3 / math.Sqrt(float64(g.Dim()))).Draw(rng), Factor: g.Factor}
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
