package store

import (
	"fmt"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
)

// lowRankVersion is the format of a posterior that has a LowRank, and the highest that
// is read. Any other file keeps format 1, so that earlier releases can read it.
const lowRankVersion = 2

// writeLowRank stands in for writeMixture. /mixture keeps all but its matrices.
func writeLowRank(p *Posterior, root writer) {
	q := p.LowRank
	g := root.group("mixture")
	g.Count("component", 0, 1)
	g.labels("parameter", p.Names())
	g.Add("weights", []float64{1}, "component")
	g.Add("log_weights", []float64{0}, "component")
	g.Add("means", q.Mean, "component", "parameter")
	g.Add("sds", q.SD, "component", "parameter")
	writeCoordinates(p.Coordinates, g)
	if len(q.Ratios) == 0 {
		return
	}
	g = root.group("low_rank")
	g.Count("direction", 0, len(q.Ratios))
	g.labels("parameter", p.Names()[:q.Prior.Dim()])
	g.Add("directions", q.Directions, "direction", "parameter")
	g.Add("variance_ratios", q.Ratios, "direction")
}

func readLowRank(p *Posterior, root reader) {
	g, dim := root.group("mixture"), len(p.Coordinates)
	prior, err := target.StructuredPrior(p.Coordinates, p.Correlations)
	g.require(err == nil, "prior")
	p.LowRank = &mixture.LowRank{Prior: prior, Mean: g.rows("means", 1, dim)[0], SD: g.rows("sds", 1, dim)[0]}
	if root.has("low_rank") {
		g = root.group("low_rank")
		p.LowRank.Ratios = g.floats("variance_ratios", anyLength)
		p.LowRank.Directions = array[float64](g, "directions", len(p.LowRank.Ratios), prior.Dim())
	}
}

func correlationGroup(i int) string { return fmt.Sprint("prior_correlation_", i+1) }

// keptCorrelations returns all of them for a LowRank, which is stated through its prior.
// A mixture needs none, and keeps the fields for their maps.
func keptCorrelations(lowRank bool, all []target.Correlation) []target.Correlation {
	return slices.DeleteFunc(slices.Clone(all), func(c target.Correlation) bool { return !lowRank && c.Field == nil })
}

func nestedGroup(k int) string { return fmt.Sprint("nested_", k+1) }

func writeCorrelations(p *Posterior, root writer) {
	for i, c := range p.Correlations {
		g := root.group(correlationGroup(i))
		g.labels("parameter", c.Parameters)
		switch f := c.Field; {
		case f != nil:
			g.Set("kind", "field")
			g.Set("model", f.Model)
			g.Set("angle", f.Angle)
			g.Set("nugget", f.Nugget)
			g.labels("axis", []string{"x", "y", "z"}[:len(f.Points[0])])
			g.Add("points", slices.Concat(f.Points...), "parameter", "axis")
			g.Count("length", 0, len(f.Lengths))
			g.Add("lengths", f.Lengths, "length")
			for k, v := range f.Nested {
				n := g.group(nestedGroup(k))
				n.Set("model", v.Model)
				n.Set("angle", v.Angle)
				n.Set("share", v.Share)
				n.Count("nested_length", 0, len(v.Lengths))
				n.Add("lengths", v.Lengths, "nested_length")
			}
		case c.Matrix != nil:
			g.Set("kind", "matrix")
			g.labels("parameter_2", c.Parameters)
			g.Add("matrix", slices.Concat(c.Matrix...), "parameter", "parameter_2")
		default:
			g.Set("kind", "ensemble")
			g.Set("shrinkage", max(0, c.Shrinkage))
			if c.Shrinkage == 0 {
				g.Set("estimator", "sparse")
			}
			g.Count("realisation", 0, len(c.Ensemble))
			g.Add("ensemble", slices.Concat(c.Ensemble...), "realisation", "parameter")
		}
	}
}

func readCorrelations(p *Posterior, root reader) {
	for i := 0; root.has(correlationGroup(i)); i++ {
		g := root.group(correlationGroup(i))
		c := target.Correlation{Parameters: g.texts("parameter", anyLength)}
		switch n := len(c.Parameters); attr[string](g, "kind") {
		case "field":
			c.Field = &target.Field{
				Model: attr[string](g, "model"), Angle: attr[float64](g, "angle"), Nugget: attr[float64](g, "nugget"),
				Points: g.rows("points", n, len(g.texts("axis", anyLength))), Lengths: g.floats("lengths", anyLength),
			}
			for k := 0; g.has(nestedGroup(k)); k++ {
				n := g.group(nestedGroup(k))
				c.Field.Nested = append(c.Field.Nested, target.Variogram{
					Model: attr[string](n, "model"), Angle: attr[float64](n, "angle"), Share: attr[float64](n, "share"), Lengths: n.floats("lengths", anyLength),
				})
			}
		case "matrix":
			c.Matrix = g.rows("matrix", n, n)
		default:
			c.Ensemble, c.Shrinkage = g.rows("ensemble", anyLength, n), attr[float64](g, "shrinkage")
			if c.Shrinkage == 0 && g.Attr("estimator") == nil {
				c.Shrinkage = target.EvenShrinkage
			}
		}
		p.Correlations = append(p.Correlations, c)
	}
}
