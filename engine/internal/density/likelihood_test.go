package density

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/likelihood"
)

// mixed has ten plain rows, and a series of forty that shares their unknown sd and
// has three more unknowns. Its residuals are of the given size.
func mixed(rng *rand.Rand, size float64) (Density, []float64) {
	identity := func(s float64) float64 { return s }
	positive := func(s float64) (float64, float64) { return math.Exp(s), math.Exp(s) }
	fraction := func(s float64) (float64, float64) {
		p := 1 / (1 + math.Exp(-s))
		return p, p * (1 - p)
	}
	d := Density{Start: mixture.Independent([]float64{0}, []float64{1}), Observations: 50, Noise: []NoiseLevel{
		{Mean: 0, SD: 2, LogSigma: identity, Natural: positive},
		{Mean: -2, SD: 1, LogSigma: identity, Natural: positive},
		{Mean: 1.5, SD: 1, LogSigma: identity, Natural: positive},
		{Mean: 0, SD: 1.5, LogSigma: identity, Natural: fraction},
	}}
	series := likelihood.Term{Family: likelihood.Student, Relative: likelihood.Unknown(1), Shape: likelihood.Unknown(2), Correlation: likelihood.Unknown(3)}
	residuals, z := make([]float64, 51), 0.0
	for row := range 50 {
		z = 0.7*z + 0.7*rng.NormFloat64()
		if residuals[row] = size * z; row < 10 {
			d.Noise[0].Rows = append(d.Noise[0].Rows, row)
		} else {
			series.Data = append(series.Data, likelihood.Datum{Row: row, Value: float64(row), Unit: 1, SD: likelihood.Unknown(0), Gap: 1})
		}
	}
	d.Likelihood = likelihood.Likelihood{series}
	return d, residuals
}

func TestProfiledIsTheLowestPointNearby(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range []float64{0.1, 1, 5, 1e3, 1e6} {
		d, residuals := mixed(rng, size)
		best := d.Sample(d.Profiled([]float64{0}, residuals), residuals)
		for range 200 {
			x := slices.Clone(best.Point)
			for g, level := range d.Noise {
				low, high := level.span()
				x[1+g] = min(max(x[1+g]+0.03*rng.NormFloat64(), low), high)
			}
			if other := d.Sample(x, residuals); !(other.Energy > best.Energy-1e-3) {
				t.Fatalf("size %v: %v has the energy %v, but %v has %v", size, best.Point, best.Energy, x, other.Energy)
			}
		}
	}
}

func TestFSteersTheResidualsAsTheEnergyDoes(t *testing.T) {
	d, residuals := mixed(rand.New(rand.NewPCG(2, 2)), 2)
	x := d.Profiled([]float64{0}, residuals)
	if got := len(d.F(x, residuals)); got != d.Rows(len(residuals)) {
		t.Errorf("F has %d rows, want %d", got, d.Rows(len(residuals)))
	}
	before := d.Remainder(x, residuals)
	for i := range residuals {
		residuals[i] += 0.5
	}
	if after := d.Remainder(x, residuals); math.Abs(after-before) > 1e-9 {
		t.Errorf("the remainder went from %v to %v", before, after)
	}
}

func TestTheFitIsTestedAgainstTheStatedTails(t *testing.T) {
	term := likelihood.Term{Family: likelihood.Student, Shape: likelihood.Known(2)}
	residuals := make([]float64, 21)
	for row := range 20 {
		term.Data = append(term.Data, likelihood.Datum{Row: row, Unit: 1, SD: likelihood.Known(1)})
		residuals[row] = float64(row%3 - 1)
	}
	residuals[0] = 15
	d := Density{Start: mixture.Independent([]float64{0}, []float64{1}), Observations: 20}
	fits := func() bool { return d.Fits(d.Sample([]float64{0}, residuals)) }
	if fits() {
		t.Error("Gaussian noise explains an error of 15 sds")
	}
	if d.Likelihood = (likelihood.Likelihood{term}); !fits() {
		t.Error("Student's noise does not explain one error of 15")
	}
	if residuals = slices.Repeat([]float64{15}, 21); fits() {
		t.Error("Student's noise explains twenty errors of 15")
	}
}
