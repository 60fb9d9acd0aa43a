package target_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func shares(name string, alphas ...float64) (parameters []target.Parameter) {
	for i, alpha := range alphas {
		parameters = append(parameters, target.Parameter{Name: fmt.Sprintf("%s[%d]", name, i+1), Prior: prior("dirichlet", args{"alpha": alpha})})
	}
	return parameters
}

// echoed observes each parameter itself.
func echoed(parameters ...target.Parameter) target.Spec {
	s := target.Spec{Parameters: parameters}
	for _, p := range parameters {
		s.Observations = append(s.Observations, target.Observation{Name: p.Name, SD: 1})
	}
	return s
}

func TestSharesSumToOneAndHaveDirichletsMarginals(t *testing.T) {
	alphas := []float64{0.05, 2, 5, 0.5}
	b := bind(t, echoed(slices.Concat(shares("w", alphas...), shares("v", 1, 1))...), sdk.Description{}, echo)
	rng := rand.New(rand.NewPCG(1, 2))
	const draws = 3000
	scores := make([][]float64, len(alphas))
	for range draws {
		point := b.Target.Start.Draw(rng)
		x := b.Natural(point)
		received := b.Predictions(evaluate(t, b, point)[0].Values)
		if math.Abs(floats.Sum(x[:4])-1) > 1e-9 || math.Abs(x[4]+x[5]-1) > 1e-9 || !(floats.Min(x) > 0) || !slices.Equal(x, received) {
			t.Fatalf("the shares are %v, and the model received %v", x, received)
		}
		for j, alpha := range alphas {
			scores[j] = append(scores[j], b.Coordinates[j].Marginal().FromNatural(x[j]))
			if want := (distuv.Beta{Alpha: alpha, Beta: floats.Sum(alphas) - alpha}).CDF(x[j]); math.Abs(distuv.UnitNormal.CDF(scores[j][len(scores[j])-1])-want) > 1e-8 {
				t.Fatalf("share %d at %v has the wrong marginal", j+1, x[j])
			}
		}
	}
	for j, z := range scores {
		if mean, sd := stat.MeanStdDev(z, nil); math.Abs(mean) > 0.07 || math.Abs(sd-1) > 0.05 {
			t.Errorf("the scores of share %d are %v ± %v", j+1, mean, sd)
		}
	}
}

func TestMisplacedDirichletPriorsAreRefused(t *testing.T) {
	alone, correlated, noise := echoed(shares("w", 1)...), echoed(shares("w", 1, 1)...), echoed(shares("w", 1, 1)...)
	correlated.Correlations = []target.Correlation{{Parameters: []string{"w[1]", "w[2]"}, Matrix: [][]float64{{1, 0}, {0, 1}}}}
	noise.NoiseLevels = []target.NoiseLevel{{Name: "sd", Prior: prior("dirichlet", args{"alpha": 1})}}
	for want, s := range map[string]target.Spec{"add size = 2": alone, "sets its correlations": correlated, "cannot be dirichlet": noise} {
		if err := s.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestConstraintsAreOnNaturalValues(t *testing.T) {
	s := echoed(append(shares("w", 1, 1, 1),
		target.Parameter{Name: "Rate", Prior: positive, ModelScale: 100}, target.Parameter{Name: "g", Fixed: true, Value: 3},
		target.Parameter{Name: "twice", Tied: "rate", Ratio: 2})...)
	s.Constraints = []target.Constraint{{Require: "twice > g and g > 0"}, {Require: "w[3] < RATE * sum(w)"}}
	b := bind(t, s, sdk.Description{}, echo)
	point := []float64{0.3, -0.2, 0, 1}
	x := b.Natural(point)
	for i, want := range []float64{2*math.E - 3, math.E - x[2]} {
		if got := b.Target.Constraints[i].Margin(point); math.Abs(got-want) > 1e-9 || len(b.Target.Constraints) != 2 {
			t.Errorf("margin %d is %v, want %v", i+1, got, want)
		}
	}
}
