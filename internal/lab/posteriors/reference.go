package posteriors

import (
	"math"
	"slices"
)

// levels are the probabilities of Reference.Quantiles.
var levels = [3]float64{0.05, 0.5, 0.95}

// Reference is the true posterior, coordinate by coordinate, noise levels
// included. Coordinates are on the scale of their priors: the logarithm of a
// lognormal or log-uniform parameter, and otherwise the parameter itself.
type Reference struct {
	Name string `json:"name"`
	// Method says how it was made.
	Method string `json:"method"`
	// Quantiles are at 5%, 50% and 95%.
	Quantiles [][3]float64 `json:"quantiles"`
	Mean      []float64    `json:"mean"`
	SD        []float64    `json:"sd"`
	// Evidence is nil where unknown.
	Evidence *Evidence `json:"evidence,omitempty"`
	// Trust is nil for a reference from elsewhere.
	Trust *Trust `json:"trust,omitempty"`

	scored func(x []float64) []float64
}

// Evidence is what Verdict.LogEvidence estimates, with its standard error.
type Evidence struct {
	Log   float64 `json:"log"`
	Error float64 `json:"error"`
}

// Trust says how exact a reference is, in its worst coordinate.
type Trust struct {
	// RHat and ESS compare the halves of the chains, on the share of draws
	// below each quantile.
	RHat float64 `json:"r_hat"`
	ESS  float64 `json:"ess"`
	// QuantileError is the standard error of a quantile, as a share of the 90% interval.
	QuantileError float64 `json:"quantile_error"`
	// Floor is the Score.QuantileError that 1,000 exact draws stay under nine
	// times in ten. It is large where a quantile lies in a gap or a long tail.
	// It leaves out idle parameters, of which 40 have a floor of about 0.06.
	Floor float64 `json:"floor"`
}

// Score is how far draws are from a reference.
type Score struct {
	// QuantileError is the worst error of a 5%, 50% or 95% quantile, as a share
	// of its coordinate's 90% interval. Worst is that coordinate.
	QuantileError float64
	Worst         int
	// MeanError is the root mean square error of the means, in posterior sds.
	MeanError float64
	// SDRatio is the median, over the coordinates, of the draws' sd over the true one.
	SDRatio float64
}

// Score compares draws in the mixture's coordinates, such as Result.Draws, with
// the reference. Without draws every figure is NaN.
func (r *Reference) Score(draws [][]float64) Score {
	if len(draws) == 0 {
		return Score{QuantileError: math.NaN(), MeanError: math.NaN(), SDRatio: math.NaN()}
	}
	return r.compare(summarise(mapped(draws, r.scored)))
}

func (r *Reference) compare(got *Reference) Score {
	var s Score
	ratios := make([]float64, len(r.Mean))
	for j, want := range r.Quantiles {
		for i := range want {
			if e := math.Abs(got.Quantiles[j][i]-want[i]) / (want[2] - want[0]); e > s.QuantileError || math.IsNaN(e) {
				s.QuantileError, s.Worst = e, j
			}
		}
		s.MeanError = math.Hypot(s.MeanError, (got.Mean[j]-r.Mean[j])/r.SD[j])
		ratios[j] = got.SD[j] / r.SD[j]
	}
	slices.Sort(ratios)
	s.MeanError, s.SDRatio = s.MeanError/math.Sqrt(float64(len(ratios))), quantile(ratios, 0.5)
	return s
}

// mapped applies f to every draw. A nil f is the identity.
func mapped(draws [][]float64, f func([]float64) []float64) [][]float64 {
	if f == nil {
		return draws
	}
	out := make([][]float64, len(draws))
	for i, x := range draws {
		out[i] = f(x)
	}
	return out
}

// summarise returns the quantiles and moments of draws.
func summarise(draws [][]float64) *Reference {
	r, column, count := &Reference{}, make([]float64, len(draws)), float64(len(draws))
	for j := range draws[0] {
		mean, variance := 0.0, 0.0
		for i, x := range draws {
			column[i] = x[j]
			mean += x[j] / count
		}
		for _, v := range column {
			variance += (v - mean) * (v - mean) / count
		}
		slices.Sort(column)
		r.add([3]float64{quantile(column, levels[0]), quantile(column, levels[1]), quantile(column, levels[2])}, mean, math.Sqrt(variance))
	}
	return r
}

// add appends a coordinate.
func (r *Reference) add(quantiles [3]float64, mean, sd float64) {
	r.Quantiles, r.Mean, r.SD = append(r.Quantiles, quantiles), append(r.Mean, mean), append(r.SD, sd)
}

// quantile interpolates between sorted values.
func quantile(sorted []float64, p float64) float64 {
	whole, part := math.Modf(p * float64(len(sorted)-1))
	i := int(whole)
	return sorted[i] + part*(sorted[min(i+1, len(sorted)-1)]-sorted[i])
}
