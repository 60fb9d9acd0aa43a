package baseline

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Stretch is Goodman and Weare's affine invariant ensemble sampler.
type Stretch struct {
	phi      Potential
	random   *rand.Rand
	walkers  [][]float64
	energies []float64
}

// NewStretch starts from the given walkers, which must span the space.
func NewStretch(phi Potential, random *rand.Rand, walkers [][]float64) *Stretch {
	s := &Stretch{phi, random, slices.Clone(walkers), make([]float64, len(walkers))}
	for i, x := range walkers {
		s.energies[i] = phi(x)
	}
	return s
}

// Sweep offers each walker x in turn the point y = c + z (x - c), for another
// walker c and z of density ∝ 1/√z on [1/2, 2]. It is accepted with probability
// zⁿ⁻¹ exp(Φ(x) - Φ(y)). Later sweeps leave the returned walkers unchanged.
func (s *Stretch) Sweep() [][]float64 {
	count := len(s.walkers)
	var y []float64
	for i, x := range s.walkers {
		c, root := s.walkers[(i+1+s.random.IntN(count-1))%count], 1+s.random.Float64()
		z := root * root / 2
		y = y[:0]
		for j := range x {
			y = append(y, c[j]+z*(x[j]-c[j]))
		}
		if energy := s.phi(y); math.Log(s.random.Float64()) < float64(len(x)-1)*math.Log(z)+s.energies[i]-energy {
			s.walkers[i], s.energies[i] = slices.Clone(y), energy
		}
	}
	return slices.Clone(s.walkers)
}
