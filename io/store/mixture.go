package store

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/io/internal/sealed"
)

func writeMixture(p *Posterior, root writer) {
	if p.LowRank != nil {
		writeLowRank(p, root)
		return
	}
	q, n := p.Mixture, p.Mixture.Dim()
	covariances := make([]float64, q.Len()*n*n)
	parallel.For(q.Len(), func(k int) {
		for i, row := range q.Components[k].Covariance() {
			copy(covariances[(k*n+i)*n:], row)
		}
	})
	g := root.group("mixture")
	g.Count("component", 0, q.Len())
	g.labels("parameter", p.Names())
	g.labels("parameter_2", p.Names())
	g.Add("weights", q.Weights(), "component")
	g.Add("means", slices.Concat(q.Means()...), "component", "parameter")
	g.Add("covariances", covariances, "component", "parameter", "parameter_2")
	// Weights underflow, and a badly conditioned covariance cannot be factored again.
	g.Add("log_weights", q.LogWeights, "component")
	factors := each(q.Components, func(c mixture.Gaussian) []float64 { return c.Factor })
	g.Add("factors", slices.Concat(factors...), "component", "parameter", "parameter_2")
	writeCoordinates(p.Coordinates, g)
}

func readMixture(p *Posterior, root reader) {
	g := root.group("mixture")
	p.Coordinates = readCoordinates(g)
	if root.integer(sealed.VersionAttr) == lowRankVersion {
		readLowRank(p, root)
		return
	}
	p.Mixture.LogWeights = g.floats("log_weights", anyLength)
	count, n := len(p.Mixture.LogWeights), len(p.Coordinates)
	g.require(count > 0, "log_weights")
	factors := array[float64](g, "factors", count, n, n)
	for k, mean := range g.rows("means", count, n) {
		p.Mixture.Components = append(p.Mixture.Components, mixture.Gaussian{Mean: mean, Factor: factors[k*n*n : (k+1)*n*n]})
	}
}

// priorArguments returns every key that a prior can have.
func priorArguments() []string {
	var keys []string
	for _, family := range target.Families() {
		keys = append(keys, target.Prior{Family: family}.Keys()...)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// trait returns the part of a prior that a key turns on, or nil if the key holds a number.
func trait(p *target.Prior, key string) *bool {
	switch key {
	case "integer":
		return &p.Integer
	case "periodic":
		return &p.Periodic
	}
	return nil
}

func writeCoordinates(coordinates []target.Coordinate, g writer) {
	type coordinate = target.Coordinate
	keys := priorArguments()
	for _, key := range []string{"integer", "periodic"} { // which are 1 where they hold, and stored only then
		if slices.ContainsFunc(coordinates, func(c coordinate) bool { return *trait(&c.Prior, key) }) {
			keys = append(keys, key)
		}
	}
	var arguments []float64
	for _, c := range coordinates {
		for _, key := range keys {
			value, ok := c.Prior.Args[key]
			if has := trait(&c.Prior, key); has != nil && *has {
				value = 1
			} else if !ok {
				value = math.NaN()
			}
			arguments = append(arguments, value)
		}
	}
	g.labels("argument", keys)
	g.texts("transform", each(coordinates, func(c coordinate) string { return string(c.Transform) }), "parameter")
	g.texts("prior", each(coordinates, func(c coordinate) string { return c.Prior.Family }), "parameter")
	g.Add("prior_arguments", arguments, "parameter", "argument")
	g.Add("prior_mean", each(coordinates, func(c coordinate) float64 { return c.Mean }), "parameter")
	g.Add("prior_sd", each(coordinates, func(c coordinate) float64 { return c.SD }), "parameter")
	g.Add("is_noise", each(coordinates, func(c coordinate) int64 { return flag(c.Noise) }), "parameter")
}

func readCoordinates(g reader) []target.Coordinate {
	names, keys := g.texts("parameter", anyLength), g.texts("argument", anyLength)
	n := len(names)
	families, arguments := g.texts("prior", n), g.rows("prior_arguments", n, len(keys))
	means, sds, noise := g.floats("prior_mean", n), g.floats("prior_sd", n), array[int64](g, "is_noise", n)

	coordinates := make([]target.Coordinate, n)
	for i := range coordinates {
		prior := target.Prior{Family: families[i], Args: map[string]float64{}}
		for j, value := range arguments[i] {
			if has := trait(&prior, keys[j]); has != nil {
				*has = value == 1
			} else if !math.IsNaN(value) {
				prior.Args[keys[j]] = value
			}
		}
		mapping, err := prior.Mapping()
		g.require(err == nil, "prior")
		mapping.Mean, mapping.SD = means[i], sds[i] // A residual model's are not in its prior.
		coordinates[i] = target.Coordinate{Name: names[i], Prior: prior, Noise: noise[i] != 0, Mapping: mapping}
	}
	target.JoinShares(coordinates)
	return coordinates
}
