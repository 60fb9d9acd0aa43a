package crossed

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// grid is the midpoint rule on a product of three axes, in normal scores: the core's
// two parameters and the unknown of the noise. An axis that a problem lacks has one cell.
type grid struct {
	edges [3][]float64
	// logDensity has a value for each cell, the last axis running fastest.
	logDensity []float64
}

const (
	// A cell is halved while it may hold more than this share of its axis's mass,
	parameterShare, levelShare = 0.012, 0.06
	// or of the density raised to a small power, which shows a peak that the grid has only grazed.
	tempered, temperedShare = 0.05, 0.06
	mostPasses              = 30
	// The first grid has firstCells on [-reach, reach], and closes in on every known fit.
	firstCells, firstLevels, reach, closest = 28, 10, 7, 1e-9
)

func (p Problem) integrate() grid {
	g := grid{edges: [3][]float64{{-1, 1}, {-1, 1}, {-1, 1}}}
	for j, c := range p.core {
		g.edges[j] = floats.Span(make([]float64, firstCells+1), -reach, reach)
		for _, fit := range p.shape.fits {
			z := c.score(fit[j])
			for step := max(closest, math.Abs(c.score(fit[j]+0.03)-z)); step < 0.5; step *= 3 {
				g.edges[j] = append(g.edges[j], z-step, z+step)
			}
		}
		slices.Sort(g.edges[j])
		g.edges[j] = slices.Compact(g.edges[j])
	}
	if p.level.name != "" {
		g.edges[2] = floats.Span(make([]float64, firstLevels+1), -reach, reach)
	}
	for pass := 1; ; pass++ {
		p.fill(&g)
		finer := g.refined()
		if pass == mostPasses || len(slices.Concat(finer[:]...)) == len(slices.Concat(g.edges[:]...)) {
			return g
		}
		g.edges = finer
	}
}

func middles(edges []float64) (z []float64) {
	for i := range edges[1:] {
		z = append(z, (edges[i]+edges[i+1])/2)
	}
	return z
}

// at returns the core's values and the size of the noise at normal scores.
func (p Problem) at(z [3]float64) (core []float64, size float64) {
	for j, c := range p.core {
		core = append(core, c.natural(z[j]))
	}
	if p.level.name == "" {
		return core, p.noise.size
	}
	return core, p.level.natural(z[2])
}

func (p Problem) possible(core []float64) bool {
	return (p.fails == nil || !p.fails(core)) && !slices.ContainsFunc(p.walls, func(w wall) bool { return !w.holds(core) })
}

func (p Problem) fill(g *grid) {
	g.logDensity = g.logDensity[:0]
	levels := middles(g.edges[2])
	sizes := make([]float64, len(levels))
	for k, z := range levels {
		_, sizes[k] = p.at([3]float64{2: z})
	}
	for _, z0 := range middles(g.edges[0]) {
		for _, z1 := range middles(g.edges[1]) {
			core, _ := p.at([3]float64{z0, z1})
			possible, means, bend := p.possible(core), p.predict(core), p.bend(core)
			for k, z2 := range levels {
				value := math.NaN()
				if possible {
					value = p.noise.logLikelihood(p.data, means, sizes[k]) + p.linearEvidence(bend, sizes[k]) - (z0*z0+z1*z1+z2*z2)/2
				}
				if math.IsNaN(value) {
					value = math.Inf(-1)
				}
				g.logDensity = append(g.logDensity, value)
			}
		}
	}
}

func (w linear) noise(size float64) float64 {
	if w.pooled {
		return size
	}
	return 1
}

// linearEvidence integrates the linear parameters out.
func (p Problem) linearEvidence(bend, size float64) (sum float64) {
	for _, w := range p.linear {
		if w.pooled || w.coupling != 0 {
			variance, misfit := w.slope*w.slope+w.noise(size)*w.noise(size), w.observed-w.coupling*bend
			sum -= (misfit*misfit/variance + math.Log(variance)) / 2
		}
	}
	return sum
}

// index returns a cell's place on each axis.
func (g grid) index(cell int) [3]int {
	n1, n2 := len(g.edges[1])-1, len(g.edges[2])-1
	return [3]int{cell / (n1 * n2), cell / n2 % n1, cell % n2}
}

// masses returns each cell's share of the density raised to a power.
func (g grid) masses(power float64) []float64 {
	masses, top := make([]float64, len(g.logDensity)), floats.Max(g.logDensity)
	for cell, value := range g.logDensity {
		masses[cell] = math.Exp(power * (value - top))
		for axis, i := range g.index(cell) {
			masses[cell] *= g.edges[axis][i+1] - g.edges[axis][i]
		}
	}
	floats.Scale(1/floats.Sum(masses), masses)
	return masses
}

// refined halves the cells that are too heavy, or would be at a neighbour's density.
func (g grid) refined() (finer [3][]float64) {
	plain, flattened := g.masses(1), g.masses(tempered)
	for axis, edges := range g.edges {
		share := []float64{parameterShare, parameterShare, levelShare}[axis]
		heights := make([]float64, len(edges)-1)
		for cell := range plain {
			i := g.index(cell)[axis]
			heights[i] += (plain[cell]/share + flattened[cell]/max(temperedShare, 3*share)) / (edges[i+1] - edges[i])
		}
		finer[axis] = edges[:1:1]
		for i, middle := range middles(edges) {
			if len(heights) > 1 && slices.Max(heights[max(0, i-1):min(len(heights), i+2)])*(edges[i+1]-edges[i]) > 1.5 {
				finer[axis] = append(finer[axis], middle)
			}
			finer[axis] = append(finer[axis], edges[i+1])
		}
	}
	return finer
}

// draws returns exact draws, by systematic resampling of the cells: a column for each
// coordinate, on the scale of its prior.
func (p Problem) draws(count int) [][]float64 {
	g, rng := p.integrate(), rand.New(rand.NewPCG(p.Seed, 1))
	columns := make([][]float64, len(p.core)+len(p.linear), len(p.core)+len(p.linear)+1)
	var levels []float64
	owed := rng.Float64()
	for cell, mass := range g.masses(1) {
		for owed += mass * float64(count); owed >= 1; owed-- {
			var z [3]float64
			for axis, i := range g.index(cell) {
				z[axis] = g.edges[axis][i] + rng.Float64()*(g.edges[axis][i+1]-g.edges[axis][i])
			}
			core, size := p.at(z)
			for j, c := range p.core {
				columns[j] = append(columns[j], c.scaled(core[j]))
			}
			bend := p.bend(core)
			for k, w := range p.linear {
				noise := w.noise(size) * w.noise(size)
				variance := 1 / (1 + w.slope*w.slope/noise)
				mean := variance * w.slope * (w.observed - w.coupling*bend) / noise
				columns[len(core)+k] = append(columns[len(core)+k], mean+math.Sqrt(variance)*rng.NormFloat64())
			}
			levels = append(levels, math.Log(size))
		}
	}
	if p.level.name != "" {
		columns = append(columns, levels)
	}
	return columns
}
