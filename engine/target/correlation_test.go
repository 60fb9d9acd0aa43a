package target_test

import (
	"math"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func withCorrelation(c target.Correlation) target.Spec {
	return target.Spec{
		Parameters:   []target.Parameter{{Name: "a", Prior: positive}, {Name: "held", Fixed: true}, {Name: "b", Prior: standard}},
		Observations: []target.Observation{{Name: "y", SD: 1}},
		Correlations: []target.Correlation{c},
	}
}

func TestAMatrixOrAnEnsembleCorrelatesTheCoordinates(t *testing.T) {
	names := []string{"B", "held", "a"}
	for _, c := range []target.Correlation{
		{Parameters: names, Matrix: [][]float64{{1, 0, -0.75}, {0, 1, 0}, {-0.75, 0, 1}}},
		{Parameters: names, Ensemble: [][]float64{{1, 0, 8}, {2, 0, 4}, {4, 0, 1}}, Shrinkage: 0.25},
	} {
		got := bind(t, withCorrelation(c), sdk.Description{}, constant(0)).Target.Start.Covariance()
		if math.Abs(got[0][0]-0.25)+math.Abs(got[1][1]-1)+math.Abs(got[0][1]+0.75*0.5) > 1e-9 {
			t.Errorf("the prior's covariance is %v", got)
		}
	}
}

func TestWhatIsNoCorrelationIsRefused(t *testing.T) {
	names := []string{"a", "b"}
	for want, c := range map[string]target.Correlation{
		"where there must be 1":     {Parameters: names, Matrix: [][]float64{{2, 0}, {0, 1}}},
		"between -1 and 1":          {Parameters: names, Matrix: [][]float64{{1, 2}, {2, 1}}},
		"not symmetric":             {Parameters: names, Matrix: [][]float64{{1, 0.5}, {0, 1}}},
		"not one of the parameters": {Parameters: []string{"a", "c"}, Matrix: [][]float64{{1, 0}, {0, 1}}},
		`"b" does not vary`:         {Parameters: names, Ensemble: [][]float64{{1, 0}, {2, 0}, {3, 0}}},
		"could never differ":        {Parameters: names, Field: &target.Field{Points: [][]float64{{1}, {1}}, Model: "spherical", Lengths: []float64{1}}},
		"exactly one":               {Parameters: names},
	} {
		if err := withCorrelation(c).Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
