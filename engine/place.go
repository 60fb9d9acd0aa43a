package engine

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/linalg"
)

// mostComponents bounds K in every stage.
func (a auto) mostComponents() int {
	n := a.target.Dim()
	return cmp.Or(a.settings.Components, min(60, max(8, numbersInMemory/(n*n))))
}

// placedComponents is the K with which DF-GMVI spreads over curved modes. In
// many dimensions a component costs more and covers less.
func (a auto) placedComponents() int {
	if a.target.Dim() > refit.MaxDim {
		return 6
	}
	return int(refit.K("placed", 12))
}

// place gives each mode across which F bends further components, off its
// centre along the columns that bend: components that coincide never separate.
func (a auto) place(s *state, rng *rand.Rand) {
	it, q := &s.Auto.Iterate, s.Mixture
	it.Placed, it.Tracks = true, slices.Clone(it.Tracks)
	logWeights, components := slices.Clone(q.LogWeights), slices.Clone(q.Components)
	total := min(a.placedComponents(), a.mostComponents(), a.iterateBudget(s)/(6*a.target.stencilRuns()))
	for _, k := range ranked(q.Len(), func(k int) float64 { return -q.LogWeights[k] }) {
		t, g := it.Tracks[k], q.Components[k]
		share := (math.Exp(q.LogWeights[k]) + 1/float64(q.Len())) / 2
		extra := min(int(math.Round(float64(total)*share))-1, int(t.Bent*refit.K("bent", 8)), total-len(components))
		if extra <= 0 || !t.measured() {
			continue
		}
		logWeights[k] -= math.Log(float64(extra + 1))
		it.Tracks[k].Settled = false
		z := make([]float64, g.Dim())
		for i := range extra {
			for j := range z {
				if z[j] = -z[j]; i%2 == 0 {
					z[j] = rng.NormFloat64() * math.Pow(t.Model.Curvature[j]+1e-12, 0.25)
				}
			}
			floats.Scale((0.7+rng.Float64())/linalg.Norm(z), z)
			logWeights = append(logWeights, logWeights[k])
			components = append(components, mixture.Gaussian{Mean: g.At(z), Factor: g.Factor})
			it.Tracks = append(it.Tracks, it.Tracks[k])
		}
	}
	s.Mixture = mixture.Weighted(logWeights, components)
}

// tidy merges components that have come to coincide and drops those that have
// died, so that neither is paid for. The refit reuses their places.
func (a auto) tidy(s *state) {
	q := s.Mixture
	logWeights, tracks := slices.Clone(q.LogWeights), s.Auto.Iterate.Tracks
	var kept []int
	for _, k := range ranked(q.Len(), func(k int) float64 { return -q.LogWeights[k] }) {
		g := q.Components[k]
		twin := slices.IndexFunc(kept, func(l int) bool {
			return linalg.Norm(q.Components[l].Whiten(g.Mean)) < 0.1 && widthChange(g, q.Components[l]) < 0.1
		})
		dead := len(kept) > 0 && s.Auto.Iterate.Steps > 6 && logWeights[k] < math.Log(1e-7)
		switch {
		case twin >= 0:
			logWeights[kept[twin]] = linalg.LogSumExp([]float64{logWeights[kept[twin]], logWeights[k]})
		case !dead:
			kept = append(kept, k)
		}
	}
	slices.Sort(kept)
	s.Mixture, s.Auto.Iterate.Tracks = mixture.Weighted(pick(logWeights, kept), pick(q.Components, kept)), pick(tracks, kept)
}
