package store

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
)

// Parameters returns the number of leading Coordinates that the model sees. The rest belong to the noise.
func (p *Posterior) Parameters() int {
	if i := slices.IndexFunc(p.Coordinates, func(c target.Coordinate) bool { return c.Noise }); i >= 0 {
		return i
	}
	return len(p.Coordinates)
}

// Prior returns the prior of those coordinates, before any constraint. An older file
// without a LowRank knows of no correlation but that of fields.
func (p *Posterior) Prior() (mixture.Structured, error) {
	switch {
	case p.LowRank != nil:
		return p.LowRank.Prior, nil
	case p.PriorFactor != nil:
		means := each(p.Coordinates[:p.Parameters()], func(c target.Coordinate) float64 { return c.Mean })
		return mixture.Gaussian{Mean: means, Factor: p.PriorFactor}.Structured(), nil
	}
	return target.StructuredPrior(p.Coordinates, p.Correlations)
}

// correlatedFactor returns a Gaussian's factor, unless that is diagonal.
func correlatedFactor(g mixture.Gaussian) []float64 {
	for i, value := range g.Factor {
		if value != 0 && i%(g.Dim()+1) != 0 {
			return g.Factor
		}
	}
	return nil
}

func writePriorFactor(p *Posterior, root writer) {
	if p.PriorFactor == nil {
		return
	}
	g, names := root.group("prior_covariance"), p.Names()[:p.Parameters()]
	g.labels("parameter", names)
	g.labels("parameter_2", names)
	g.Add("factor", p.PriorFactor, "parameter", "parameter_2")
}

func readPriorFactor(p *Posterior, root reader) {
	if root.has("prior_covariance") {
		p.PriorFactor = array[float64](root.group("prior_covariance"), "factor", p.Parameters(), p.Parameters())
	}
}
