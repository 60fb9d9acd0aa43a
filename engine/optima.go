package engine

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// optimum is where one or more descents ended.
type optimum struct {
	At sample `column:"at"`
	// Frame is the Cholesky factor of the Laplace approximation there.
	Frame []float64 `column:"frame"`
	Steps int       `column:"steps"`
	Hits  int       `column:"hits"`
}

func (o optimum) frame(n int) mixture.Gaussian {
	return mixture.Gaussian{Mean: o.At.Point[:n], Factor: o.Frame}
}

// logMass is the Laplace estimate of the mode's mass, up to a constant.
func (o optimum) logMass(n int) float64 { return -o.At.Energy - o.frame(n).LogPeak() }

// A mode this far below the heaviest, in log mass, is left out.
const negligibleEnergy = 12

// absorb counts a descent towards an optimum that it has come close to, or
// makes it a new one if it has finished. It reports whether the descent is over.
func (s *searchState) absorb(d descent, finished bool, n int) bool {
	arrived := optimum{At: d.At, Frame: d.Frame, Steps: d.Steps, Hits: 1}
	same := slices.IndexFunc(s.Optima, func(o optimum) bool {
		// A descent below the optimum has found something better, and goes on.
		if !finished && d.At.Energy < o.At.Energy {
			return false
		}
		near := max(2, math.Sqrt(float64(n))/2)
		return linalg.Norm(o.frame(n).Whiten(d.At.Point[:n])) < near && linalg.Norm(d.frame(n).Whiten(o.At.Point[:n])) < near
	})
	switch {
	case same >= 0:
		s.Optima = slices.Clone(s.Optima)
		hits := s.Optima[same].Hits + 1
		if d.At.Energy < s.Optima[same].At.Energy {
			s.Optima[same] = arrived
		}
		s.Optima[same].Hits = hits
	case finished:
		s.Optima = append(slices.Clip(s.Optima), arrived)
	}
	return same >= 0 || finished
}

// withUnfinished returns the optima, and the active descents as if they had
// ended where they stand, best first.
func (a auto) withUnfinished(s searchState) []optimum {
	for _, d := range s.Active {
		s.absorb(d, true, a.target.Start.Dim())
	}
	return pick(s.Optima, ranked(len(s.Optima), func(i int) float64 { return s.Optima[i].At.Energy }))
}

// massive returns the optima that may hold a share of the posterior, heaviest first.
func (a auto) massive(optima []optimum) []optimum {
	n, lowest := a.target.Start.Dim(), math.Inf(1)
	for _, o := range optima {
		lowest = min(lowest, o.At.Energy)
	}
	sorted := pick(optima, ranked(len(optima), func(i int) float64 { return -optima[i].logMass(n) }))
	if len(sorted) == 0 {
		return nil
	}
	heaviest := sorted[0].logMass(n)
	// A degenerate optimum has far less mass than Laplace gives it, so it must
	// not push out those that are about as low.
	return slices.DeleteFunc(sorted, func(o optimum) bool {
		return o.logMass(n) < heaviest-negligibleEnergy && o.At.Energy > lowest+negligibleEnergy/2
	})
}

// census counts what a search has found, among the optima with mass.
type census struct {
	// modes were reached by hits descents, and once of those that matter by only one.
	modes, hits, once int
	// dropped is the mass of the modes that the mixture has no room for.
	dropped float64
}

func (a auto) census(optima []optimum) census {
	massive := a.massive(optima)
	c := census{modes: len(massive)}
	logMasses := each(len(massive), func(k int) float64 { return massive[k].logMass(a.target.Start.Dim()) })
	for k, share := range psis.Normalised(logMasses) {
		if c.hits += massive[k].Hits; massive[k].Hits == 1 && share > 0.01 {
			c.once++
		}
		if k >= a.mostComponents() {
			c.dropped += share
		}
	}
	return c
}

// laplace returns the mixture of the modes' Laplace approximations. A noise
// level has the Fisher information 2N (d log σ / ds)², beside its prior's.
func (a auto) laplace(modes []optimum) mixture.Mixture {
	n := a.target.Start.Dim()
	modes = modes[:min(len(modes), a.mostComponents())]
	logWeights, components := make([]float64, len(modes)), make([]mixture.Gaussian, len(modes))
	for k, mode := range modes {
		levels, sd := mode.At.Point[n:], make([]float64, len(a.target.Noise))
		for g, level := range a.target.Noise {
			slope := level.slope(levels[g])
			sd[g] = 1 / math.Sqrt(2*float64(len(level.Rows))*slope*slope+1/(level.SD*level.SD))
		}
		logWeights[k], components[k] = mode.logMass(n), extend(mode.frame(n), levels, sd)
	}
	return mixture.Weighted(logWeights, components)
}
