package target

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Validate reports the mistakes that show without a model, all at once. It
// accepts a Spec that is only incomplete, which is enough for Inputs.
func (s Spec) Validate() error {
	var mistakes fault.List
	s.resolve(&mistakes)
	return mistakes.Err()
}

// resolved is a Spec with its covariances factored and its priors mapped.
type resolved struct {
	parameters, levels []Coordinate
	fitted             []Observation
	positions          []int // of the fitted among all observations
	prior, noise       block
	correlations       correlations
	constraints        []engine.Constraint
	warnings           []string
}

func (s Spec) resolve(mistakes *fault.List) resolved {
	var r resolved
	checkNames("parameter", s.Parameters, func(p Parameter) (string, string) { return p.Name, p.Source }, mistakes)
	s.checkReplicates(mistakes)
	s.parents(mistakes)
	before := mistakes.Len()
	if r.resolvePriors(s, mistakes); mistakes.Len() == before {
		r.resolveCorrelations(s, mistakes)
	}
	r.resolveNoise(s, mistakes)
	r.joinShares(s, mistakes)
	r.resolveConstraints(s, mistakes)
	return r
}

func checkNames[T any](kind string, items []T, describe func(T) (name, source string), mistakes *fault.List) {
	seen := make(map[string]string, len(items))
	for _, item := range items {
		name, source := describe(item)
		first, repeated := seen[name]
		switch {
		case name == "":
			mistakes.Addf(source, "this %s has no name: give it one", kind)
		case repeated:
			mistakes.Addf(source, "duplicate %s name %q (first at %s): rename or remove one", kind, name, cmp.Or(first, "an earlier position"))
		default:
			seen[name] = source
		}
	}
}

// checkReplicates refuses those that a covariance could not tell apart.
func (s Spec) checkReplicates(mistakes *fault.List) {
	covariance := s.NoiseCovariance
	covered := make(map[string]bool, len(covariance.Names))
	for _, name := range covariance.Names {
		covered[suggest.Fold(name)] = true
	}
	bare := covariance.Names == nil && len(covariance.Values) > 0
	seen := make(map[string]bool, len(s.Observations))
	for _, o := range s.Observations {
		switch {
		case o.Name == "":
			mistakes.Addf(o.Source, "this observation has no name: give it one")
		case seen[o.Name] && (bare || covered[suggest.Fold(o.Name)]):
			mistakes.Addf(o.Source, "duplicate observation name %q: replicates cannot be in %s, so give them an sd, and label the matrix with the other names", o.Name, covariance.name())
		}
		seen[o.Name] = true
	}
}

func (p Parameter) free() bool { return !p.Fixed && p.Tied == "" }

func (r *resolved) resolvePriors(s Spec, mistakes *fault.List) {
	var free []Parameter
	var members []member
	for _, p := range s.Parameters {
		m := member{name: p.Name, row: len(free), sd: p.Prior.Args["sd"]}
		switch {
		case !finite(p.Value) || !finite(p.Ratio) || !finite(p.ModelScale) || !finite(p.ModelOffset):
			mistakes.Addf(p.Source, "parameter %q: its fixed value, ratio, scale and offset must be finite numbers", p.Name)
		case p.Fixed && p.Tied != "", !p.free() && p.Prior.Family != "":
			mistakes.Addf(p.Source, "parameter %q must have only one of prior, fixed and tied", p.Name)
		}
		if p.free() {
			free = append(free, p)
		} else {
			m.row = -1
		}
		if p.Prior.plainNormal() || !p.free() && s.PriorCovariance.Names != nil {
			members = append(members, m)
		}
	}
	before := mistakes.Len()
	r.prior = s.PriorCovariance.factor("parameters with plain normal priors", members, mistakes, &r.warnings)
	unusable := mistakes.Len() > before

	for i, sd := range r.prior.sds() {
		p := &free[r.prior.rows[i]]
		args := map[string]float64{}
		maps.Copy(args, p.Prior.Args)
		args["sd"] = sd
		p.Prior.Args = args
	}
	reported := map[string]bool{}
	for _, p := range free {
		mapping, err := p.Prior.Mapping()
		r.parameters = append(r.parameters, Coordinate{Name: p.Name, Prior: p.Prior, Mapping: mapping})
		if _, hasSD := p.Prior.Args["sd"]; err == nil || unusable && p.Prior.plainNormal() && !hasSD {
			continue
		}
		source := p.Source
		if wrong, ok := errors.AsType[*argError](err); ok {
			source = cmp.Or(p.KeySources[wrong.key], source)
		}
		if key := source + err.Error(); source == "" || !reported[key] { // once for a whole vector
			reported[key] = true
			mistakes.Addf(source, "parameter %q: %w", p.Name, err)
		}
	}
}

func (r *resolved) resolveNoise(s Spec, mistakes *fault.List) {
	levels := collect(s.NoiseLevels, func(l NoiseLevel) string { return l.Name })
	used := make(map[string]bool, len(levels))
	for _, name := range levels {
		used[name] = false
	}
	members := make([]member, len(s.Observations))
	for i, o := range s.Observations {
		members[i] = member{name: o.Name, row: -1, sd: o.SD}
		if o.Missing() {
			continue
		}
		_, known := used[o.NoiseLevel]
		switch {
		case !finite(o.Value):
			mistakes.Addf(o.Source, "observation %q is %v: it must be a finite number", o.Name, o.Value)
		case o.Log && o.Value <= 0:
			mistakes.Addf(o.Source, `observation %q is %v, but transform = "log" needs a positive value: leave it empty to skip it, or change the transform`, o.Name, o.Value)
		case o.SD < 0 || !finite(o.SD):
			mistakes.Addf(o.Source, "the sd of observation %q is %v: it must be positive", o.Name, o.SD)
		case o.NoiseLevel != "" && (!known || o.SD != 0):
			mistakes.Addf(o.Source, "observation %q must have either an sd or one of the noise levels %s", o.Name, suggest.List(levels))
		}
		if known {
			used[o.NoiseLevel] = true
		}
		members[i].row = len(r.fitted)
		r.fitted, r.positions = append(r.fitted, o), append(r.positions, i)
	}
	r.noise = s.NoiseCovariance.factor("observations", members, mistakes, &r.warnings)
	for i, sd := range r.noise.sds() {
		o := &r.fitted[r.noise.rows[i]]
		if o.SD = sd; o.NoiseLevel != "" {
			mistakes.Addf(o.Source, "observation %q has both an unknown sd and a row in %s: keep one", o.Name, s.NoiseCovariance.name())
		}
	}

	keys, taken := r.checkNoise(s, mistakes), s.ParameterNames()
	for _, level := range s.NoiseLevels {
		mapping, err := level.Prior.Mapping()
		switch key := keys[level.Name]; {
		case err != nil:
			mistakes.Addf(level.Source, "the prior of %s: %w", level.Name, err)
		case level.rangeMistake(key) != "":
			mistakes.Addf(level.Source, "the prior of %s allows %s", level.Name, level.rangeMistake(key))
		case slices.Contains(taken, level.Name):
			mistakes.Addf(level.Source, "this unknown %s is reported as %q, which is already a name: rename that parameter", cmp.Or(key, "sd"), level.Name)
		case !used[level.Name] && key == "":
			mistakes.Addf(level.Source, "no observation is left for the unknown %s, as each is missing or has an sd of its own: remove those, or this", level.Name)
		}
		taken = append(taken, level.Name)
		r.levels = append(r.levels, Coordinate{Name: level.Name, Prior: level.Prior, Mapping: mapping, Noise: true})
	}
}

func collect[T, U any](items []T, get func(T) U) []U {
	if len(items) == 0 {
		return nil
	}
	out := make([]U, len(items))
	for i, item := range items {
		out[i] = get(item)
	}
	return out
}

func indices(n int) []int {
	out := make([]int, n)
	for i := range out {
		out[i] = i
	}
	return out
}
