package problem

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/internal/base/wildcard"
)

// readLabels reads the title, [labels], and the keys label and unit of parameters and
// observations. They do not bear on the fit, so they are no part of the fingerprint.
func (p *Problem) readLabels(root section) {
	p.Title = strings.TrimSpace(root.text("title"))
	add := func(of string, s section) {
		if l := (target.Label{Of: of, Text: strings.TrimSpace(s.text("label")), Unit: strings.TrimSpace(s.text("unit"))}); l.Text+l.Unit != "" {
			p.Labels = append(p.Labels, l)
		}
	}
	for _, s := range root.quietly().tables("parameters") {
		name, _ := s.values["name"].(string)
		if name = strings.TrimSpace(name); s.has("size") {
			name += "[*]"
		}
		s.document = root.document
		add(name, s)
	}

	observations := root.quietly().table("observations")
	var groups []string
	for _, s := range observations.tables("groups") {
		name, _ := s.values["name"].(string)
		s.document = root.document
		groups = append(groups, strings.TrimSpace(name))
		add(strings.TrimSpace(name), s)
	}
	labels, known := root.table("labels"), slices.Concat(groups, p.labelled())
	for _, of := range slices.Sorted(maps.Keys(labels.values)) {
		if _, isTable := labels.values[of].(map[string]any); !isTable {
			if text := strings.TrimSpace(labels.text(of)); text != "" {
				p.Labels = append(p.Labels, target.Label{Of: of, Text: text})
			}
		} else if s := labels.table(of); s.allow("label", "unit") {
			add(of, s)
		}
		if !slices.ContainsFunc(known, func(name string) bool { return wildcard.Fits(of, name) || wildcard.In(name) && wildcard.Fits(name, of) }) {
			p.Warnings = append(p.Warnings, fmt.Sprintf("%s: the label of %q fits no parameter, observation, group or forecast: the nearest is %q",
				labels.placeOf(of), of, suggest.Nearest(of, known)))
		}
	}
	observations.document = root.document
	add(target.AllObservations, observations)
}

// quietly returns the section for a second reading, which does not repeat the mistakes of the first.
func (s section) quietly() section {
	s.document = &document{path: s.path, places: s.places}
	return s
}

// labelled returns the names that a label can be of.
func (p *Problem) labelled() []string {
	names := slices.Concat(p.Spec.ParameterNames(), p.Spec.ObservationNames(), p.Spec.Forecasts.Outputs)
	for _, level := range p.Spec.NoiseLevels {
		names = append(names, level.Name)
	}
	for i, o := range p.Spec.Observations {
		if o.Group != "" && (i == 0 || o.Group != p.Spec.Observations[i-1].Group) {
			names = append(names, o.Group)
		}
	}
	return names
}
