package target_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestStudentAndLaplacePriorsMatchGonum(t *testing.T) {
	type law interface {
		CDF(float64) float64
		LogProb(float64) float64
	}
	for _, bounds := range []args{{}, {"lower": 1}, {"lower": 6}, {"upper": 0}, {"lower": -1, "upper": 2}, {"lower": 0, "upper": 1e-3}} {
		with := func(own args) args {
			for key, value := range bounds {
				own[key] = value
			}
			return own
		}
		for _, c := range []struct {
			family string
			args   args
			law    law
		}{
			{"student", with(args{"dof": 3, "mean": 1, "scale": 2}), distuv.StudentsT{Mu: 1, Sigma: 2, Nu: 3}},
			{"student", with(args{"dof": 0.7, "mean": 0, "scale": 1}), distuv.StudentsT{Sigma: 1, Nu: 0.7}},
			{"student", with(args{"dof": 500, "mean": 1, "scale": 3}), distuv.StudentsT{Mu: 1, Sigma: 3, Nu: 500}},
			{"laplace", with(args{"mean": 1, "scale": 2}), distuv.Laplace{Mu: 1, Scale: 2}},
		} {
			p := prior(c.family, c.args)
			m := mapping(t, p)
			lower, upper := p.Bounds()
			below := c.law.CDF(max(lower, -1e100))
			mass := c.law.CDF(min(upper, 1e100)) - below
			for _, s := range []float64{-4, -1, -0.01, 0, 0.3, 2.5} {
				x := m.ToNatural(s)
				share, density := (c.law.CDF(x)-below)/mass, distuv.UnitNormal.LogProb(s)-m.LogJacobian(s)
				if !(math.Abs(share-distuv.UnitNormal.CDF(s)) < 1e-5 && math.Abs(density-c.law.LogProb(x)+math.Log(mass)) < 1e-5 && math.Abs(m.FromNatural(x)-s) < 1e-6) {
					t.Errorf("%v at %v gives %v, with the share %v, the log density %v and the score %v", p, s, x, share, density, m.FromNatural(x))
				}
			}
		}
	}
}

func TestAStudentPriorWithOneDegreeIsCauchysFarIntoTheTails(t *testing.T) {
	half, cauchy := mapping(t, prior("student", args{"dof": 1, "mean": 0, "scale": 2.5, "lower": 0})), mapping(t, prior("halfcauchy", args{"scale": 2.5}))
	for _, s := range []float64{-36, -20, -8.5, -5, -1, 0, 2.5, 8.5, 20, 36} {
		if got, want := half.ToNatural(s), cauchy.ToNatural(s); !(math.Abs(got/want-1) < 1e-7) {
			t.Errorf("at %v: got %v, want %v", s, got, want)
		}
	}
}
