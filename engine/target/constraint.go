package target

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/internal/inequality"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Constraint cuts the prior to where a condition holds, such as "a > 4 * b". It
// is on the parameters' values in natural units, before any ModelScale.
type Constraint struct {
	Require string
	Source  string
}

// Constraints returns constraints as the engine takes them, over the given
// coordinates. held are the parameters that are fixed or tied.
func Constraints(constraints []Constraint, coordinates []Coordinate, held []Parameter) ([]engine.Constraint, error) {
	if len(constraints) == 0 {
		return nil, nil
	}
	var mistakes fault.List
	var compiled []engine.Constraint
	names := newVocabulary(coordinates, held)
	for _, c := range constraints {
		name := fmt.Sprintf("the constraint %.200q", c.Require)
		margins, err := names.parse(c.Require)
		if err != nil {
			mistakes.Addf(c.Source, "%s: %w", name, err)
		}
		if c.Source != "" {
			name = c.Source + ": " + name
		}
		for _, m := range margins {
			compiled = append(compiled, engine.Constraint{Name: name, Coordinates: slices.Compact(slices.Sorted(slices.Values(m.Uses))), Margin: m.Value})
		}
	}
	return compiled, mistakes.Err()
}

// vocabulary is what the names in a constraint stand for.
type vocabulary struct {
	// names has every parameter and every vector, and terms what each stands for.
	names []string
	terms map[string][]inequality.Term
	noise map[string]bool
	// used says that the latest condition has named a parameter.
	used bool
	// read counts the values that all conditions have named, each of which costs time and memory.
	read int
}

func newVocabulary(coordinates []Coordinate, held []Parameter) *vocabulary {
	v := &vocabulary{terms: map[string][]inequality.Term{}, noise: map[string]bool{}}
	var scalars []string
	for i, c := range coordinates {
		if v.noise[c.Name] = c.Noise; !c.Noise {
			scalars, v.terms[c.Name] = append(scalars, c.Name), []inequality.Term{valueOf(coordinates, i)}
		}
	}
	for _, p := range held {
		if p.Fixed {
			scalars, v.terms[p.Name] = append(scalars, p.Name), []inequality.Term{inequality.Constant(p.Value)}
		}
	}
	for _, p := range held {
		if parent, ratio := v.terms[p.Tied], cmp.Or(p.Ratio, 1); !p.Fixed && len(parent) == 1 {
			multiple := inequality.Term{Uses: parent[0].Uses, Value: func(x []float64) float64 { return ratio * parent[0].Value(x) }}
			scalars, v.terms[p.Name] = append(scalars, p.Name), []inequality.Term{multiple}
		}
	}
	v.names = scalars
	v.addVectors()
	return v
}

// addVectors lets k stand for k[1], k[2], ..., as far as they go.
func (v *vocabulary) addVectors() {
	for _, name := range v.names {
		vector := vectorOf(name)
		if name != vector+"[1]" || v.terms[vector] != nil {
			continue
		}
		for i := 1; v.terms[fmt.Sprintf("%s[%d]", vector, i)] != nil; i++ {
			v.terms[vector] = append(v.terms[vector], v.terms[fmt.Sprintf("%s[%d]", vector, i)]...)
		}
		v.names = append(v.names, vector)
	}
}

// valueOf returns the value of coordinate i in natural units.
func valueOf(coordinates []Coordinate, i int) inequality.Term {
	if c := coordinates[i]; !c.IsShare() {
		return inequality.Term{Uses: []int{i}, Value: func(x []float64) float64 { return c.ToNatural(x[i]) }}
	}
	from := dependsFrom(coordinates, i)
	return inequality.Term{Uses: indices(i + 1)[from:], Value: func(x []float64) float64 { return Natural(coordinates[from:i+1], x[from:i+1])[i-from] }}
}

func (v *vocabulary) lookUp(name string) ([]inequality.Term, error) {
	if v.terms[name] == nil {
		if at := match([]string{name}, v.names)[0]; at >= 0 {
			name = v.names[at]
		}
	}
	if terms := v.terms[name]; terms != nil {
		v.used, v.read = true, v.read+len(terms)
		return terms, limit.ConstraintValues.Check("it", v.read)
	}
	switch {
	case name == "pi":
		return []inequality.Term{inequality.Constant(math.Pi)}, nil
	case v.noise[name]:
		return nil, fmt.Errorf("%q belongs to the noise, and constraints are among the model's parameters: give its prior a lower or an upper bound", name)
	case len(v.names) == 0:
		return nil, fmt.Errorf("%.60q is not a parameter: add [[parameters]]", name)
	}
	return nil, fmt.Errorf("%.60q is not a parameter (the nearest is %q): correct it, and put a name with other signs than letters and digits in 'quotes'",
		name, suggest.Nearest(name, v.names))
}

// parse returns the margins of a condition, less those that only fixed values decide.
func (v *vocabulary) parse(condition string) ([]inequality.Term, error) {
	v.used = false
	margins, err := inequality.Parse(condition, v.lookUp)
	if err != nil {
		return nil, err
	}
	if !v.used {
		return nil, errors.New("it names no parameter: write one such as a < b")
	}
	constant := func(m inequality.Term) bool { return len(m.Uses) == 0 }
	if slices.ContainsFunc(margins, func(m inequality.Term) bool { return constant(m) && !(m.Value(nil) > 0) }) {
		return nil, errors.New("the fixed values do not satisfy it: change them, or it")
	}
	return slices.DeleteFunc(margins, constant), nil
}

// held returns the parameters that are fixed, and those that are tied with their
// Ratio, and the exact name of their parent, filled in.
func (s Spec) held() (fixed, tied []Parameter) {
	for i, parent := range s.parents(new(fault.List)) {
		if q := s.Parameters[i]; q.Fixed {
			fixed = append(fixed, q)
		} else if parent >= 0 {
			q.Tied, q.Ratio = s.Parameters[parent].Name, cmp.Or(q.Ratio, 1)
			tied = append(tied, q)
		}
	}
	return fixed, tied
}

// resolveConstraints waits until all else is right, or they would seem wrong too.
func (r *resolved) resolveConstraints(s Spec, mistakes *fault.List) {
	if mistakes.Len() > 0 {
		return
	}
	var err error
	r.constraints, err = Constraints(s.Constraints, slices.Concat(r.parameters, r.levels), slices.Concat(s.held()))
	mistakes.Add(err)
	if len(r.constraints) > 0 {
		read := slices.Concat(collect(r.constraints, func(c engine.Constraint) []int { return c.Coordinates })...)
		place := cmp.Or(s.Constraints[0].Source, "the problem") + ": [[constraints]]"
		mistakes.Add(cmp.Or(limit.Comparisons.Check(place, len(r.constraints)), limit.Constrained.Check(place, len(slices.Compact(slices.Sorted(slices.Values(read)))))))
	}
}

// Screen returns a test of points that give values for these names, as for Inputs.
// Its error names the first constraint that a point breaks.
func (s Spec) Screen(names []string) (func(values []float64) error, error) {
	fixed, tied := s.held()
	columns := collect(names, func(name string) Coordinate { return Coordinate{Name: name} })
	own := s.ParameterNames()
	given := map[string]bool{}
	for i, column := range match(own, names) {
		if column >= 0 {
			columns[column].Name, given[own[i]] = own[i], true
		}
	}
	held := slices.DeleteFunc(slices.Concat(fixed, tied), func(p Parameter) bool { return given[p.Name] })
	unplaced := collect(s.Constraints, func(c Constraint) Constraint { return Constraint{Require: c.Require} })
	constraints, err := Constraints(unplaced, columns, held)
	return func(values []float64) error {
		for _, c := range constraints {
			if !(c.Margin(values) > 0) {
				return fmt.Errorf("not run: it breaks %s", c.Name)
			}
		}
		return nil
	}, err
}
