package posteriors

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
)

func load(t testing.TB, name string) Problem {
	t.Helper()
	p, err := Load(name, os.Getenv("DFGMVI_DATA"))
	if errors.Is(err, ErrNotBuilt) {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close() })
	return p
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, tolerance)
	}
}

func TestScoreOfExactAndSpoiltDraws(t *testing.T) {
	ref, rng := load(t, "gaussian").Reference, rand.New(rand.NewPCG(1, 1))
	exact, _ := mixture.NewGaussian([]float64{-1, 1}, [][]float64{{5, -3}, {-3, 2}})
	score := func(g mixture.Gaussian) Score { return ref.Score(mixture.Even(g).Sample(rng, 50000)) }
	near(t, "the exact draws' quantile error", score(exact).QuantileError, 0, 0.015)

	narrow := score(exact.Scaled(0.5))
	near(t, "the narrow draws' quantile error", narrow.QuantileError, 0.25, 0.015)
	near(t, "their sd ratio", narrow.SDRatio, 0.5, 0.01)

	exact.Mean[1] += math.Sqrt2
	shifted := score(exact)
	near(t, "the quantile error of a shift by one sd", shifted.QuantileError, 1/(2*1.645), 0.015)
	near(t, "its mean error", shifted.MeanError, math.Sqrt(0.5), 0.015)
}

func TestPlaneReferencesAgreeWithQuadrature(t *testing.T) {
	for _, name := range testproblem.PlaneNames() {
		p, _ := testproblem.Plane(name, liftedDimension)
		near(t, name+"'s log evidence", load(t, name+liftedSuffix).Reference.Evidence.Log, accuracy.LogEvidence(p), 0.015)
	}
	// The banana's first parameter is N(1, 10).
	near(t, "the banana's 95% quantile", load(t, "banana").Reference.Quantiles[0][2], 1+1.645*math.Sqrt(10), 0.08)
}

func TestStoredReferencesFitTheirProblemsAndHaveConverged(t *testing.T) {
	testenv.Data(t)
	names, _ := Expand("everyday", "lynx", "plane", "lifted", "nist", "membrane", "generated")
	for _, name := range names {
		p := load(t, name)
		if r := p.Reference; r == nil || len(r.Quantiles) != p.Target.Dim() {
			t.Errorf("%s has no reference in %d coordinates", name, p.Target.Dim())
		} else if r.Trust != nil && !r.Trust.converged() {
			t.Errorf("%s: %+v", name, r.Trust)
		}
	}
}

// NIST certifies a linearisation, which holds where the data are plenty.
func TestNISTReferencesAgreeWithTheCertifiedFits(t *testing.T) {
	for _, name := range []string{"Chwirut1", "Gauss1", "Hahn1", "Misra1a"} {
		certified, err := accuracy.ReadNIST(testenv.Data(t, "nist"), name)
		if err != nil {
			t.Fatal(err)
		}
		r := load(t, name).Reference
		for j, sd := range certified.CertifiedSD {
			near(t, name+"'s mean", r.Mean[j], certified.Certified[j], 0.3*sd)
			near(t, name+"'s sd", r.SD[j], sd, 0.1*sd)
		}
	}
}

func TestRelabellingChangesNeitherPredictionsNorScores(t *testing.T) {
	for name, form := range nistForms {
		p, err := accuracy.ReadNIST(testenv.Data(t, "nist"), name)
		if err != nil {
			t.Fatal(err)
		}
		want, _ := p.Predict(p.Certified)
		for _, x := range form.copies(p.Certified) {
			got, _ := p.Predict(x)
			for i := range want {
				near(t, name+"'s prediction", got[i], want[i], 1e-6*p.Noise)
			}
			if !slices.Equal(form.canonical(x), form.canonical(p.Certified)) {
				t.Errorf("%s: %v is scored apart from its copy %v", name, x, p.Certified)
			}
		}
	}
}

// The expected values are from SciPy's DOP853, as in the example's own test.
func TestLotkaVolterraAgreesWithSciPy(t *testing.T) {
	y, _ := lotkaVolterra([]float64{0.55, 0.028, 0.8, 0.024, 34, 5.9})
	near(t, "hare_1920", y[20], 30.20292414, 3e-5)
	near(t, "lynx_1907", y[years+7], 15.54093542, 2e-5)
}

// BenchmarkModels times one run on one core, at draws from Start.
func BenchmarkModels(b *testing.B) {
	testenv.Data(b)
	for _, name := range Names() {
		b.Run(name, func(b *testing.B) {
			t, rng := load(b, name).Target, rand.New(rand.NewPCG(1, 1))
			for b.Loop() {
				if _, err := t.Model.Evaluate(b.Context(), [][]float64{t.Start.Draw(rng)}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
