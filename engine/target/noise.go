package target

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/likelihood"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Noise describes noise that is more than Gaussian of a constant size.
// docs/noise.md gives the equations.
type Noise struct {
	// Family is "normal" or empty, "student", "laplace", "poisson", "binomial" or
	// "negative_binomial". An observation's SD is Student's scale and Laplace's
	// standard deviation. Counts have none.
	Family string
	// DOF is Student's degrees of freedom.
	DOF Quantity
	// Dispersion gives the negative binomial the variance mean + mean² / Dispersion.
	Dispersion Quantity
	// RelativeSD times the prediction is added to the SD: in quadrature, or else Linear.
	RelativeSD Quantity
	Linear     bool
	// Autocorrelation is between observations of one Group that are one unit of Time apart.
	Autocorrelation Quantity
	// ExtraSD is added to each observation's SD, in quadrature.
	ExtraSD Quantity
}

// Quantity is a parameter of the noise: a Value, or the name of one of the Spec's NoiseLevels.
type Quantity struct {
	Value   float64
	Unknown string
}

// Stated reports whether the quantity is anything but a known zero.
func (q Quantity) Stated() bool { return q != Quantity{} }

// Censor says that an observation's Value is a limit, and on which side the truth lies.
type Censor string

// The kinds of censoring. Only for counts does it matter whether the limit is included.
const (
	Below   Censor = "<"
	AtMost  Censor = "<="
	Above   Censor = ">"
	AtLeast Censor = ">="
	Within  Censor = ".."
)

func (c Censor) side() likelihood.Side {
	switch c {
	case Below, AtMost:
		return likelihood.Below
	case Above, AtLeast:
		return likelihood.Above
	case Within:
		return likelihood.Within
	}
	return likelihood.Exact
}

func (n *Noise) family() likelihood.Family {
	if n == nil || n.Family == "" {
		return likelihood.Normal
	}
	return likelihood.Family(n.Family)
}

// Counts reports whether the noise is that of whole numbers. It may be nil.
func (n *Noise) Counts() bool { return n.family().Counts() }

// Binomial reports whether the model predicts the chance of a success. The noise may be nil.
func (n *Noise) Binomial() bool { return n.family() == likelihood.Binomial }

// plain reports whether the noise is Gaussian, independent and of a constant size.
func (n *Noise) plain() bool {
	return n == nil || n.family() == likelihood.Normal && !n.RelativeSD.Stated() && !n.Autocorrelation.Stated() && !n.ExtraSD.Stated()
}

// needsSD reports whether nothing else gives the noise a size.
func (n *Noise) needsSD() bool {
	return n == nil || !n.Counts() && !n.RelativeSD.Stated() && !n.ExtraSD.Stated()
}

func (n *Noise) correlated() bool { return n != nil && n.Autocorrelation.Stated() }

// keyed is a quantity with its key in a problem file.
type keyed struct {
	key string
	Quantity
}

func (n *Noise) quantities() []keyed {
	return []keyed{{"dof", n.DOF}, {"dispersion", n.Dispersion}, {"relative_sd", n.RelativeSD}, {"autocorrelation", n.Autocorrelation}, {"extra_sd", n.ExtraSD}}
}

// String words the noise as a problem file would. It is empty for plain noise, or nil.
func (n *Noise) String() string {
	if n.plain() {
		return ""
	}
	words := []string{fmt.Sprintf("noise = %q", n.family())}
	for _, q := range n.quantities() {
		if q.Unknown != "" {
			words = append(words, fmt.Sprintf("%s = the unknown %s", q.key, q.Unknown))
		} else if q.Stated() {
			words = append(words, fmt.Sprintf("%s = %v", q.key, q.Value))
		}
	}
	if n.Linear {
		words = append(words, `combine = "linear"`)
	}
	return strings.Join(words, ", ")
}

// mistake returns what is wrong with the noise by itself, or nothing.
func (n *Noise) mistake(levels []string) string {
	family := n.family()
	switch {
	case !slices.Contains(likelihood.Families(), family):
		return fmt.Sprintf("the noise %q is unknown: use one of %q", n.Family, likelihood.Families())
	case n.DOF.Stated() != (family == likelihood.Student):
		return `dof and noise = "student" go together: give both or neither`
	case n.Dispersion.Stated() != (family == likelihood.NegativeBinomial):
		return `dispersion and noise = "negative_binomial" go together: give both or neither`
	case family.Counts() && (n.RelativeSD.Stated() || n.Autocorrelation.Stated() || n.ExtraSD.Stated()):
		return "counts take no relative_sd, extra_sd or autocorrelation: remove them"
	}
	for _, q := range n.quantities() {
		switch {
		case q.Unknown != "" && (q.Value != 0 || !slices.Contains(levels, q.Unknown)):
			return fmt.Sprintf("%s must be either a number or one of the noise levels %s", q.key, suggest.List(levels))
		case q.key == "autocorrelation" && !(math.Abs(q.Value) < 1):
			return fmt.Sprintf("autocorrelation is %v: it must be between -1 and 1, both excluded", q.Value)
		case q.key != "autocorrelation" && (q.Value < 0 || !finite(q.Value)):
			return fmt.Sprintf("%s is %v: it must be a positive number", q.key, q.Value)
		}
	}
	return ""
}

// datum returns the value that the likelihood sees. A count's limit becomes the
// last whole number on its lower side.
func (o *Observation) datum() float64 {
	switch {
	case !o.Noise.Counts():
		return o.transform(o.Value)
	case o.Censor == Below, o.Censor == AtLeast:
		return math.Ceil(o.Value) - 1
	}
	return math.Floor(o.Value)
}

// noiseMistake returns what is wrong with an observation under its noise, or nothing.
func (o *Observation) noiseMistake(covered bool) string {
	const mostCount = 1e12 // beyond it, log Γ has too few digits left
	counts, relative := o.Noise.Counts(), o.Noise != nil && o.Noise.RelativeSD.Stated()
	switch {
	case o.Censor != "" && o.Censor.side() == likelihood.Exact:
		return "a censored value must begin with <, <=, > or >="
	case o.Censor == Within && !(o.Lower <= o.Value && o.Value <= o.Upper && finite(o.Upper-o.Lower) && (o.Lower < o.Upper || counts)):
		return "an interval needs two finite ends, the lower first"
	case o.Censor == Within && o.Log && o.Lower <= 0:
		return fmt.Sprintf(`transform = "log" needs positive ends: write <%v`, o.Upper)
	case o.Censor == Within && counts && (o.Lower < 0 || o.Lower != math.Floor(o.Lower) || o.Upper != math.Floor(o.Upper)):
		return "an interval of counts needs whole numbers of 0 or more at its ends"
	case o.Noise.Binomial() && o.Censor != "":
		return `noise = "binomial" takes no censored values or intervals: give the count, or leave it empty`
	case o.Noise.Binomial() && !(o.Trials >= max(1, o.Value) && o.Trials == math.Floor(o.Trials) && o.Trials <= mostCount):
		return fmt.Sprintf(`its trials are %v: noise = "binomial" needs a column trials, with a whole number that is at least 1 and at least the count`, o.Trials)
	case covered:
		return "a row of the covariance has only Gaussian noise, and cannot be censored: give it an sd, and label the matrix with the other names"
	case counts && o.Censor == "" && (o.Value < 0 || o.Value != o.datum()):
		return fmt.Sprintf("noise = %q needs a count, a whole number of 0 or more: correct it, or leave it empty to skip it", o.Noise.Family)
	case counts && o.datum() < 0:
		return "that says nothing of a count, or is impossible: correct it, or leave it empty to skip it"
	case counts && o.Value > mostCount:
		return "a count so large is as good as continuous: use relative_sd"
	case counts && (o.Log || o.SD != 0 || o.NoiseLevel != ""):
		return fmt.Sprintf("noise = %q takes neither an sd nor a transform: remove them", o.Noise.Family)
	case relative && o.Log:
		return `under transform = "log" the sd is relative already: remove the transform, or set relative_sd = 0 for its group`
	case relative && o.Value == 0 && o.Censor == "" && o.SD == 0 && o.NoiseLevel == "" && !o.Noise.ExtraSD.Stated():
		return "relative_sd alone leaves a zero no noise: add an sd, or give the detection limit, as in <0.1"
	case o.Censor != "" && o.Noise.correlated():
		return "a censored value cannot be in a series with autocorrelation: move it to a group that has none, or leave it empty"
	}
	return ""
}

// checkNoise reports the mistakes in the noise of the fitted observations, and
// returns the key for which each level stands, unless that is sd.
func (r *resolved) checkNoise(s Spec, mistakes *fault.List) (keys map[string]string) {
	levels := collect(s.NoiseLevels, func(l NoiseLevel) string { return l.Name })
	keys, before := map[string]string{}, mistakes.Len()
	checked := map[Noise]bool{}
	for i := range r.fitted {
		o := &r.fitted[i]
		if o.Noise != nil && !checked[*o.Noise] {
			checked[*o.Noise] = true
			if mistake := o.Noise.mistake(levels); mistake != "" {
				mistakes.Addf(o.Source, "observation %q: %s", o.Name, mistake)
			}
			for _, q := range o.Noise.quantities() {
				keys[q.Unknown] = cmp.Or(keys[q.Unknown], q.key)
			}
		}
		if o.Censor == "" && o.Noise.plain() {
			continue
		}
		_, covered := slices.BinarySearch(r.noise.rows, i)
		if mistake := o.noiseMistake(covered); mistake != "" {
			mistakes.Addf(o.Source, "observation %q is %s, but %s", o.Name, o.Written(), mistake)
		}
	}
	delete(keys, "")
	if mistakes.Len() == before {
		for _, rows := range r.terms() {
			r.checkSeries(s, rows, mistakes)
		}
	}
	return keys
}

// checkSeries checks the times of a term's rows, if they are correlated.
func (r *resolved) checkSeries(s Spec, rows []int, mistakes *fault.List) {
	noise := r.fitted[rows[0]].Noise
	if !noise.correlated() {
		return
	}
	least := noise.Autocorrelation.Value
	if at := slices.IndexFunc(s.NoiseLevels, func(l NoiseLevel) bool { return l.Name == noise.Autocorrelation.Unknown }); at >= 0 {
		least, _ = s.NoiseLevels[at].Prior.Bounds()
	}
	for i := 1; i < len(rows); i++ {
		before, o := &r.fitted[rows[i-1]], &r.fitted[rows[i]]
		switch gap := o.Time - before.Time; {
		case !(gap > 0 && finite(gap)):
			mistakes.Addf(o.Source, "observations %q and %q have the times %v and %v, but with autocorrelation each in a group needs a time of its own: "+
				"give each series its own group, and average replicates", before.Name, o.Name, before.Time, o.Time)
		case least < 0 && gap != math.Trunc(gap):
			mistakes.Addf(o.Source, "observation %q comes %v after %q, but a negative autocorrelation needs whole steps of time: keep it between 0 and 1", o.Name, gap, before.Name)
		default:
			continue
		}
		return
	}
}

// rangeMistake returns what is wrong with the bounds of a level that stands for key, or nothing.
func (l NoiseLevel) rangeMistake(key string) string {
	switch lower, upper := l.Prior.Bounds(); {
	case key == "autocorrelation" && (lower < -1 || upper > 1):
		return `values beyond -1 or 1: use { prior = "uniform", lower = 0, upper = 1 }, or a beta prior`
	case key != "autocorrelation" && lower < 0:
		return fmt.Sprintf("a negative %s: set lower = 0, or use a lognormal prior", cmp.Or(key, "sd"))
	}
	return ""
}
