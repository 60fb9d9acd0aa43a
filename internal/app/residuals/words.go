package residuals

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

const student = `noise = "student" and dof = 4`

// word says what one test has seen in some groups, by the group where it is largest.
func word(signs []sign) string {
	worst := slices.MaxFunc(signs, func(a, b sign) int { return cmp.Compare(a.size, b.size) })
	whose, where := "The residuals", "under [observations]"
	if name := worst.group.name; name != "" {
		whose, where = fmt.Sprintf("The residuals of the group %q", name), "for it under [[observations.groups]]"
	}
	noise, size := cmp.Or(worst.group.rows[0].Noise, &target.Noise{}), summary.Figure(worst.size).Digits(2)
	var text string
	switch worst.code {
	case Autocorrelated:
		text = fmt.Sprintf("%s are autocorrelated (%s from one row to the next), so the intervals are too narrow. The model may lack a process. %s",
			whose, size, correlationRemedy(worst.group, noise, where))
	case Growing:
		remedy := `set relative_sd = { prior = "lognormal", median = 0.1, log_sd = 1 } ` + where
		if noise.RelativeSD.Stated() {
			remedy = "raise relative_sd against sd, or give both wide priors"
		}
		text = fmt.Sprintf("%s grow with the prediction (%s times as large at the top third as at the bottom third), so large values count for too much. To describe that, %s.",
			whose, size, remedy)
	case HeavyTailed:
		remedy := "set " + student + " " + where
		if noise.DOF.Stated() {
			remedy = "lower dof, or give it a wide prior"
		}
		text = fmt.Sprintf("%s have heavy tails (kurtosis %s, against 3), so a few observations pull the fit. To describe that, %s.", whose, size, remedy)
	case Overdispersed:
		remedy := `set noise = "negative_binomial" and dispersion = { prior = "lognormal", median = 10, log_sd = 1.5 } ` + where
		if noise.Dispersion.Stated() {
			remedy = "lower dispersion, or give it a wide prior"
		} else if noise.Binomial() {
			remedy = "give each count as a share with its binomial sd, and set a prior for extra_sd " + where
		}
		text = fmt.Sprintf("%s are %s times as large as these counts' noise allows, so the intervals are too narrow. To describe that, %s.", whose, size, remedy)
	}
	var others []string
	for _, s := range signs {
		if s.group.name != worst.group.name {
			others = append(others, cmp.Or(s.group.name, "the rows without a group"))
		}
	}
	if others != nil {
		text += " The same goes for " + suggest.List(others) + "."
	}
	return text
}

func correlationRemedy(g group, noise *target.Noise, where string) string {
	switch {
	case noise.Counts():
		return "Counts take no autocorrelation: add up successive ones, or describe large ones by relative_sd and autocorrelation."
	case noise.Autocorrelation.Stated():
		return "If it does not, raise autocorrelation, or give it a wide prior."
	case slices.ContainsFunc(g.rows, func(r row) bool { return r.Censor != "" }):
		return "If it does not, set autocorrelation for the measured rows, with the censored ones in a group apart."
	}
	remedy := `If it is the errors that persist, set autocorrelation = { prior = "uniform", lower = 0, upper = 1 } ` + where
	if len(series(g.rows)) > 1 {
		remedy += ", and give each series a group of its own"
	}
	return remedy + "."
}

func wordOutliers(rows []row) string {
	r := rows[0]
	sds := summary.Figure(math.Abs(r.score)).Digits(2)
	distance := sds + " noise sds"
	if r.Noise != nil {
		distance = "as rare under the stated noise as a Gaussian error of " + sds + " sds"
	}
	text := fmt.Sprintf("The best fit is furthest from the observation %q: %.4g against %s, which is %s.", r.Name, r.fitted, r.Written(), distance)
	var others []string
	for _, other := range rows[1:] {
		others = append(others, other.Name)
	}
	if others != nil {
		text += " Also far out: " + suggest.List(others) + "."
	}
	text += " If that value is a slip or a filler, correct it or leave it empty."
	if !r.Noise.Counts() && (r.Noise == nil || !r.Noise.DOF.Stated()) {
		text += " If such errors are to be expected, set " + student + "."
	}
	return text
}
