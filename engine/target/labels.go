package target

import (
	"cmp"

	"github.com/dfgmvi/dfgmvi/internal/base/wildcard"
)

// Label says how figures name a quantity. It has no part in the fit.
type Label struct {
	// Of is the name of a parameter, an output or a group of observations, or a pattern with * and ?.
	Of         string
	Text, Unit string
}

// AllObservations is the Of of a label for every observation that has no other.
const AllObservations = "[observations]"

// Labels are all that a problem states.
type Labels []Label

// Find returns the label of a name, or else of the group that it is in. The name itself goes
// before a pattern, and a longer pattern before a shorter. Without any, the label is zero.
func (all Labels) Find(name, group string) Label {
	var pattern, ofGroup Label
	for _, l := range all {
		switch {
		case l.Of == name:
			return l
		case l.Of == group:
			ofGroup = l
		case len(l.Of) > len(pattern.Of) && wildcard.Fits(l.Of, name):
			pattern = l
		}
	}
	return cmp.Or(pattern, ofGroup)
}

// OfObservation is Find for an observation.
func (all Labels) OfObservation(o Observation) Label {
	if l := all.Find(o.Name, o.Group); l.Of != "" {
		return l
	}
	for _, l := range all {
		if l.Of == AllObservations {
			return l
		}
	}
	return Label{}
}

// Heading words one quantity, as in "Conductivity, k_12 (m/d)". Its name stays where the label is shared.
func (all Labels) Heading(name string) string {
	l := all.Find(name, "")
	if l.Text != "" && l.Of != name {
		l.Text += ", " + name
	}
	return l.Or(name)
}

// Or words the label with its unit, and takes the given text where it has none of its own.
func (l Label) Or(text string) string {
	if text = cmp.Or(l.Text, text); l.Unit != "" {
		return text + " (" + l.Unit + ")"
	}
	return text
}

// Logarithmic reports whether a coordinate's prior thinks in factors rather than in differences.
func (c Coordinate) Logarithmic() bool {
	return c.Transform == Log || c.Prior.Family == "lognormal" || c.Prior.Family == "loguniform"
}
