package problem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/internal/base/wildcard"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// readFields reads each [[prior.fields]].
func (p *Problem) readFields(prior section) {
	for _, s := range prior.tables("fields") {
		before := s.mistakes.Len()
		if s.allow("parameters", "coordinates", "model", "length", "angle", "nugget", "nested") {
			s.requireFieldKeys()
		}
		field := &target.Field{Model: strings.ToLower(s.text("model")), Lengths: s.lengths(), Angle: s.number("angle"), Nugget: s.number("nugget")}
		for _, n := range s.tables("nested") {
			n.allow("model", "length", "angle", "share")
			field.Nested = append(field.Nested, target.Variogram{Model: strings.ToLower(n.text("model")), Lengths: n.lengths(), Angle: n.number("angle"), Share: n.number("share")})
		}
		members := s.freeParameters(p.Spec.Parameters)
		file, ok := s.tableFile("coordinates")
		if !ok || s.mistakes.Len() > before {
			continue
		}
		locations, warnings, err := file.Locations()
		p.Warnings = append(p.Warnings, warnings...)
		if s.mistakes.Add(err); err != nil {
			continue
		}
		if field.Points = s.locate(members, locations, file.Path); field.Points != nil {
			p.Spec.Correlations = append(p.Spec.Correlations, target.Correlation{Parameters: members, Field: field, Source: s.place(s.at)})
		}
	}
}

func (s section) requireFieldKeys() {
	for _, needed := range [][2]string{
		{"parameters", `"k[*]"`}, {"coordinates", `"points.csv", with the columns name, x and y`},
		{"model", `"exponential"`}, {"length", "600, in the units of the coordinates"},
	} {
		if key := needed[0]; !s.has(key) {
			s.failf(key, "this field has no %s: add a line such as %s = %s", key, key, needed[1])
		}
	}
}

// number reads any one number, which is zero if absent.
func (s section) number(key string) float64 {
	if values := s.each(key, 0); len(values) > 0 {
		return values[0]
	}
	return 0
}

func (s section) lengths() []float64 {
	list, _ := s.values["length"].([]any)
	return s.each("length", len(list))
}

// freeParameters returns those that the key "parameters" names, unless they are fixed or tied.
func (s section) freeParameters(all []target.Parameter) (names []string) {
	patterns := s.words("parameters", `a pattern such as "k[*]", or a list of names and patterns`)
	index := newNameIndex(target.Spec{Parameters: all}.ParameterNames())
	chosen := make([]bool, len(all))
	for _, pattern := range patterns {
		found := index.matching(pattern)
		if len(found) == 0 && len(all) > 0 && !s.mistakes.Full() {
			s.failf("parameters", `no parameter matches %q (the nearest is %q): in a pattern, * stands for any text`, pattern, suggest.Nearest(pattern, index.names))
		}
		for _, i := range found {
			chosen[i] = true
		}
	}
	for i, p := range all {
		if chosen[i] && !p.Fixed && p.Tied == "" {
			names = append(names, p.Name)
		}
	}
	return names
}

// locate returns the point of each parameter, or nil if one has none.
func (s section) locate(parameters []string, locations []table.Location, path string) (points [][]float64) {
	names := make([]string, len(locations))
	for i, l := range locations {
		names[i] = l.Name
	}
	index := newNameIndex(names)
	var lacking []string
	for _, name := range parameters {
		if i, ok := index.find(name); ok {
			points = append(points, locations[i].Point)
		} else {
			lacking = append(lacking, name)
		}
	}
	if len(lacking) > 0 {
		s.failf("coordinates", "%s has no row for %s (the nearest name there is %q): add one for each parameter of the field, or narrow its `parameters`",
			path, suggest.List(lacking), suggest.Nearest(lacking[0], names))
		return nil
	}
	return points
}

// nameIndex finds names exactly, or else without regard to case where that leaves no choice.
type nameIndex struct {
	names  []string
	exact  map[string]int
	folded map[string][]int
}

func newNameIndex(names []string) nameIndex {
	index := nameIndex{names, make(map[string]int, len(names)), make(map[string][]int, len(names))}
	for i, name := range names {
		key := suggest.Fold(name)
		index.exact[name], index.folded[key] = i, append(index.folded[key], i)
	}
	return index
}

func (index nameIndex) find(name string) (at int, ok bool) {
	if at, ok = index.exact[name]; ok {
		return at, true
	}
	if alike := index.folded[suggest.Fold(name)]; len(alike) == 1 {
		return alike[0], true
	}
	return 0, false
}

// matching returns the name itself, or the elements of the vector so named, or the
// names that fit it as a pattern, in which only * and ? are special.
func (index nameIndex) matching(pattern string) []int {
	pattern = strings.TrimSpace(pattern)
	if at, ok := index.find(pattern); ok {
		return []int{at}
	}
	if !wildcard.In(pattern) {
		pattern += "[*]"
	}
	return wildcard.Match(pattern, index.names)
}

// setCorrelations digests each as a whole, whatever file it came from.
func (f Fingerprint) setCorrelations(correlations []target.Correlation) {
	for _, c := range correlations {
		data := appendNumbers(fmt.Appendf(nil, "%q %v", c.Parameters, max(0, c.Shrinkage)), slices.Concat(c.Matrix, c.Ensemble)...)
		if c.Ensemble != nil && c.Shrinkage == 0 {
			data = append(data, "sparse"...) // The same file gave the first releases another prior.
		}
		if field := c.Field; field != nil {
			data = appendNumbers(fmt.Appendf(data, "%s %v %v %v", field.Model, field.Lengths, field.Angle, field.Nugget), field.Points...)
			for _, v := range field.Nested {
				data = fmt.Append(data, v)
			}
		}
		if len(c.Parameters) > 0 {
			f[fmt.Sprintf("the prior's correlation of %q and others", c.Parameters[0])] = digest(data)
		}
	}
}
