package problem

import (
	"fmt"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
)

func readConstraints(root section) (constraints []target.Constraint) {
	for _, s := range root.tables("constraints") {
		if s.allow("require") && !s.has("require") {
			s.failf("require", `this constraint has no condition: add one, such as require = "a < b"`)
		}
		if condition := strings.TrimSpace(s.text("require")); condition != "" {
			constraints = append(constraints, target.Constraint{Require: condition, Source: s.placeOf("require")})
		}
	}
	return constraints
}

// setConstraints leaves out differences in the blanks between words.
func (f Fingerprint) setConstraints(constraints []target.Constraint) {
	for i, c := range constraints {
		f.set(fmt.Sprintf("constraint %d", i+1), fmt.Sprintf("%q", strings.Join(strings.Fields(c.Require), " ")))
	}
}
