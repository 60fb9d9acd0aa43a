package store_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/lab/testresult"
	"github.com/dfgmvi/dfgmvi/io/store"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// lowRank returns a small posterior in the layout of a large one, with every kind of correlation.
func lowRank(t *testing.T) *store.Posterior {
	spec := target.Spec{Observations: []target.Observation{{Name: "a", Value: 5, SD: 0.1}, {Name: "b", Value: 1, SD: 0.1}}}
	field := &target.Field{Model: "matern32", Lengths: []float64{4, 2}, Angle: 30, Nugget: 0.1}
	for j := range 16 {
		spec.Parameters = append(spec.Parameters, target.Parameter{Name: fmt.Sprintf("k[%d]", j+1), Prior: testresult.Prior("lognormal", "median", 2.0, "log_sd", 0.2)})
		if j < 12 {
			field.Points = append(field.Points, []float64{float64(j / 4), float64(j % 4)})
		}
	}
	field.Nested = []target.Variogram{{Model: "spherical", Lengths: []float64{9, 4}, Angle: 20, Share: 0.3}}
	names := spec.ParameterNames()
	spec.Correlations = []target.Correlation{
		{Parameters: names[:12], Field: field},
		{Parameters: names[12:14], Matrix: [][]float64{{1, 0.5}, {0.5, 1}}},
		{Parameters: names[14:], Ensemble: [][]float64{{1, 3}, {2, 2.5}, {3, 1}}, Shrinkage: 0.2},
	}
	bound, err := target.Bind(spec, sdk.Description{}, engine.Func(func(k []float64) ([]float64, error) { return []float64{k[0] + k[12], k[5] / k[15]}, nil }))
	must(t, err)
	bound.Target.Structured, err = target.StructuredPrior(bound.Coordinates, bound.Correlations)
	must(t, err)
	bound.Target.Start.Factor = nil
	method, err := engine.New(bound.Target, engine.Settings{MaxRuns: 100})
	must(t, err)
	result, err := method.Run(t.Context())
	must(t, err)
	return store.NewPosterior(result, bound, method.Settings())
}

func TestALowRankPosteriorComesBackWhole(t *testing.T) {
	p := lowRank(t)
	parts := func(p *store.Posterior) []any {
		fresh := p.Sample(rand.New(rand.NewPCG(1, 2)), 3)
		return []any{p.LowRank.SD, p.LowRank.Ratios, p.Correlations, p.Draws, p.Corrected, p.Modes, p.Verdict, fresh}
	}
	if diff := cmp.Diff(parts(p), parts(reread(t, p)), cmpopts.EquateNaNs()); diff != "" {
		t.Errorf("-written +read:\n%s", diff)
	}
}

// The file in testdata is never rewritten.
func TestFormat2StaysReadable(t *testing.T) {
	p, err := store.ReadPosterior("testdata/posterior-format-2.h5")
	must(t, err)
	got := []any{p.Mixture.Len(), len(p.LowRank.Ratios), p.LowRank.Dim(), p.Corrected, len(p.Correlations), p.Correlations[0].Field.Model}
	if diff := cmp.Diff([]any{0, 2, 16, 10, 3, "matern32"}, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}
