package crossed

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Changed returns the problem as it was before and after a change of the kind that a
// study makes, and the change's name. Both have the same model, and neither has a cap.
func (p Problem) Changed() (before, after Problem, change string) {
	m := maker{Problem: p, rng: rand.New(rand.NewPCG(p.Seed, 22))}
	m.MaxRuns, m.Features, m.data, m.core = 0, slices.Clone(p.Features), slices.Clone(p.data), slices.Clone(p.core)
	after = m.Problem
	after.data, after.core = slices.Clone(m.data), slices.Clone(m.core)
	changes := []string{"noise", "noise", "fewer data", "more data", "tighter prior", "moved data", "moved data", "wider prior"}
	if p.Has("modes") && !p.Has("wide prior") && len(p.walls) == 0 {
		changes = append(changes, slices.Repeat([]string{"second mode"}, 8)...)
	}
	change = changes[m.rng.IntN(len(changes))]
	truth := p.shape.fits[0]
	switch {
	case len(p.core) == 0:
		m.level.spread, change = p.level.spread/2, "wider prior"
	case change == "noise":
		factor := math.Pow(2, m.sign())
		m.noise.size, m.level.middle = factor*m.noise.size, factor*m.level.middle
		m.stateNoise()
	case change == "fewer data":
		after.data[len(after.data)-1].Value = math.NaN()
	case change == "more data":
		for i := len(m.data) * 2 / 3; i < len(m.data); i++ {
			m.data[i].Value = math.NaN()
		}
	case change == "tighter prior":
		m.core[0] = parameter{name: "a", family: normal, middle: centre, spread: 3 * max(2, m.core[0].spread)}
	case change == "moved data": // the earlier data came from ten sds away
		moved := slices.Clone(truth)
		moved[0] += math.Copysign(min(10*m.width(0), 2), centre-truth[0])
		m.shape.fits, m.data = [][]float64{moved}, nil
		m.observe()
	default: // the earlier prior held the truth alone
		m.core[0] = parameter{name: "a", family: normal, middle: truth[0], spread: 0.2}
	}
	return m.Problem, after, change
}
