package store

import "github.com/dfgmvi/dfgmvi/engine/target"

func writeConstraints(p *Posterior, root writer) {
	if len(p.Constraints) > 0 {
		g := root.group("constraints")
		g.Count("constraint", 0, len(p.Constraints))
		g.texts("require", each(p.Constraints, func(c target.Constraint) string { return c.Require }), "constraint")
	}
}

func readConstraints(p *Posterior, root reader) {
	if root.has("constraints") {
		p.Constraints = each(root.group("constraints").texts("require", anyLength), func(text string) target.Constraint { return target.Constraint{Require: text} })
	}
}
