package target_test

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/engine/target"
)

type args = map[string]float64

func prior(family string, a args) target.Prior { return target.Prior{Family: family, Args: a} }

func mapping(t interface{ Fatal(...any) }, p target.Prior) target.Mapping {
	m, err := p.Mapping()
	if err != nil {
		t.Fatal(err)
	}
	return m
}

type quantiles struct {
	Prior          target.Prior
	Scores, Values []float64
}

func exactQuantiles(t testing.TB) (cases []quantiles) {
	data, err := os.ReadFile("testdata/quantiles.json")
	if err == nil {
		err = json.Unmarshal(data, &cases)
	}
	if err != nil || len(cases) == 0 {
		t.Fatal(err)
	}
	return cases
}

func TestMappingsMatchMpmathFarIntoTheTails(t *testing.T) {
	for _, c := range exactQuantiles(t) {
		m := mapping(t, c.Prior)
		lower, upper := c.Prior.Bounds()
		for i, s := range c.Scores {
			want := c.Values[i]
			// Next to a bound 30 sd from the mean, x is the difference of two numbers near 30.
			if got := m.ToNatural(s); !(math.Abs(got-want) <= 1e-9*math.Abs(want)+1e-307) {
				t.Errorf("%v at %v: got %v, want %v", c.Prior, s, got, want)
			}
			resolved := min(want-lower, upper-want) > 1e-6*math.Abs(want) && math.Abs(want) > 1e-300 && want < 1e300
			if got := m.FromNatural(want); resolved && !(math.Abs(got-s) < 1e-8) {
				t.Errorf("%v: the score of %v is %v, want %v", c.Prior, want, got, s)
			}
		}
	}
}

func TestJacobianGivesThePriorDensity(t *testing.T) {
	for _, c := range []struct {
		prior      target.Prior
		logDensity func(float64) float64
	}{
		{prior("normal", args{"mean": 1, "sd": 2}), distuv.Normal{Mu: 1, Sigma: 2}.LogProb},
		{prior("normal", args{"mean": 0, "sd": 2, "lower": 0}), func(x float64) float64 { return math.Ln2 + distuv.Normal{Sigma: 2}.LogProb(x) }},
		{prior("lognormal", args{"median": 3, "log_sd": 0.5}), distuv.LogNormal{Mu: math.Log(3), Sigma: 0.5}.LogProb},
		{prior("uniform", args{"lower": -1, "upper": 4}), distuv.Uniform{Min: -1, Max: 4}.LogProb},
		{prior("loguniform", args{"lower": 1, "upper": math.E}), func(x float64) float64 { return -math.Log(x) }},
		{prior("gamma", args{"shape": 3, "scale": 2}), distuv.Gamma{Alpha: 3, Beta: 0.5}.LogProb},
		{prior("beta", args{"a": 2, "b": 7}), distuv.Beta{Alpha: 2, Beta: 7}.LogProb},
		{prior("halfcauchy", args{"scale": 3}), func(x float64) float64 { return math.Ln2 + distuv.StudentsT{Sigma: 3, Nu: 1}.LogProb(x) }},
	} {
		m := mapping(t, c.prior)
		for _, s := range []float64{-3, -0.4, 0, 1.2, 4} {
			got := distuv.Normal{Mu: m.Mean, Sigma: m.SD}.LogProb(s) - m.LogJacobian(s)
			if want := c.logDensity(m.ToNatural(s)); !(math.Abs(got-want) < 1e-10) {
				t.Errorf("%v at %v: log density %v, want %v", c.prior, s, got, want)
			}
			const h = 1e-5
			slope := (m.ToNatural(s+h) - m.ToNatural(s-h)) / (2 * h)
			if !(math.Abs(math.Log(slope)-m.LogJacobian(s)) < 1e-6) {
				t.Errorf("%v at %v: log slope %v, but LogJacobian %v", c.prior, s, math.Log(slope), m.LogJacobian(s))
			}
		}
	}
}

func anyPrior(t *rapid.T) target.Prior {
	size := func(name string, low, high float64) float64 {
		return math.Pow(10, rapid.Float64Range(low, high).Draw(t, name))
	}
	lower := rapid.Float64Range(-50, 50).Draw(t, "lower")
	low := size("low", -8, 8)
	return rapid.SampledFrom([]target.Prior{
		prior("normal", args{"mean": 0, "sd": 1, "lower": lower}),
		prior("normal", args{"mean": 0, "sd": 1, "upper": lower}),
		prior("normal", args{"mean": 0, "sd": size("sd", -1, 6), "lower": lower, "upper": lower + size("width", -3, 2)}),
		prior("lognormal", args{"median": 1, "log_sd": size("log_sd", -1, 1), "upper": low}),
		prior("uniform", args{"lower": lower, "upper": lower + low}),
		prior("loguniform", args{"lower": low, "upper": low * size("ratio", 0.01, 20)}),
		prior("gamma", args{"shape": size("shape", -3, 7), "scale": low}),
		prior("beta", args{"a": size("a", -2, 6), "b": size("b", -2, 6)}),
		prior("halfcauchy", args{"scale": low}),
		prior("student", args{"dof": size("dof", -0.5, 4), "mean": 0, "scale": low}),
		prior("student", args{"dof": size("dof", -0.5, 4), "mean": 0, "scale": 1, "lower": lower}),
		prior("laplace", args{"mean": 0, "scale": 1, "lower": lower, "upper": lower + size("width", -3, 2)}),
	}).Draw(t, "prior")
}

func TestMappingsIncreaseStayInBoundsAndInvert(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := anyPrior(t)
		m := mapping(t, p)
		lower, upper := p.Bounds()
		previous := math.Inf(-1)
		for _, s := range []float64{-1e200, -1e6, -300, -39, -30, -9, -3, -1, 0, 1, 3, 9, 30, 39, 300, 1e6, 1e200} {
			x := m.ToNatural(s)
			if !(x >= lower && x <= upper && x >= previous) || lower == 0 && x == 0 {
				t.Fatalf("%v at %v gives %v, after %v", p, s, x, previous)
			}
			previous = x
		}
		s := rapid.Float64Range(-40, 40).Draw(t, "s")
		x := m.ToNatural(s)
		if min(x-lower, upper-x) > 1e-5*math.Abs(x) && math.Abs(x) > 1e-290 && math.Abs(x) < 1e290 {
			if back := m.FromNatural(x); !(math.Abs(back-s) < 1e-6) {
				t.Fatalf("%v: %v gives %v, whose score is %v", p, s, x, back)
			}
		}
	})
}

func TestBadPriorsAreNamed(t *testing.T) {
	for want, p := range map[string]target.Prior{
		`did you mean "lognormal"`:  prior("lognorm", nil),
		`add "sd"`:                  prior("normal", args{"mean": 0}),
		"sd is 0":                   prior("normal", args{"mean": 0, "sd": 0}),
		`has no "sd"`:               prior("lognormal", args{"median": 1, "sd": 1}),
		"lower must be the smaller": prior("uniform", args{"lower": 1, "upper": 1}),
		"lower is 0":                prior("loguniform", args{"lower": 0, "upper": 1}),
		"finite":                    prior("uniform", args{"lower": 0, "upper": math.Inf(1)}),
		"too narrow":                prior("normal", args{"mean": 1e20, "sd": 1}),
		"use a normal":              prior("gamma", args{"shape": 1e12, "scale": 1}),
	} {
		if _, err := p.Mapping(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", p, err, want)
		}
	}
}

func BenchmarkToNatural(b *testing.B) {
	for _, c := range exactQuantiles(b) {
		m := mapping(b, c.Prior)
		b.Run(c.Prior.String(), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				m.ToNatural(float64(i%101)/20 - 2.5)
			}
		})
	}
}
