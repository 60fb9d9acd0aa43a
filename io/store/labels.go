package store

import "github.com/dfgmvi/dfgmvi/engine/target"

func writeLabels(p *Posterior, root writer) {
	if len(p.Labels) == 0 {
		return
	}
	g := root.group("labels")
	g.Count("entry", 0, len(p.Labels))
	g.texts("of", each(p.Labels, func(l target.Label) string { return l.Of }), "entry")
	g.texts("label", each(p.Labels, func(l target.Label) string { return l.Text }), "entry")
	g.texts("unit", each(p.Labels, func(l target.Label) string { return l.Unit }), "entry")
}

func readLabels(p *Posterior, root reader) {
	if !root.has("labels") {
		return
	}
	g := root.group("labels")
	names := g.texts("of", anyLength)
	texts, units := g.texts("label", len(names)), g.texts("unit", len(names))
	for i, of := range names {
		p.Labels = append(p.Labels, target.Label{Of: of, Text: texts[i], Unit: units[i]})
	}
}
