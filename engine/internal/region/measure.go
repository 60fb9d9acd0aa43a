package region

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// The share is measured by independent replicas, whose scatter gives its error.
	replicas = 8
	// Each has mostParticles, which give a share of a half to 0.6%, or fewer where
	// walls are many, since the work grows with their square.
	leastParticles, mostParticles, wallsAtMost = 200, 4000, 8
	// So many coordinates cost as much as one more wall.
	coordinatesPerWall = 4
	// A level keeps keptPerLevel of the particles. The wall itself may keep as few as
	// keptAtLast, since levels on the way can lead where its margin is merely small.
	keptPerLevel, keptAtLast = 0.25, 0.04
	// Once half are gone they are copied, and take movesPerLevel steps, whose length adapts
	// towards wantedAcceptance.
	movesPerLevel, firstStep, wantedAcceptance = 12, 0.5, 0.35
	// A wall that leaves less than leastShare of the prior, 8 sds out, is taken to leave nothing.
	leastShare = 1e-15
	// keptDraws of each replica serve as starts.
	keptDraws = 128
)

// New returns the region inside some walls, and measures the prior's share of it
// by subset simulation (Au and Beck, 2001). It fails if it finds no point inside.
// The result does not depend on a run's seed.
func New(walls []Wall, prior mixture.Gaussian) (Region, error) {
	if len(walls) == 0 {
		return Region{}, nil
	}
	r := Region{walls: walls, steps: map[int]float64{}}
	for _, w := range walls {
		for _, j := range w.Coordinates {
			if _, seen := r.steps[j]; !seen {
				r.bounded, r.steps[j] = append(r.bounded, j), slopeStep*prior.SD(j)
			}
		}
		r.reads = append(r.reads, len(r.bounded))
	}
	r.prior = mixture.Even(prior).Marginal(r.bounded...).Components[0]

	simulate := func(replica int) *simulation {
		s := newSimulation(r, prior.Dim(), rand.New(rand.NewPCG(uint64(replica), 0)))
		s.run()
		return s
	}
	first := simulate(0)
	if first.passed < len(walls) {
		return Region{}, r.emptyError(first.passed)
	}
	var logShares []float64
	for _, s := range append(list.Each(replicas-1, func(i int) *simulation { return simulate(1 + i) }), first) {
		logShares = append(logShares, s.logShare)
		r.draws = append(r.draws, list.Map(s.particles[:min(len(s.particles), keptDraws)], r.prior.At)...)
	}
	r.LogShare, r.LogShareError = psis.LogMean(logShares)
	return r, nil
}

func (r Region) emptyError(wall int) error {
	others := ""
	if wall > 0 {
		others = ", together with the conditions before it"
	}
	return fmt.Errorf("%s: no values that the priors allow were found to satisfy this%s: check its direction and its numbers, or widen the priors", r.walls[wall].Name, others)
}

// simulation takes draws from the prior through one wall after another.
type simulation struct {
	Region
	rng   *rand.Rand
	count int
	// particles are whitened. They satisfy the first passed walls, and the next has a margin above level.
	particles                [][]float64
	passed                   int
	level                    float64
	logShare                 float64
	crankStep, evolutionStep float64
	// point is scratch space.
	point []float64
}

func newSimulation(r Region, dim int, rng *rand.Rand) *simulation {
	count := max(leastParticles, mostParticles*wallsAtMost/max(wallsAtMost, len(r.walls), len(r.bounded)/coordinatesPerWall))
	s := &simulation{Region: r, rng: rng, count: count, crankStep: firstStep, evolutionStep: firstStep, point: make([]float64, dim)}
	s.particles = linalg.Rows(linalg.Matrix(count, len(r.bounded)))
	for _, z := range s.particles {
		for i := range z {
			z[i] = rng.NormFloat64()
		}
	}
	return s
}

func (s *simulation) run() {
	for ; s.passed < len(s.walls); s.passed++ {
		if !s.passWall() {
			s.particles, s.logShare = nil, math.Inf(-1)
			return
		}
	}
}

// passWall raises the level of the next wall's margin to zero, and reports whether it got there.
func (s *simulation) passWall() bool {
	s.level = math.Inf(-1)
	for floor := s.logShare + math.Log(leastShare); s.level < 0; {
		if 2*len(s.particles) < s.count {
			s.replenish()
		}
		margins := list.Map(s.particles, func(z []float64) float64 { return s.nextMargin(s.place(z)) })
		if s.level = list.Quantile(margins, 1-keptPerLevel); list.Quantile(margins, 1-keptAtLast) > 0 {
			s.level = 0
		}
		kept := slices.DeleteFunc(list.Indices(len(margins)), func(i int) bool { return margins[i] <= s.level })
		s.particles, s.logShare = list.Pick(s.particles, kept), s.logShare+math.Log(float64(len(kept))/float64(len(margins)))
		if s.logShare < floor {
			return false
		}
	}
	return true
}

// nextMargin is never NaN, and above -Inf where that is the first level.
func (s *simulation) nextMargin(x []float64) float64 {
	if margin := s.walls[s.passed].Margin(x); margin > -math.MaxFloat64 {
		return margin
	}
	return -math.MaxFloat64
}

func (s *simulation) place(z []float64) []float64 {
	for i, x := range s.prior.At(z) {
		s.point[s.bounded[i]] = x
	}
	return s.point
}

// replenish copies the particles up to their full count, and parts the copies. The
// coordinates that no wall has yet read are drawn afresh. The others take turns at
// two moves: one that keeps the prior, and one that has the particles' own shape.
func (s *simulation) replenish() {
	read := s.reads[s.passed]
	if math.IsInf(s.level, -1) {
		read = s.reads[max(0, s.passed-1)]
	}
	survivors := s.particles
	s.particles = linalg.Rows(linalg.Matrix(s.count, len(s.bounded)))
	for p, z := range s.particles {
		copy(z, survivors[p%len(survivors)])
		for i := read; i < len(z); i++ {
			z[i] = s.rng.NormFloat64()
		}
	}
	for range movesPerLevel / 2 {
		// Preconditioned Crank-Nicolson (Cotter et al., 2013): z' = √(1 - β²) z + β ξ.
		s.sweep(&s.crankStep, func(offer []float64) bool {
			for i := range read {
				offer[i] = math.Sqrt(1-s.crankStep*s.crankStep)*offer[i] + s.crankStep*s.rng.NormFloat64()
			}
			return true
		})
		// Differential evolution (ter Braak, 2006): z' = z + γ (z_a - z_b).
		s.sweep(&s.evolutionStep, func(offer []float64) bool {
			a, b, before := survivors[s.rng.IntN(len(survivors))], survivors[s.rng.IntN(len(survivors))], linalg.Dot(offer, offer)
			for i := range read {
				offer[i] += s.evolutionStep * (a[i] - b[i])
			}
			return linalg.Dot(offer, offer)-before < 2*s.rng.ExpFloat64()
		})
	}
}

// sweep moves each particle to where propose puts it, if the prior's ratio and the
// walls allow, and then adapts the step.
func (s *simulation) sweep(step *float64, propose func(offer []float64) (accepted bool)) {
	offer, passed, moved := make([]float64, len(s.bounded)), Region{walls: s.walls[:s.passed]}, 0.0
	for _, z := range s.particles {
		if copy(offer, z); !propose(offer) {
			continue
		}
		if x := s.place(offer); passed.Holds(x) && s.nextMargin(x) > s.level {
			copy(z, offer)
			moved++
		}
	}
	*step = min(1, *step*math.Exp(2*(moved/float64(s.count)-wantedAcceptance)))
}
