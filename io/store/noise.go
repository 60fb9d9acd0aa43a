package store

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/target"
)

// censors are stored as their places in this list.
var censors = []target.Censor{"", target.Below, target.AtMost, target.Above, target.AtLeast, target.Within}

type quantity struct {
	key string
	in  func(*target.Noise) *target.Quantity
}

var quantities = []quantity{
	{"dof", func(n *target.Noise) *target.Quantity { return &n.DOF }},
	{"dispersion", func(n *target.Noise) *target.Quantity { return &n.Dispersion }},
	{"relative_sd", func(n *target.Noise) *target.Quantity { return &n.RelativeSD }},
	{"autocorrelation", func(n *target.Noise) *target.Quantity { return &n.Autocorrelation }},
	{"extra_sd", func(n *target.Noise) *target.Quantity { return &n.ExtraSD }},
}

// occasional are the arrays that a file has only if some observation needs them.
var occasional = []struct {
	key string
	in  func(*observation) *float64
}{
	{"lower", func(o *observation) *float64 { return &o.Lower }},
	{"upper", func(o *observation) *float64 { return &o.Upper }},
	{"trials", func(o *observation) *float64 { return &o.Trials }},
}

// writeNoise records what the observations' noise has beyond an sd, if anything.
func writeNoise(p *Posterior, root writer) {
	if !slices.ContainsFunc(p.Observations, func(o observation) bool { return o.Noise != nil || o.Censor != "" }) {
		return
	}
	// The first kind is plain noise.
	kinds, index := []*target.Noise{{}}, map[target.Noise]int64{{}: 0}
	g := root.group("noise")
	g.observations(p)
	g.Add("kind_index", each(p.Observations, func(o observation) int64 {
		if o.Noise == nil {
			return 0
		}
		if _, seen := index[*o.Noise]; !seen {
			index[*o.Noise], kinds = int64(len(kinds)), append(kinds, o.Noise)
		}
		return index[*o.Noise]
	}), "observation")
	g.Add("censor", each(p.Observations, func(o observation) int64 { return int64(slices.Index(censors, o.Censor)) }), "observation")
	g.Add("time", each(p.Observations, func(o observation) float64 { return o.Time }), "observation")
	for _, array := range occasional {
		values := each(p.Observations, func(o observation) float64 { return *array.in(&o) })
		if slices.ContainsFunc(values, func(x float64) bool { return x != 0 }) {
			g.Add(array.key, values, "observation")
		}
	}
	g.Count("kind", 0, len(kinds))
	g.texts("family", each(kinds, func(n *target.Noise) string { return n.Family }), "kind")
	g.Add("is_linear", each(kinds, func(n *target.Noise) int64 { return flag(n.Linear) }), "kind")
	names := p.Names()
	for _, q := range quantities {
		g.Add(q.key, each(kinds, func(n *target.Noise) float64 { return q.in(n).Value }), "kind")
		g.Add(q.key+"_index", each(kinds, func(n *target.Noise) int64 { return int64(slices.Index(names, q.in(n).Unknown)) }), "kind")
	}
}

func readNoise(p *Posterior, root reader) {
	if !root.has("noise") {
		return
	}
	g, m := root.group("noise"), len(p.Observations)
	kinds := each(g.texts("family", anyLength), func(family string) *target.Noise { return &target.Noise{Family: family} })
	for k, linear := range array[int64](g, "is_linear", len(kinds)) {
		kinds[k].Linear = linear != 0
	}
	for _, q := range quantities {
		if q.key == "extra_sd" && g.Array(q.key).Values == nil { // a file from before that key
			continue
		}
		values := g.floats(q.key, len(kinds))
		for k, at := range g.indices(q.key+"_index", len(kinds), -1, len(p.Coordinates)) {
			if q.in(kinds[k]).Value = values[k]; at >= 0 {
				q.in(kinds[k]).Unknown = p.Coordinates[at].Name
			}
		}
	}
	for _, array := range occasional {
		if g.Array(array.key).Values != nil {
			for i, x := range g.floats(array.key, m) {
				*array.in(&p.Observations[i]) = x
			}
		}
	}
	times, censor := g.floats("time", m), g.indices("censor", m, 0, len(censors))
	for i, k := range g.indices("kind_index", m, 0, len(kinds)) {
		o := &p.Observations[i]
		if o.Time, o.Censor = times[i], censors[censor[i]]; k > 0 {
			o.Noise = kinds[k]
		}
	}
}

// writeLogLikelihood adds ArviZ's group for leave-one-out scores, and the best fit's figures.
func writeLogLikelihood(p *Posterior, root writer) {
	if len(p.BestScores) > 0 {
		g := root.group("best_residuals")
		g.observations(p)
		g.Add("score", p.BestScores, "observation")
		g.Add("log_likelihood", p.BestLogLikelihoods, "observation")
	}
	if len(p.LogLikelihoods) > 0 {
		g := root.sampled("log_likelihood", len(p.LogLikelihoods))
		g.observations(p)
		g.Add("y", slices.Concat(p.LogLikelihoods...), "chain", "draw", "observation")
	}
}

func readLogLikelihood(p *Posterior, root reader) {
	m := len(p.Observations)
	if root.has("best_residuals") {
		g := root.group("best_residuals")
		p.BestScores, p.BestLogLikelihoods = g.floats("score", m), g.floats("log_likelihood", m)
	}
	if root.has("log_likelihood") {
		p.LogLikelihoods = root.group("log_likelihood").rows("y", 1, anyLength, m)
	}
}
