package emulate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/em"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/mcmc"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/surrogate"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// There are chainsPerDim chains for each coordinate, and enough for each component
	// to be split, within bounds. A round that needs more draws has as many chains.
	leastChains, chainsPerDim, chainsToSplit, usualMostChains = 500, 60, 7, 1500
	// A round's sampling may take workPerRun products for each of its runs, and
	// at least leastWork, which is about half a second. mostWork is several seconds.
	workPerRun, leastWork, mostWork = 1e8, 2e10, 2e11
	// At most mostNewIslands are started in a round, at good runs that none covers.
	mostNewIslands = 4
	// A new island is given this share of the mass until its own is measured.
	newShare = 0.02
	// This many descents start descentSpread times as far out as the chains.
	descents, descentSpread = 32, 2
	// Islands' masses come from this many draws.
	massDraws = 1000
)

// samplerRoom is not bound by the user's limit on the mixture, which is fitted
// afresh at the end. Where components are small, a long valley may have more.
func samplerRoom(env stage.Env, o Options) int {
	const fewDims, manyComponents = 10, 80
	if env.Density.Dim() <= fewDims {
		return manyComponents
	}
	return max(o.Room, mostNewIslands)
}

func (s State) samplerOptions(env stage.Env, o Options, work float64) mcmc.Options {
	options := mcmc.Options{Prior: env.Density.Prior(), Room: samplerRoom(env, o), Work: min(max(work, leastWork), mostWork)}
	if best := env.Ledger.Best; len(env.Density.Noise) > 0 && best.OK() {
		options.Neck = best.Point[:env.Density.Parameters()]
	}
	return options
}

// sample brings the chains to a new surrogate, and returns their memory of the old.
func (s *State) sample(ctx context.Context, env stage.Env, o Options, target surrogate.Posterior, runs int) (memory float64) {
	dim := env.Density.Dim()
	chains := max(runs, min(max(leastChains, chainsPerDim*dim, chainsToSplit*(dim+2)*s.Population.Even().Len()), usualMostChains))
	p := survivors(env, s.Population, target)
	p = append(p, newIslands(env, p, o, target)...)
	p, memory = p.Regrouped(env.RNG, chains, samplerRoom(env, o)).Relaxed(ctx, env.RNG, target, s.samplerOptions(env, o, workPerRun*float64(runs)))
	p = p.Regrouped(env.RNG, chains, samplerRoom(env, o))
	s.MassError = math.NaN()
	if len(p) > 1 || s.promising() || SuitsSplines(env.Density) {
		p, s.MassError = p.Weighed(ctx, env.RNG, target, massDraws)
	}
	s.Population = p
	return memory
}

// survivors drops the chains that the new surrogate has left far up a slope. The
// old one had invented a place for them, and they would be slow to come down.
func survivors(env stage.Env, p mcmc.Population, target surrogate.Posterior) mcmc.Population {
	const low = 0.1
	next := slices.Clone(p)
	for g, island := range p {
		energies := mcmc.Energies(target, island.Points)
		highest := max(list.Quantile(energies, low), env.Ledger.Best.Energy) + env.Density.TailEnergy()
		kept := slices.DeleteFunc(list.Indices(len(energies)), func(i int) bool { return energies[i] > highest })
		next[g].Points = list.Pick(island.Points, kept)
	}
	return next
}

// newIslands starts chains at the modes, the good runs and the surrogate's valleys
// that no island covers. So mass that one poor surrogate has lost is not lost for good.
func newIslands(env stage.Env, p mcmc.Population, o Options, target surrogate.Posterior) (added mcmc.Population) {
	d, q := env.Density, p.Even()
	add := func(g mixture.Gaussian) {
		added = append(added, newIsland(env, g, p.LogMass()+math.Log(newShare)))
		q = append(slices.Clip(p), added...).Even()
	}
	for _, mode := range o.Modes[:min(len(o.Modes), o.Room)] {
		if !density.Covers(q, mode.At.Point) {
			add(d.WithLevels(mode.Gaussian(), mode.At.Point))
		}
	}
	const latest = 2000 // runs to look through; earlier ones were looked at before
	runs := list.Sorted(env.Archive[max(0, len(env.Archive)-latest):], func(r density.Run) float64 { return r.Energy })
	most := len(added) + mostNewIslands
	for _, run := range runs {
		if len(added) >= most || run.Energy > env.Ledger.Best.Energy+float64(d.Dim())/2 {
			break
		}
		if x := d.Profiled(run.Point, run.Outputs); !density.Covers(q, x) {
			add(mixture.Gaussian{Mean: x, Factor: q.Components[refit.Responsible(q, x)].Factor})
		}
	}
	most = len(added) + mostNewIslands
	for _, beyond := range acrossWalls(env, o, target) {
		if len(added) < most && !reaches(d, slices.Concat(p, added), beyond) {
			add(beyond)
		}
	}
	for _, landing := range landings(env, p, target) {
		if len(added) < most && !density.Covers(q, landing.Mean) {
			add(landing)
		}
	}
	return added
}

// acrossWalls looks beyond the constraints, which no chain can cross, along each parameter
// from each mode. It returns the first places there that the surrogate finds good.
func acrossWalls(env stage.Env, o Options, target surrogate.Posterior) (found []mixture.Gaussian) {
	const stride, strides = 0.25, 48 // in sds of the mode
	d := env.Density
	if d.Region.Everywhere() {
		return nil
	}
	for _, mode := range o.Modes[:min(len(o.Modes), mostNewIslands)] {
		g := d.WithLevels(mode.Gaussian(), mode.At.Point)
		for way := range 2 * d.Parameters() {
			// The other parameters follow, as they would if this one were held.
			j, n, crossed := way/2, g.Dim(), false
			z := floats.ScaleTo(make([]float64, n), float64(1-way%2*2)*stride/g.SD(j), g.Factor[j*n:(j+1)*n])
			for k := range strides {
				x := g.At(floats.ScaleTo(make([]float64, n), float64(k+1), z))
				if !d.Region.Holds(x) {
					crossed = true
				} else if crossed {
					if mcmc.Energies(target, [][]float64{x})[0] < env.Ledger.Best.Energy+d.TailEnergy() {
						found = append(found, mixture.Gaussian{Mean: x, Factor: g.Scaled(firstSpread).Factor})
					}
					break
				}
			}
		}
	}
	return found
}

// reaches reports whether the chain that is nearest to g's mean could walk straight there.
func reaches(d density.Density, p mcmc.Population, g mixture.Gaussian) bool {
	const paces = 16
	points, _ := p.Draws()
	if len(points) == 0 {
		return false
	}
	way := g.Whiten(points[floats.MinIdx(list.Map(points, func(x []float64) float64 { return linalg.Norm(g.Whiten(x)) }))])
	for pace := range paces {
		if !d.Region.Holds(g.At(floats.ScaleTo(make([]float64, len(way)), float64(pace)/paces, way))) {
			return false
		}
	}
	return true
}

// landings descends on the surrogate from beyond both ends of the islands.
func landings(env stage.Env, p mcmc.Population, target surrogate.Posterior) []mixture.Gaussian {
	d, q := env.Density, p.Mixture()
	if !SuitsSplines(d) {
		return nil
	}
	whole, usual := em.Merge(q), q.Components[floats.MaxIdx(q.LogWeights)]
	starts := mixture.Even(whole.Scaled(descentSpread)).Sample(env.RNG, descents)
	found := list.Each(descents, func(i int) mixture.Gaussian {
		landing, _ := mcmc.Landing(target, starts[i], env.Ledger.Best.Energy+d.TailEnergy()/2, d.Prior(), usual)
		return landing
	})
	return slices.DeleteFunc(found, func(g mixture.Gaussian) bool { return g.Dim() == 0 })
}
