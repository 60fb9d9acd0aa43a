package problem

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// mostParameters is far beyond what fits in memory: it only stops a mistyped size.
const mostParameters = 100_000

var parameterKeys = []string{"name", "size", "prior", "fixed", "tied", "ratio", "model_scale", "model_offset", "label", "unit", "integer", "periodic"}

// priorKeys returns the keys of a family, or of every family if that one is unknown.
func priorKeys(family string) []string {
	keys := target.Prior{Family: family}.Keys()
	if len(keys) == 0 {
		for _, other := range target.Families() {
			keys = append(keys, target.Prior{Family: other}.Keys()...)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(keys)))
}

// allowPrior is allow for a table that states a prior among other keys.
func (s section) allowPrior(family string, others ...string) {
	own, all := priorKeys(family), priorKeys("")
	rest := section{s.document, s.at, s.name, maps.Clone(s.values)}
	for _, key := range all {
		if s.has(key) && !slices.Contains(own, key) {
			s.failf(key, "unknown key %q for a %s prior: the nearest valid key is %q (it takes %s)",
				s.dotted(key), family, suggest.Nearest(key, own), suggest.List(target.Prior{Family: family}.Keys()))
			delete(rest.values, key)
		}
	}
	rest.allow(slices.Concat(own, others)...)
}

// each reads one number for all the elements of a vector, or a list with one
// for each. It returns nil for a key that is absent or wrong.
func (s section) each(key string, size int) []float64 {
	if !s.has(key) {
		return nil
	}
	list, isList := s.values[key].([]any)
	if !isList {
		list = slices.Repeat([]any{s.values[key]}, max(size, 1))
	}
	numbers := make([]float64, 0, len(list))
	for _, item := range list {
		if number, ok := toNumber(item); ok {
			numbers = append(numbers, number)
		}
	}
	switch {
	case len(numbers) == len(list) && (!isList || size > 0 && size == len(list)):
		return numbers
	case size > 0:
		s.reject(key, s.numberWanted(key, fmt.Sprintf("a number, or a list of %d numbers", size)))
	case isList && s.name == "parameters":
		s.reject(key, fmt.Sprintf("one number, unless you add size = %d", len(list)))
	default:
		s.reject(key, s.numberWanted(key, "a number"))
	}
	return nil
}

// priors returns the prior of each element, and the place of each of its keys.
func (s section) priors(family string, size int) ([]target.Prior, map[string]string) {
	priors := make([]target.Prior, max(size, 1))
	if family == "" {
		return priors, nil
	}
	for i := range priors {
		priors[i] = target.Prior{Family: family, Args: map[string]float64{}}
	}
	places := map[string]string{"prior": s.placeOf("prior")}
	for _, key := range priorKeys(family) {
		for i, value := range s.each(key, size) {
			places[key] = s.placeOf(key)
			// An infinite bound is no bound, which lets a list bound only some elements.
			if unbounded := key == "lower" && math.IsInf(value, -1) || key == "upper" && math.IsInf(value, 1); !unbounded || strings.HasSuffix(family, "uniform") {
				priors[i].Args[key] = value
			}
		}
	}
	return priors, places
}

// parameters returns the elements of one [[parameters]] table.
func (s section) parameters(room int) []target.Parameter {
	before := s.mistakes.Len()
	name, family, tied := strings.TrimSpace(s.text("name")), s.text("prior"), s.text("tied")
	s.allowPrior(family, parameterKeys...)
	if s.mistakes.Len() == before {
		s.checkRole(name)
	}
	size := int(s.integer("size", 1, int64(room)))
	if size == 0 && s.has("size") {
		return nil
	}
	priors, places := s.priors(family, size)
	parameters := make([]target.Parameter, len(priors))
	integer, periodic := s.trait("integer"), s.trait("periodic")
	for i, prior := range priors {
		prior.Integer, prior.Periodic = integer, periodic
		parameters[i] = target.Parameter{Name: name, Prior: prior, Fixed: s.has("fixed"), Tied: tied, Source: s.placeOf("name"), KeySources: places}
		if size > 0 {
			parameters[i].Name = fmt.Sprintf("%s[%d]", name, i+1)
		}
	}
	for i, value := range s.each("fixed", size) {
		parameters[i].Value = value
	}
	for i, value := range s.factors("ratio", size) {
		parameters[i].Ratio = value
	}
	for i, value := range s.factors("model_scale", size) {
		parameters[i].ModelScale = value
	}
	for i, value := range s.each("model_offset", size) {
		parameters[i].ModelOffset = value
	}
	if s.mistakes.Len() > before {
		// The names alone stay, so that what refers to them raises no false alarm.
		for i, p := range parameters {
			parameters[i] = target.Parameter{Name: p.Name, Fixed: true, Source: p.Source}
		}
	}
	return slices.DeleteFunc(parameters, func(target.Parameter) bool { return name == "" })
}

// trait reads a key of a prior that is true or false.
func (s section) trait(key string) bool {
	value, ok := s.values[key].(bool)
	if s.has(key) && !ok {
		s.reject(key, "true or false")
	} else if value && !s.has("prior") {
		s.failf(key, "%s = true describes a prior, and this parameter has none: remove it", key)
	}
	return value
}

func (s section) factors(key string, size int) []float64 {
	values := s.each(key, size)
	if slices.Contains(values, 0) {
		s.failf(key, "%s is 0, so the value could not change: use `fixed`, or leave it out for 1", s.dotted(key))
	}
	return values
}

// checkRole reports keys that contradict each other, or would have no effect.
func (s section) checkRole(name string) {
	roles := slices.DeleteFunc([]string{"prior", "fixed", "tied"}, func(key string) bool { return !s.has(key) })
	args := slices.DeleteFunc(priorKeys(""), func(key string) bool { return !s.has(key) })
	switch {
	case name == "":
		s.failf("name", `this parameter has no name: add name = "..."`)
	case len(roles) > 1:
		s.failf(roles[1], "parameter %q has both %s and %s: keep one", name, roles[0], roles[1])
	case len(args) > 0 && len(roles) == 0:
		s.failf(args[0], `parameter %q has %s but no prior: add prior = "NAME", one of %s`, name, args[0], strings.Join(target.Families(), ", "))
	case len(args) > 0 && !s.has("prior"):
		s.failf(args[0], "parameter %q is %s, so %s would have no effect: remove it", name, roles[0], args[0])
	case s.has("ratio") && !s.has("tied"):
		s.failf("ratio", `parameter %q has a ratio but no parent: add tied = "NAME"`, name)
	}
}
