package target

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Prior is a distribution as a problem file states it. It is plain data, from
// which Mapping rebuilds everything else. The zero Prior belongs to a parameter
// of a residual model, which has none of its own.
type Prior struct {
	// Family is one of Families.
	Family string `json:"family"`
	// Args holds the family's numbers under their keys, such as "mean" and "sd".
	Args map[string]float64 `json:"args,omitempty"`
	// Integer rounds the value: k has the chance of k - ½ to k + ½, with each bound half a step further out.
	Integer bool `json:"integer,omitempty"`
	// Periodic says that the ends of a uniform prior are the same place, as those of an angle are.
	Periodic bool `json:"periodic,omitempty"`
}

type family struct {
	name               string
	required, optional []string
	positive           []string
}

var bounds = []string{"lower", "upper"}

var families = []family{
	{"normal", []string{"mean", "sd"}, bounds, []string{"sd"}},
	{"lognormal", []string{"median", "log_sd"}, bounds, []string{"median", "log_sd", "upper"}},
	{"uniform", bounds, nil, nil},
	{"loguniform", bounds, nil, bounds},
	{"gamma", []string{"shape", "scale"}, nil, []string{"shape", "scale"}},
	{"beta", []string{"a", "b"}, nil, []string{"a", "b"}},
	{"halfcauchy", []string{"scale"}, nil, []string{"scale"}},
	{"student", []string{"dof", "mean", "scale"}, bounds, []string{"dof", "scale"}},
	{"laplace", []string{"mean", "scale"}, bounds, []string{"scale"}},
	{dirichlet, []string{"alpha"}, nil, []string{"alpha"}},
}

// Families returns the names of the priors.
func Families() []string {
	names := make([]string, len(families))
	for i, f := range families {
		names[i] = f.name
	}
	return names
}

func (p Prior) family() (family, bool) {
	i := slices.IndexFunc(families, func(f family) bool { return f.name == p.Family })
	if i < 0 {
		return family{}, false
	}
	return families[i], true
}

// Keys returns the keys that Args may hold for this Family, or nil for an unknown one.
func (p Prior) Keys() []string {
	f, _ := p.family()
	return slices.Concat(f.required, f.optional)
}

// String returns a form such as "lognormal(median = 0.4, log_sd = 0.7)".
func (p Prior) String() string {
	if p.Family == "" {
		return "none"
	}
	var args []string
	for _, key := range p.Keys() {
		if value, ok := p.Args[key]; ok {
			args = append(args, fmt.Sprintf("%s = %v", key, value))
		}
	}
	if p.Integer {
		args = append(args, "integer = true")
	}
	if p.Periodic {
		args = append(args, "periodic = true")
	}
	return p.Family + "(" + strings.Join(args, ", ") + ")"
}

// Bounds returns the ends of the prior's support, which may be infinite.
func (p Prior) Bounds() (lower, upper float64) {
	lower, upper = 0, math.Inf(1)
	switch p.Family {
	case "", "normal", "student", "laplace":
		lower = math.Inf(-1)
	case "beta", dirichlet:
		upper = 1
	}
	if value, ok := p.Args["lower"]; ok {
		lower = value
	}
	if value, ok := p.Args["upper"]; ok {
		upper = value
	}
	return lower, upper
}

// plainNormal reports whether the coordinate is the value itself.
func (p Prior) plainNormal() bool {
	lower, upper := p.Bounds()
	return p.Family == "normal" && !p.Integer && math.IsInf(lower, -1) && math.IsInf(upper, 1)
}

// argError is a mistake in one key of a prior.
type argError struct{ key, problem string }

func (e *argError) Error() string { return e.problem }

func (p Prior) validate() error {
	f, ok := p.family()
	if !ok {
		// By its letters alone, "gaussian" is nearest to "gamma".
		meant := strings.NewReplacer("gaussian", "normal", "gauss", "normal", "flat", "uniform").Replace(strings.ToLower(p.Family))
		if meant == "t" || meant == "cauchy" {
			meant = "student"
		}
		return &argError{"prior", fmt.Sprintf("there is no prior %q; did you mean %q? The priors are %s",
			p.Family, suggest.Nearest(meant, Families()), strings.Join(Families(), ", "))}
	}
	for _, key := range slices.Sorted(maps.Keys(p.Args)) {
		value := p.Args[key]
		switch {
		case !slices.Contains(p.Keys(), key):
			return &argError{key, fmt.Sprintf("a %s prior has no %q: it takes %s", f.name, key, suggest.List(p.Keys()))}
		case !finite(value):
			return &argError{key, fmt.Sprintf("%s is %v: it must be a finite number", key, value)}
		case value <= 0 && slices.Contains(f.positive, key):
			return &argError{key, fmt.Sprintf("%s is %v: it must be positive", key, value)}
		case value < 0 && f.name == "lognormal":
			return &argError{key, fmt.Sprintf("%s is %v: a lognormal prior has no negative values", key, value)}
		case value > largestShape && (key == "shape" || key == "dof" || key == "alpha" || f.name == "beta"):
			return &argError{key, fmt.Sprintf("%s is %v: above %g, use a normal or lognormal prior", key, value, largestShape)}
		}
	}
	for _, key := range f.required {
		if _, ok := p.Args[key]; !ok {
			return fmt.Errorf("a %s prior needs %s: add %q", f.name, suggest.List(f.required), key)
		}
	}
	switch lower, upper := p.Bounds(); {
	case lower >= upper:
		return &argError{"lower", fmt.Sprintf("lower is %v and upper is %v: lower must be the smaller", lower, upper)}
	case p.Periodic && (p.Family != "uniform" || p.Integer):
		return &argError{"periodic", `periodic = true needs prior = "uniform", over one whole period, and cannot go with integer = true`}
	case p.Integer && (p.Family == "beta" || p.Family == dirichlet):
		return &argError{"integer", fmt.Sprintf(`a %s prior lies between 0 and 1, and has no whole numbers: use prior = "uniform"`, p.Family)}
	case p.Integer && (lower != math.Floor(lower) || upper != math.Floor(upper)):
		return &argError{"integer", fmt.Sprintf("with integer = true, lower and upper must be whole numbers, not %v and %v", lower, upper)}
	}
	return nil
}

// Mapping checks the prior and returns its mapping. That of the zero Prior is the
// identity, and that of a Dirichlet prior needs JoinShares.
func (p Prior) Mapping() (Mapping, error) {
	lower, upper := p.Bounds()
	m := Mapping{Transform: NormalScore, SD: 1, lower: lower, upper: upper}
	if p.Family == "" && len(p.Args) == 0 {
		m.Transform = Identity
		return m, nil
	}
	if err := p.validate(); err != nil {
		return Mapping{}, err
	}
	arg := p.Args
	if m.whole = p.Integer; m.whole {
		if lower, upper = lower-0.5, upper+0.5; p.Family == "lognormal" || p.Family == "gamma" || p.Family == "halfcauchy" {
			lower = max(lower, 0)
		}
		m.lower, m.upper = lower, upper
	}
	switch {
	case p.plainNormal():
		m.Transform, m.Mean, m.SD = Identity, arg["mean"], arg["sd"]
	case p.Family == "lognormal" && !p.Integer && lower == 0 && math.IsInf(upper, 1):
		m.Transform, m.Mean, m.SD = Log, math.Log(arg["median"]), arg["log_sd"]
	case p.Family == "normal":
		m.law = newTruncatedNormal(arg["mean"], arg["sd"], lower, upper)
	case p.Family == "lognormal":
		m.law = exponential{newTruncatedNormal(math.Log(arg["median"]), arg["log_sd"], math.Log(lower), math.Log(upper))}
	case p.Family == "uniform":
		m.law = uniform{lower, upper}
	case p.Family == "loguniform":
		m.law = exponential{uniform{math.Log(lower), math.Log(upper)}}
	case p.Family == "gamma":
		m.law = newGamma(arg["shape"], arg["scale"])
	case p.Family == "beta":
		m.law = newBeta(arg["a"], arg["b"])
	case p.Family == "student":
		m.law = newLocated(newStudentPrior(arg["dof"]), arg["mean"], arg["scale"], lower, upper)
	case p.Family == "laplace":
		m.law = newLocated(laplacePrior{}, arg["mean"], arg["scale"], lower, upper)
	case p.Family == dirichlet:
		m.law = uniform{0, 1} // until JoinShares
	default:
		m.law = halfCauchy{arg["scale"]}
	}
	if low, high := m.unrounded(m.Mean-m.SD), m.unrounded(m.Mean+m.SD); !(low < high) || !finite(high-low) {
		return Mapping{}, errors.New(p.String() + " is too narrow, too wide or too far out to compute with: check its numbers, or use `fixed`")
	}
	return m, nil
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
