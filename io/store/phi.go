package store

import "slices"

func writePhi(p *Posterior, root writer) {
	if len(p.StepPhi) == 0 {
		return
	}
	g := root.group("phi")
	g.Count("iteration", 0, len(p.StepPhi))
	g.Count("part", 0, len(p.StepPhi[0]))
	g.Set("parts", int64(len(p.StepPhi[0])))
	g.Add("median", slices.Concat(p.StepPhi...), "iteration", "part")
}

func readPhi(p *Posterior, root reader) {
	if root.has("phi") {
		g := root.group("phi")
		p.StepPhi = g.rows("median", anyLength, g.integer("parts"))
	}
}
