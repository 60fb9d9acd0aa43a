package problem

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/likelihood"
)

// noiseKeys are those of [observations] that a group may have too.
var noiseKeys = []string{"sd", "transform", "noise", "relative_sd", "combine", "dof", "dispersion", "autocorrelation", "extra_sd"}

// quantityKey describes a key that holds a number or a prior.
type quantityKey struct {
	key, want, example string
	valid              func(x float64) bool
	// families are those that have it, and required says that they cannot do without.
	families []likelihood.Family
	required bool
	in       func(*target.Noise) *target.Quantity
}

var measured = []likelihood.Family{likelihood.Normal, likelihood.Student, likelihood.Laplace}

// quantityKeys are in the order in which the unknown ones become coordinates.
var quantityKeys = []quantityKey{{
	key: "relative_sd", want: "a share of the prediction, such as 0.2 for 20%", example: `{ prior = "lognormal", median = 0.1, log_sd = 1 }`,
	valid: func(x float64) bool { return x >= 0 }, families: measured,
	in: func(n *target.Noise) *target.Quantity { return &n.RelativeSD },
}, {
	key: "dof", want: "a positive number", example: `{ prior = "lognormal", median = 5, log_sd = 1 }`,
	valid: func(x float64) bool { return x > 0 }, families: []likelihood.Family{likelihood.Student}, required: true,
	in: func(n *target.Noise) *target.Quantity { return &n.DOF },
}, {
	key: "dispersion", want: "a positive number", example: `{ prior = "lognormal", median = 10, log_sd = 1.5 }`,
	valid: func(x float64) bool { return x > 0 }, families: []likelihood.Family{likelihood.NegativeBinomial}, required: true,
	in: func(n *target.Noise) *target.Quantity { return &n.Dispersion },
}, {
	key: "autocorrelation", want: "above -1 and below 1", example: `{ prior = "uniform", lower = 0, upper = 1 }`,
	valid: func(x float64) bool { return math.Abs(x) < 1 }, families: measured,
	in: func(n *target.Noise) *target.Quantity { return &n.Autocorrelation },
}, {
	key: "extra_sd", want: "a positive number", example: `{ prior = "lognormal", median = 0.3, log_sd = 1 }`,
	valid: func(x float64) bool { return x >= 0 }, families: measured,
	in: func(n *target.Noise) *target.Quantity { return &n.ExtraSD },
}}

// stated is the value of such a key in one table.
type stated struct {
	target.Quantity
	level *target.NoiseLevel
	// It is used by an observation that has a value, and suits or is unsuited to some group's family.
	used, suits, unsuited bool
}

// shape is what a table says of the noise beyond its sd.
type shape struct {
	family     likelihood.Family
	combine    string
	quantities map[string]*stated
	// whole is the noise of the table's own rows, once that has been put together.
	whole  *target.Noise
	merged bool
	// from has the quantities that went into it.
	from []*stated
}

// unknown reads a prior in place of a number. It is nil after a mistake.
func (s section) unknown(key, name, example string) *target.NoiseLevel {
	t, before := s.table(key), s.mistakes.Len()
	family := t.text("prior")
	if t.allowPrior(family, "prior"); s.mistakes.Len() == before && family == "" {
		s.failf(key, "an unknown %s needs a prior, as in %[1]s = %s", key, example)
	}
	if priors, _ := t.priors(family, 0); s.mistakes.Len() == before {
		return &target.NoiseLevel{Name: name, Prior: priors[0], Source: s.placeOf(key)}
	}
	return nil
}

// shape reads the keys. An unknown one is named by its key and the suffix.
func (s section) shape(suffix string) shape {
	h := shape{family: likelihood.Family(s.text("noise")), combine: s.text("combine"), quantities: map[string]*stated{}}
	if h.family != "" && !slices.Contains(likelihood.Families(), h.family) {
		s.reject("noise", `"normal", "student", "laplace", "poisson", "binomial" or "negative_binomial"`)
	}
	if h.combine != "" && h.combine != "quadrature" && h.combine != "linear" {
		s.reject("combine", `"quadrature", in which sd and relative_sd add as variances, or "linear"`)
	}
	for _, k := range quantityKeys {
		if _, unknown := s.values[k.key].(map[string]any); unknown {
			h.quantities[k.key] = &stated{Quantity: target.Quantity{Unknown: k.key + suffix}, level: s.unknown(k.key, k.key+suffix, k.example)}
		} else if value, ok := toNumber(s.values[k.key]); ok && k.valid(value) && !math.IsInf(value, 0) {
			h.quantities[k.key] = &stated{Quantity: target.Quantity{Value: value}}
		} else if s.has(k.key) {
			s.reject(k.key, s.numberWanted(k.key, k.want+", or a prior"))
		}
	}
	return h
}

// correlated reports whether the table asks for an autocorrelation.
func (n *noise) correlated() bool {
	q := n.quantities["autocorrelation"]
	return q != nil && q.Stated()
}

// merge returns the noise of n's rows, or nil if that is plain. A group takes from
// the common table each key that it lacks, if its family has a use for it.
func (n *noise) merge(common *noise) *target.Noise {
	if n.merged {
		return n.whole
	}
	family := cmp.Or(n.family, common.family, likelihood.Normal)
	whole := &target.Noise{Family: string(family)}
	for _, k := range quantityKeys {
		q, suits := cmp.Or(n.quantities[k.key], common.quantities[k.key]), slices.Contains(k.families, family)
		switch {
		case q != nil && suits:
			*k.in(whole), q.suits, n.from = q.Quantity, true, append(n.from, q)
		case q != nil:
			q.unsuited = true
		case suits && k.required:
			owner := common
			if n.family != "" {
				owner = n
			}
			owner.failf("noise", "noise = %q needs %s: give a number, or a prior such as %[2]s = %s", family, k.key, k.example)
		}
	}
	whole.Linear = cmp.Or(n.combine, common.combine) == "linear" && whole.RelativeSD.Stated()
	if n.merged = true; whole.String() != "" {
		n.whole = whole
	}
	return n.whole
}

// shapeRow gives an observation the noise of its table, and reports whether it can have an sd.
func (n *noise) shapeRow(o *target.Observation, common *noise) bool {
	if o.Noise = n.merge(common); !o.Noise.Binomial() {
		o.Trials = 0
	}
	for _, q := range n.from {
		q.used = q.used || !o.Missing()
	}
	if !o.Noise.Counts() {
		return true
	}
	if n != common && n.family != "" && n.transform == "" {
		o.Log = false // the common transform is for the other groups
	}
	if o.SD > 0 {
		o.SD, n.sdsOfCounts = 0, n.sdsOfCounts+1
	}
	return false
}

// settleShape adds the unknowns to the Spec, and speaks up where a key has no effect.
func (p *Problem) settleShape(n *noise) {
	for _, k := range quantityKeys {
		switch q := n.quantities[k.key]; {
		case q == nil || !q.Stated():
		case q.used && q.level != nil:
			p.Spec.NoiseLevels = append(p.Spec.NoiseLevels, *q.level)
		case q.unsuited && !q.suits && k.required:
			n.failf(k.key, "%s belongs to noise = %q: add that, or remove this", k.key, k.families[0])
		case q.unsuited && !q.suits:
			n.failf(k.key, `counts cannot have %s: remove it, or use noise = "normal"`, k.key)
		case !q.used:
			p.Warnings = append(p.Warnings, fmt.Sprintf("%s: this %s has no effect, as each of its observations is missing or has its group's", n.placeOf(k.key), k.key))
		}
	}
	if n.sdsOfCounts > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("%s: the sds in the table are ignored for %d counts, whose noise follows from their mean", n.placeOf("noise"), n.sdsOfCounts))
	}
}

// placeInTime numbers the rows of each series that has no times, missing ones
// included, and clears the times that no series needs.
func (p *Problem) placeInTime(s section) {
	timed, rows := map[string]bool{}, map[string]float64{}
	for _, o := range p.Spec.Observations {
		timed[o.Group] = timed[o.Group] || !math.IsNaN(o.Time)
	}
	for i := range p.Spec.Observations {
		o := &p.Spec.Observations[i]
		rows[o.Group]++
		switch {
		case o.Missing() || o.Noise == nil || !o.Noise.Autocorrelation.Stated():
			o.Time = 0
		case !timed[o.Group]:
			o.Time = rows[o.Group]
		case math.IsNaN(o.Time):
			s.mistakes.Addf(o.Source, "observation %q has no time, which autocorrelation needs when others of its group have one: fill it in", o.Name)
			o.Value = math.NaN() // once is enough
		}
	}
}

// centre makes an interval, which has come with its brackets, one that includes its ends.
func centre(o *target.Observation) {
	brackets := string(o.Censor)
	if !strings.ContainsAny(brackets, "[(") {
		return
	}
	o.Censor, o.Lower = target.Within, o.Value
	if o.Noise.Counts() && brackets[0] == '(' {
		o.Lower = math.Floor(o.Lower) + 1
	}
	if o.Noise.Counts() && brackets[1] == ')' {
		o.Upper = math.Ceil(o.Upper) - 1
	}
	o.Value = o.Lower/2 + o.Upper/2
}

// describeShape words for the fingerprint what an observation's noise has beyond its sd.
func describeShape(o target.Observation) (words string) {
	if stated := o.Noise.String(); stated != "" {
		words = ", " + stated
	}
	if o.Noise != nil && o.Noise.Autocorrelation.Stated() {
		words += fmt.Sprintf(", at time %v in the group %q", o.Time, o.Group)
	}
	if o.Trials > 0 {
		words += fmt.Sprintf(", of %v trials", o.Trials)
	}
	return words
}
