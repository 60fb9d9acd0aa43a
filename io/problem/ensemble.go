package problem

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// labelHeadings may stand over the first column of an ensemble, which names the realisations.
var labelHeadings = strings.Fields("real_name real realisation realization name id index draw sample member")

// fewRealisations give each sd to a sixth, and a correlation hardly at all.
const fewRealisations = 20

// readEnsemble reads [prior] ensemble, and gives each parameter in it the prior that it shows.
func (p *Problem) readEnsemble(prior section) {
	file, ok := prior.tableFile("ensemble")
	if !ok || len(p.Spec.Parameters) == 0 {
		return
	}
	index := newNameIndex(p.Spec.ParameterNames())
	points, warnings, err := file.Ensemble(index.names)
	p.Warnings = append(p.Warnings, warnings...)
	if prior.mistakes.Add(err); err != nil {
		return
	}
	lacking := without(freeNames(p.Spec.Parameters), points.Names)
	if strangers := strangers(points, len(lacking) == 0); len(strangers) > 0 {
		prior.mistakes.Addf(file.Path, "the header has %s, which are not parameters (the nearest to the first is %q): correct or remove them. An ensemble has a column for each parameter, and a row for each realisation",
			suggest.List(strangers), suggest.Nearest(strangers[0], index.names))
		return
	}
	const leastRealisations = 3
	if len(points.Values) < leastRealisations {
		prior.mistakes.Addf(file.Path, "an ensemble needs %d or more realisations, and this has %d: add more, a hundred if you can", leastRealisations, len(points.Values))
		return
	}

	c := target.Correlation{Ensemble: make([][]float64, len(points.Values)), Source: file.Path}
	var clipped, replaced []string
	for j, name := range points.Names {
		values := points.Column(j)
		if values == nil || !isFree(p.Spec.Parameters[index.exact[name]]) {
			continue
		}
		parameter := &p.Spec.Parameters[index.exact[name]]
		estimated, err := estimatePrior(parameter.Prior, values)
		if err != nil {
			prior.mistakes.Addf(file.Path, "the column %q: %w", name, err)
			continue
		}
		if lower, upper := estimated.Bounds(); slices.Min(values) < lower || slices.Max(values) > upper {
			clipped = append(clipped, name)
		}
		if differs(parameter.Prior, estimated) {
			replaced = append(replaced, name)
		}
		parameter.Prior, c.Parameters = estimated, append(c.Parameters, name)
		for i, value := range values {
			c.Ensemble[i] = append(c.Ensemble[i], value)
		}
	}
	p.Spec.Correlations = append(p.Spec.Correlations, c)
	p.warnAbout(lacking, "%s has no column for %s, which keep their own priors", file.Path)
	p.warnAbout(clipped, "%s has values beyond the bounds of %s, which count as on the bound", file.Path)
	p.warnAbout(replaced, "%s replaces the different prior stated for %s", file.Path)
	if len(points.Values) < fewRealisations {
		p.Warnings = append(p.Warnings, fmt.Sprintf("%s has only %d realisations, so the prior estimated from them is rough", file.Path, len(points.Values)))
	}
}

func (p *Problem) warnAbout(names []string, format, path string) {
	if len(names) > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf(format, path, suggest.List(names)))
	}
}

func without(names, others []string) []string {
	index := newNameIndex(others)
	return slices.DeleteFunc(names, func(name string) bool { _, found := index.exact[name]; return found })
}

// strangers returns the headings that are no parameter. Where no parameter is
// missing, the first may be anything.
func strangers(points table.Points, complete bool) (names []string) {
	for j, name := range points.Names {
		label := j == 0 && (complete || slices.Contains(labelHeadings, suggest.Fold(name)))
		if math.IsNaN(points.Values[0][j]) && !label {
			names = append(names, name)
		}
	}
	return names
}

// estimatePrior returns the normal or lognormal prior, cut off at the stated one's
// bounds, that has the mean and sd of the values or of their logarithms.
func estimatePrior(stated target.Prior, values []float64) (target.Prior, error) {
	if stated.Family != "" && stated.Keys() == nil {
		return stated, nil // a misspelt family is reported with the others
	}
	lower, upper := stated.Bounds()
	log := slices.Contains([]string{"lognormal", "loguniform", "gamma", "halfcauchy"}, stated.Family)
	scale := func(x float64) float64 { return x }
	if log {
		scale = math.Log
	}
	scaled := make([]float64, len(values))
	for i, value := range values {
		if log && value <= 0 {
			return stated, fmt.Errorf("realisation %d is %v, but a %s prior has only positive values: give the values themselves, not their logarithms", i+1, value, stated.Family)
		}
		scaled[i] = scale(min(max(value, lower), upper))
	}
	if slices.Min(scaled) == slices.Max(scaled) {
		return stated, errors.New("it does not vary within the parameter's bounds: fix the parameter, or remove the column")
	}
	mean, sd := stat.MeanStdDev(scaled, nil)
	mean, sd = beforeCutting(mean, sd, scale(lower), scale(upper))
	// Rounding keeps the fingerprint the same on every processor.
	const resolution = 1e-7
	unit := math.Pow10(int(math.Floor(math.Log10(resolution * sd))))
	mean, sd = rounded(math.Round(mean/unit)*unit, 15), rounded(sd, 7)

	prior := target.Prior{Family: "normal", Args: map[string]float64{"mean": mean, "sd": sd}}
	if log {
		prior = target.Prior{Family: "lognormal", Args: map[string]float64{"median": rounded(math.Exp(mean), 10), "log_sd": sd}}
	}
	if !math.IsInf(scale(lower), 0) {
		prior.Args["lower"] = lower
	}
	if !math.IsInf(upper, 0) {
		prior.Args["upper"] = upper
	}
	return prior, nil
}

func rounded(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return x
}

// beforeCutting returns the normal distribution that has the given mean and sd once
// it is cut off at the bounds, or where there is none, one that comes near.
func beforeCutting(mean, sd, lower, upper float64) (mu, sigma float64) {
	// A normal that is widest times wider is as flat as a uniform, and one furthest sds
	// beyond a bound as steep as an exponential.
	const iterations, widest, furthest, tolerance = 50, 6, 6, 1e-9
	mu, sigma = mean, sd
	for range iterations {
		m, s := momentsAfterCutting(mu, sigma, lower, upper)
		if math.Abs(m-mean)+math.Abs(s-sd) < tolerance*sd {
			break
		}
		// The precision, and the slope of the log density at the mean, each get what the result lacks.
		slope := (mu-mean)/(sigma*sigma) + (mean-m)/(s*s)
		sigma = 1 / math.Sqrt(max(1/(sigma*sigma)+1/(sd*sd)-1/(s*s), 1/(widest*widest*sd*sd)))
		mu = min(max(mean+slope*sigma*sigma, lower-furthest*sigma), upper+furthest*sigma)
	}
	return mu, sigma
}

func momentsAfterCutting(mu, sigma, lower, upper float64) (mean, sd float64) {
	const nothingBeyond = 40 // sds
	a, b := max((lower-mu)/sigma, -nothingBeyond), min((upper-mu)/sigma, nothingBeyond)
	n := distuv.UnitNormal
	mass := n.CDF(b) - n.CDF(a)
	if a > 0 {
		mass = n.CDF(-a) - n.CDF(-b)
	}
	shift := (n.Prob(a) - n.Prob(b)) / mass
	return mu + sigma*shift, sigma * math.Sqrt(1+(a*n.Prob(a)-b*n.Prob(b))/mass-shift*shift)
}

// differs reports whether a stated prior is complete, and far from the estimated one.
func differs(stated, estimated target.Prior) bool {
	const tolerated = 0.5 // sds
	from, fromErr := stated.Mapping()
	to, toErr := estimated.Mapping()
	if stated.Family == "" || fromErr != nil || toErr != nil {
		return false
	}
	return slices.ContainsFunc([]float64{-1, 1}, func(z float64) bool {
		return !(math.Abs((to.FromNatural(from.ToNatural(from.Mean+z*from.SD))-to.Mean)/to.SD-z) < tolerated)
	})
}
