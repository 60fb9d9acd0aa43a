package target

import (
	"cmp"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// Inputs turns the values of named parameters, in natural units, into what the
// model receives: in its order, with fixed and tied parameters filled in, and
// scales and offsets applied.
type Inputs struct {
	// Unused lists the names that are not parameters, such as noise levels.
	Unused []string
	terms  []term
	names  []string
}

// term is one input: (ratio * value) * scale + offset, where the value is
// values[from], or the constant when from is -1.
type term struct {
	from                           int
	constant, ratio, scale, offset float64
}

// Len returns the number of inputs of the model.
func (in Inputs) Len() int { return len(in.terms) }

// Point returns the model's inputs for one value of each name.
func (in Inputs) Point(values []float64) []float64 {
	point := make([]float64, len(in.terms))
	in.fill(point, values)
	return point
}

func (in Inputs) fill(point, values []float64) {
	for i, t := range in.terms {
		x := t.constant
		if t.from >= 0 {
			x = values[t.from]
		}
		point[i] = t.ratio * x * t.scale
		if t.offset != 0 { // which keeps the sign of a zero
			point[i] += t.offset
		}
	}
}

// Inputs prepares to run the model at points that give values for these names,
// in any order. Every free parameter must be among them; a fixed or tied one may
// be, and then takes the value given. Source names the points in messages.
func (s Spec) Inputs(d sdk.Description, names []string, source string) (Inputs, error) {
	var mistakes fault.List
	if len(s.Parameters) == 0 {
		own := d.Parameters
		if len(own) == 0 {
			own = names
		}
		s.Parameters = collect(own, func(name string) Parameter { return Parameter{Name: name, Source: source} })
	}
	inputs := s.inputs(d, names, source, &mistakes)
	return inputs, mistakes.Err()
}

func (s Spec) inputs(d sdk.Description, names []string, source string, mistakes *fault.List) Inputs {
	parents := s.parents(mistakes)
	given := match(s.ParameterNames(), names)
	in := Inputs{Unused: unmatched(names, given)}
	for i, p := range s.Parameters {
		if p.free() && given[i] < 0 {
			mistakes.Addf(source, "there is no column for the parameter %q%s: add one", p.Name, nearest(p.Name, in.Unused, nil, mistakes))
		}
	}
	for _, i := range s.order(d, parents, mistakes) {
		p := s.Parameters[i]
		t := term{ratio: 1, scale: cmp.Or(p.ModelScale, 1), offset: p.ModelOffset}
		if given[i] < 0 && parents[i] >= 0 {
			i, t.ratio = parents[i], cmp.Or(p.Ratio, 1)
		}
		t.from, t.constant = given[i], s.Parameters[i].Value
		in.terms, in.names = append(in.terms, t), append(in.names, p.Name)
	}
	return in
}

// parents returns the index of the parameter that each is tied to, or -1.
func (s Spec) parents(mistakes *fault.List) []int {
	var wanted []string
	slot := map[string]int{}
	for _, p := range s.Parameters {
		if _, seen := slot[p.Tied]; p.Tied != "" && !seen {
			slot[p.Tied], wanted = len(wanted), append(wanted, p.Tied)
		}
	}
	names := s.ParameterNames()
	found := match(wanted, names)
	parents := slices.Repeat([]int{-1}, len(names))
	for i, p := range s.Parameters {
		if p.Tied == "" {
			continue
		}
		switch parent := found[slot[p.Tied]]; {
		case parent < 0:
			mistakes.Addf(p.Source, "%q is tied to %q, which is not a parameter%s", p.Name, p.Tied, nearest(p.Tied, nil, names, mistakes))
		case s.Parameters[parent].Tied != "":
			mistakes.Addf(p.Source, "%q is tied to %q, which is itself tied: tie it to a parameter that has a prior", p.Name, p.Tied)
		default:
			parents[i] = parent
		}
	}
	return parents
}

// order returns the parameter behind each input of the model.
func (s Spec) order(d sdk.Description, parents []int, mistakes *fault.List) []int {
	names := s.ParameterNames()
	if len(d.Parameters) == 0 {
		if d.NumParameters != 0 && d.NumParameters != len(names) {
			mistakes.Addf(s.Source, "the model takes %d parameters, by position, but %d are given (%s): give one for each, in the model's order",
				d.NumParameters, len(names), suggest.List(names))
		}
		return indices(len(names))
	}
	order := match(d.Parameters, names)
	var lacking []string
	for j, i := range order {
		if i < 0 {
			lacking = append(lacking, d.Parameters[j])
		}
	}
	used := make([]bool, len(names))
	for _, i := range slices.Concat(order, parents) { // the model need not take a parent itself
		if i >= 0 {
			used[i] = true
		}
	}
	for i, p := range s.Parameters {
		if !used[i] {
			mistakes.Addf(p.Source, "the model has no parameter %q%s: correct the name, or remove it", p.Name, nearest(p.Name, lacking, d.Parameters, mistakes))
		}
	}
	if len(lacking) > 0 {
		mistakes.Addf(s.Source, "the model also takes %s: add [[parameters]] with a prior or a fixed value", suggest.List(lacking))
		return nil
	}
	return order
}

// inputDigits returns the fewest digits that reach the simulator, among the
// inputs that vary, or zero when none are lost.
func inputDigits(digits []int, varies func(input int) bool) int {
	fewest := 0
	for i, count := range digits {
		if count > 0 && varies(i) && (fewest == 0 || count < fewest) {
			fewest = count
		}
	}
	return fewest
}
