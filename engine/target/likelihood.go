package target

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/likelihood"
)

// general reports whether the observation is left to the Target's Likelihood.
func (o *Observation) general() bool { return o.Censor != "" || !o.Noise.plain() }

// terms groups the rows that share a term of the likelihood. A series is in order of time.
func (r *resolved) terms() (terms [][]int) {
	type key struct {
		noise  Noise
		series string
	}
	index := map[key]int{}
	for i := range r.fitted {
		o, k := &r.fitted[i], key{}
		if !o.general() {
			continue
		}
		if !o.Noise.plain() {
			k.noise = *o.Noise
		}
		if o.Noise.correlated() {
			k.series = o.Group
		}
		if _, seen := index[k]; !seen {
			index[k], terms = len(terms), append(terms, nil)
		}
		terms[index[k]] = append(terms[index[k]], i)
	}
	for _, rows := range terms {
		if r.fitted[rows[0]].Noise.correlated() {
			slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(r.fitted[i].Time, r.fitted[j].Time) })
		} else {
			r.unsortReplicates(rows)
		}
	}
	return terms
}

// unsortReplicates shuffles the rows of each name. They come sorted by value, which
// the engine would take for a pattern in the residuals.
func (r *resolved) unsortReplicates(rows []int) {
	rng := rand.New(rand.NewPCG(0, 0))
	for len(rows) > 0 {
		count := 1
		for count < len(rows) && r.fitted[rows[count]].Name == r.fitted[rows[0]].Name {
			count++
		}
		rng.Shuffle(count, func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		rows = rows[count:]
	}
}

func (r *resolved) term(rows []int, levels map[string]int) likelihood.Term {
	parameter := func(q Quantity) likelihood.Parameter {
		if q.Unknown != "" {
			return likelihood.Unknown(levels[q.Unknown])
		}
		return likelihood.Known(q.Value)
	}
	n := cmp.Or(r.fitted[rows[0]].Noise, &Noise{})
	t := likelihood.Term{
		Family: n.family(), Shape: parameter(cmp.Or(n.DOF, n.Dispersion)),
		Relative: parameter(n.RelativeSD), Linear: n.Linear, Correlation: parameter(n.Autocorrelation), Extra: parameter(n.ExtraSD),
	}
	for i, row := range rows {
		o := &r.fitted[row]
		d := likelihood.Datum{Row: row, Value: o.datum(), Side: o.Censor.side(), Unit: cmp.Or(o.SD, 1), SD: parameter(Quantity{o.SD, o.NoiseLevel})}
		if d.Trials = o.Trials; o.Censor == Within {
			d.Low, d.High = o.transform(o.Lower), o.transform(o.Upper)
		}
		if i > 0 && n.correlated() {
			d.Gap = o.Time - r.fitted[rows[i-1]].Time
		}
		t.Data = append(t.Data, d)
	}
	return t
}

// addLikelihood hands the general rows to the Target's Likelihood, which has its own constants.
func (b *Bound) addLikelihood(r *resolved) {
	levels := map[string]int{}
	for g, c := range r.levels {
		levels[c.Name] = g
		r.unsortReplicates(b.Target.Noise[g].Rows)
	}
	t := &b.Target
	for _, rows := range r.terms() {
		term := r.term(rows, levels)
		t.Likelihood = append(t.Likelihood, term)
		for _, d := range term.Data {
			t.LogConstant += logSqrt2Pi + math.Log(d.Unit)
			if d.Side != likelihood.Exact && r.fitted[d.Row].Log {
				t.LogConstant += d.Value // a probability has no Jacobian
			}
		}
		for _, g := range term.Unknowns() {
			t.Noise[g].Natural = r.levels[g].withSlope
			if len(t.Noise[g].Rows) == 0 {
				t.Noise[g].LogSigma = func(s float64) float64 { return s } // it divides no row, and may be negative
			}
		}
	}
}

// withSlope returns ToNatural(s) and its derivative.
func (m Mapping) withSlope(s float64) (value, slope float64) {
	value = m.ToNatural(s)
	switch m.Transform {
	case Log:
		return value, value
	case NormalScore:
		if slope = math.Exp(logNormalDensity(s) - m.law.logDensity(value)); !finite(slope) {
			slope = 0 // the value has been rounded to a bound
		}
		return value, slope
	}
	return value, 1
}

const (
	// A solver's error may take a mean count this far below zero.
	roundingOfCounts = 1e-6
	// On a log scale, any prediction under this share of a detection limit is as
	// safely below it. So a prediction of zero is one too.
	farBelow = 1e-12
)

// residual returns the row of a prediction g, given the observation's datum, before it is whitened.
func (o *Observation) residual(datum, g float64) (float64, error) {
	if o.Log && o.Censor.side() == likelihood.Below {
		g = max(g, farBelow*o.Value)
	}
	switch {
	case o.Log && g <= 0:
		return 0, fmt.Errorf(`output %q is %v, but transform = "log" needs a positive value`, o.Name, g)
	case g == 0 && o.Value != 0 && o.Censor == "" && o.SD == 0 && o.NoiseLevel == "" && o.Noise != nil && o.Noise.RelativeSD.Stated() && !o.Noise.ExtraSD.Stated():
		return 0, fmt.Errorf("output %q is 0, so relative_sd alone gives it no noise, and the observed %v is impossible: add an sd for the noise that is always there", o.Name, o.Value)
	case !o.Noise.Counts():
		return datum - o.transform(g), nil
	case o.Noise.Binomial() && (g < -roundingOfCounts || g > 1+roundingOfCounts):
		return 0, fmt.Errorf(`output %q is %v, but under noise = "binomial" it is the chance of a success, from 0 to 1`, o.Name, g)
	case o.Noise.Binomial():
		return likelihood.ShareResidual(datum, o.Trials, min(max(g, 0), 1)), nil
	case g < -roundingOfCounts:
		return 0, fmt.Errorf("output %q is %v, but under noise = %q it is a mean count, which cannot be negative", o.Name, g, o.Noise.Family)
	}
	return likelihood.CountResidual(datum, max(g, 0)), nil
}

// prediction undoes residual. For a binomial count it is the number of successes to expect.
func (o *Observation) prediction(datum, residual float64) float64 {
	switch {
	case o.Noise.Binomial():
		return o.Trials * likelihood.ShareChance(datum, o.Trials, residual)
	case o.Noise.Counts():
		return likelihood.CountMean(datum, residual)
	case o.Log:
		return math.Exp(datum - residual)
	}
	return datum - residual
}

// theta returns the unknowns of the noise at a point, in natural units.
func (b *Bound) theta(point []float64) []float64 {
	n := b.Target.Start.Dim()
	return collect(indices(len(b.Target.Noise)), func(g int) float64 { return b.Coordinates[n+g].ToNatural(point[n+g]) })
}

// widths returns the size of each observation's noise, in the units of its residual.
func (b *Bound) widths(theta, residuals []float64) []float64 {
	widths := slices.Repeat([]float64{1}, len(b.Observations))
	for g, level := range b.Target.Noise {
		for _, row := range level.Rows {
			widths[row] = theta[g]
		}
	}
	b.Target.Likelihood.Widths(theta, residuals, widths)
	return widths
}

// Misses returns by how many noise sds each observation exceeds its prediction,
// given a point of the mixture and what Target.Model returned there. A censored
// one that the prediction satisfies has none.
func (b *Bound) Misses(point, residuals []float64) []float64 {
	misses := b.widths(b.theta(point), residuals)
	for i := range misses {
		misses[i] = b.Observations[i].beyondLimits(residuals[i]) / misses[i]
	}
	return misses
}

// beyondLimits returns the part of a residual that censoring does not excuse.
func (o *Observation) beyondLimits(residual float64) float64 {
	if o.Censor != Within {
		if residual*float64(o.Censor.side()) > 0 {
			return 0
		}
		return residual
	}
	atUpper, _ := o.residual(o.datum(), o.Upper) // the ends have been checked
	atLower, _ := o.residual(o.datum(), o.Lower)
	unit := cmp.Or(o.SD, 1)
	return residual - min(max(residual, atUpper/unit), atLower/unit)
}

// Scores is Misses on the scale of a standard normal variable, whatever the noise,
// and with its correlations taken out: the quantile residuals of Dunn and Smyth
// (1996). A count or a censored value gets the mean of its interval.
func (b *Bound) Scores(point, residuals []float64) []float64 {
	scores := collect(b.Misses(point, residuals), func(miss float64) likelihood.Score { return likelihood.Score{Mean: miss} })
	b.Target.Likelihood.Scores(b.theta(point), residuals, scores)
	return collect(scores, func(s likelihood.Score) float64 { return s.Mean })
}

// LogLikelihoods returns the log density of each observation in its own units, or
// its log probability if it is a count or is censored. A correlated one is taken
// given those before it, so that the sum is the whole log likelihood.
func (b *Bound) LogLikelihoods(point, residuals []float64) []float64 {
	if b.predictor == nil {
		return nil
	}
	theta, noise := b.theta(point), b.predictor.noise
	energies := b.widths(theta, residuals)
	for i, width := range energies {
		energies[i] = math.Log(width*noise.scale[i]) - logNormalDensity(residuals[i]/width)
	}
	for i, row := range noise.rows {
		energies[row] += math.Log(noise.factor[i*len(noise.rows)+i])
	}
	b.Target.Likelihood.Pointwise(theta, residuals, energies)
	for i := range energies {
		if o := &b.Observations[i]; o.Log && o.Censor == "" {
			energies[i] += b.predictor.data[i]
		}
		energies[i] = -energies[i]
	}
	return energies
}

// redraw replaces the general rows of a replicate by draws from their own noise.
func (b *Bound) redraw(replicate, point, residuals []float64, rng *rand.Rand) []float64 {
	b.Target.Likelihood.Draw(b.theta(point), residuals, replicate, rng)
	for _, row := range b.Target.Likelihood.Rows() {
		if b.Observations[row].Log {
			replicate[row] = math.Exp(replicate[row])
		}
	}
	return replicate
}
