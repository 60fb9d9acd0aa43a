package residuals_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/residuals"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// make bench-noise measures these checks on real fits.

const rows = 150

// fitted returns a result whose predictions rise from 1 to 10, with the given scores.
func fitted(score func(i int, prediction float64) float64) *store.Posterior {
	p := &store.Posterior{}
	for i := range rows {
		prediction := 1 + 9*float64(i)/rows
		z := score(i, prediction)
		p.Observations = append(p.Observations, target.Observation{Name: fmt.Sprint("q", i), Group: "flow", Value: prediction + z, SD: 1})
		p.BestFit, p.BestScores = append(p.BestFit, prediction), append(p.BestScores, z)
	}
	return p
}

func TestEachCheckNamesItsKeyAndNoOtherDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	white := func(int, float64) float64 { return rng.NormFloat64() }
	z := 0.0
	red := func(int, float64) float64 {
		z = 0.7*z + 0.7*rng.NormFloat64()
		return z
	}
	for _, c := range []struct {
		name, code, advice string
		make               func() *store.Posterior
	}{
		{"right", "", "", func() *store.Posterior { return fitted(white) }},
		{"correlated", residuals.Autocorrelated, "set autocorrelation = {", func() *store.Posterior { return fitted(red) }},
		{"growing", residuals.Growing, "set relative_sd = {", func() *store.Posterior {
			return fitted(func(_ int, prediction float64) float64 { return prediction / 6 * rng.NormFloat64() })
		}},
		{"heavy", residuals.HeavyTailed, `noise = "student"`, func() *store.Posterior {
			return fitted(func(int, float64) float64 { return rng.NormFloat64() / math.Sqrt(rng.ExpFloat64()) })
		}},
		{"a slip", residuals.Outlier, `"q40"`, func() *store.Posterior {
			p := fitted(white)
			p.BestScores[40] = 6
			return p
		}},
		{"counts", residuals.Overdispersed, `"negative_binomial"`, func() *store.Posterior {
			p := fitted(func(int, float64) float64 { return 1.5 * rng.NormFloat64() })
			for i := range p.Observations {
				p.Observations[i].Noise = &target.Noise{Family: "poisson"}
			}
			return p
		}},
		{"two series by turns", residuals.Autocorrelated, "a group of its own", func() *store.Posterior {
			p := fitted(func(i int, _ float64) float64 { return red(i, 0) * float64(1-2*(i%2)) })
			for i := range p.Observations {
				p.Observations[i].Name = fmt.Sprintf("%c_%d", 'x'+i%2, i/2)
			}
			return p
		}},
		{"replicates, which are kept sorted", "", "", func() *store.Posterior {
			p := fitted(white)
			for i := range p.Observations {
				p.Observations[i].Name, p.BestFit[i] = fmt.Sprint("q", i/10), float64(i/10)
				slices.Sort(p.BestScores[i/10*10:][:10])
			}
			return p
		}},
		{"smooth, but far below the noise", "", "", func() *store.Posterior {
			return fitted(func(_ int, prediction float64) float64 { return math.Sin(prediction) / 10 })
		}},
	} {
		const trials = 200
		named, others := 0, 0
		for range trials {
			for _, f := range residuals.Check(c.make()) {
				isTail := f.Code == residuals.Outlier || f.Code == residuals.HeavyTailed
				switch {
				case f.Code == c.code && strings.Contains(f.Text, c.advice):
					named++
				case !isTail || c.code != residuals.Outlier && c.code != residuals.HeavyTailed:
					others++
				}
			}
		}
		if c.code != "" && named < 0.9*trials || others > 0.06*trials {
			t.Errorf("%s: of %d trials, %d had the advice and %d another", c.name, trials, named, others)
		}
	}
}
