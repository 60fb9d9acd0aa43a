package likelihood

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// The values themselves are held against SciPy's in internal/lab/noisy.

// random returns a term with everything unknown that it has, its θ, and residuals of a fair fit.
func random(rng *rand.Rand, family Family, rows int) (l Likelihood, theta, residuals []float64) {
	t := Term{Family: family, Linear: rng.IntN(2) == 0}
	theta = []float64{0.5 + rng.Float64(), 2 + 8*rng.Float64(), 0.3 * rng.Float64(), 0.9 * rng.Float64(), rng.Float64()}
	if family == Student || family == NegativeBinomial {
		t.Shape = Unknown(1)
	}
	if !family.Counts() && rng.IntN(2) == 0 {
		t.Relative = Unknown(2)
	}
	if !family.Counts() && rng.IntN(2) == 0 {
		t.Correlation = Unknown(3)
	}
	if !family.Counts() && rng.IntN(2) == 0 {
		t.Extra = Unknown(4)
	}
	for row := range rows {
		d := Datum{Row: row, Value: float64(rng.IntN(30)), Unit: 1 + rng.Float64(), SD: Unknown(0), Gap: float64(1+rng.IntN(3)) / 2}
		if family == Binomial {
			d.Trials = max(1, d.Value+float64(rng.IntN(30)))
		} else if t.Correlation.zero() && rng.IntN(3) == 0 {
			d.Side, d.Low, d.High = []Side{Below, Above, Within}[rng.IntN(3)], max(0, d.Value-float64(rng.IntN(3))), d.Value+float64(1+rng.IntN(3))
		}
		t.Data, residuals = append(t.Data, d), append(residuals, rng.NormFloat64())
	}
	return Likelihood{t}, theta, residuals
}

func TestTheGradientIsThatOfTheEnergy(t *testing.T) {
	const h = 1e-6
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 100 {
		l, theta, residuals := random(rng, Families()[trial%6], 8)
		g := &Gradient{Residuals: make([]float64, len(residuals)), Theta: make([]float64, len(theta))}
		l.Energy(theta, residuals, g)
		for _, pair := range [][2][]float64{{residuals, g.Residuals}, {theta, g.Theta}} {
			for i, got := range pair[1] {
				x := pair[0][i]
				pair[0][i] = x + h
				up := l.Energy(theta, residuals, nil)
				pair[0][i] = x - h
				want := (up - l.Energy(theta, residuals, nil)) / (2 * h)
				if pair[0][i] = x; !(math.Abs(got-want) < 1e-4*(1+math.Abs(want))) {
					t.Fatalf("%+v: derivative %d of %d is %v, want %v", l, i, len(pair[0]), got, want)
				}
			}
		}
	}
}

func TestTheSquaresOfTheDeviancesFollowTheEnergy(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 100 {
		l, theta, residuals := random(rng, []Family{Normal, Student, Poisson, NegativeBinomial, Binomial}[trial%5], 20)
		remainder := func() float64 {
			f := make([]float64, len(residuals))
			l.Deviances(theta, residuals, f)
			return l.Energy(theta, residuals, nil) - (floats.Dot(f, f)+math.Pow(l.Spread(theta, residuals), 2))/2
		}
		before := remainder()
		floats.Scale(0.5, residuals)
		if after := remainder(); !(math.Abs(after-before) < 1e-8) {
			t.Fatalf("%+v: the remainder went from %v to %v", l, before, after)
		}
	}
}

// Draws come from gonum's samplers, and scores from the distribution functions.
func TestDrawsHaveStandardScores(t *testing.T) {
	const rows = 4000
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 15 {
		l, theta, _ := random(rng, Families()[trial%6], rows)
		residuals, drawn := make([]float64, rows), make([]float64, rows)
		l.Draw(theta, residuals, drawn, rng)
		for i := range l[0].Data {
			d := &l[0].Data[i]
			mean := d.Value
			switch limit := 12.0; {
			case d.Side == Exact:
				d.Value = drawn[i]
			case d.Side == Within:
				d.Low = 3 * math.Floor(drawn[i]/3)
				if d.Value, d.High = d.Low+1, d.Low+3; l[0].Family.Counts() {
					d.High--
				}
			case drawn[i] <= limit:
				d.Value, d.Side = limit, Below
			default:
				d.Value, d.Side = limit, Above
			}
			if residuals[i] = (d.Value - mean) / d.Unit; l[0].Family == Binomial {
				residuals[i] = ShareResidual(d.Value, d.Trials, mean/d.Trials)
			} else if l[0].Family.Counts() {
				residuals[i] = CountResidual(d.Value, mean)
			}
		}
		standard := func() bool {
			scores, means, square := make([]Score, rows), make([]float64, rows), 0.0
			l.Scores(theta, residuals, scores)
			for i, s := range scores {
				means[i], square = s.Mean, square+s.MeanSquare/rows
			}
			lag := stat.Correlation(means[1:], means[:rows-1], nil)
			return math.Abs(stat.Mean(means, nil)) < 0.06 && math.Abs(square-1) < 0.08 && math.Abs(lag) < 0.06
		}
		if !standard() {
			t.Errorf("trial %d, %s: the scores are not standard", trial, l[0].Family)
		}
		if floats.Scale(1.5, residuals); standard() {
			t.Errorf("trial %d, %s: errors that are half as large again passed", trial, l[0].Family)
		}
	}
}

func TestFarTailsStayFiniteAndKeepFalling(t *testing.T) {
	for _, family := range slices.DeleteFunc(Families(), func(f Family) bool { return f == Binomial }) { // which has no far tail
		for _, shape := range []float64{0.5, 300, 1e30} {
			for _, side := range []Side{Exact, Below, Above, Within} {
				l := Likelihood{{Family: family, Shape: Known(shape), Data: []Datum{{Value: 400, Low: 399, High: 401, Side: side, Unit: 1, SD: Known(1)}}}}
				misses := []float64{-3, -10, -39, -60, -1e3, -1e8}
				if side == Above {
					misses = []float64{3, 10, 30, 39, 39.9, 39.999}
				}
				before := math.Inf(-1)
				for _, miss := range misses {
					g, f, scores := &Gradient{Residuals: []float64{0}}, []float64{0}, []Score{{}}
					energy := l.Energy(nil, []float64{miss}, g)
					l.Deviances(nil, []float64{miss}, f)
					l.Scores(nil, []float64{miss}, scores)
					all := []float64{energy, g.Residuals[0], f[0], scores[0].Mean, scores[0].MeanSquare}
					if sum := floats.Norm(all, 1); !(energy > before) || math.IsNaN(sum) || math.IsInf(sum, 0) || f[0]*miss <= 0 {
						t.Errorf("%s, shape %v, side %d, residual %v: %v after the energy %v", family, shape, side, miss, all, before)
					}
					before = energy
				}
				for _, wild := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e300} {
					l.Energy(nil, []float64{wild}, &Gradient{Residuals: []float64{0}}) // a chain can diverge, and gonum would panic
				}
			}
		}
	}
}

func TestTheSeriesForFarTailsJoinTheFunctions(t *testing.T) {
	// The Poisson tail, summed in logarithms.
	c := newCounts(&Term{Family: Poisson}, nil)
	for _, mu := range []float64{600, 900, 5000} {
		var logMasses []float64
		for y := range 21 {
			logMasses = append(logMasses, distuv.Poisson{Lambda: mu}.LogProb(float64(y)))
		}
		if got, want := c.logTail(Below, 20, mu), floats.LogSumExp(logMasses); math.Abs(got-want) > 1e-3 {
			t.Errorf("log P(Y ≤ 20) at the mean %v is %v, want %v", mu, got, want)
		}
	}
	if got, want := newStandard(Student, largestShape).logCDF(-40), newStandard(Normal, 0).logCDF(-40); math.Abs(got/want-1) > 1e-3 {
		t.Errorf("Student's far tail with endless dof is %v, want %v", got, want)
	}
}

func TestFeatures(t *testing.T) {
	l := Likelihood{
		{Family: Student, Correlation: Unknown(0)},
		{Family: Student, Relative: Known(0.1)},
		{Family: Normal, Data: []Datum{{Side: Above}}},
	}
	if got, want := l.Features(), []string{`noise = "student"`, "autocorrelation", "relative_sd", "censored values"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
