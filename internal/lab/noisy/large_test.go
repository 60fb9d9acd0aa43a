package noisy_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// linearProblem has standard normal priors, and errors with an autocorrelation. Its posterior is known.
func linearProblem(t *testing.T, n, rows int) (bound *target.Bound, mean, sd []float64) {
	const correlation = 0.8
	rng := rand.New(rand.NewPCG(1, 1))
	design, covariance, y := mat.NewDense(rows, n, nil), mat.NewSymDense(rows, nil), mat.NewVecDense(rows, nil)
	var spec target.Spec
	for j := range n {
		spec.Parameters = append(spec.Parameters, target.Parameter{Name: fmt.Sprint("x", j), Prior: target.Prior{Family: "normal", Args: map[string]float64{"mean": 0, "sd": 1}}})
	}
	noise := &target.Noise{Autocorrelation: target.Quantity{Value: correlation}}
	for i := range rows {
		for j := range n {
			design.Set(i, j, rng.NormFloat64()/math.Sqrt(float64(n)))
		}
		for k := range rows {
			covariance.SetSym(i, k, math.Pow(correlation, math.Abs(float64(i-k))))
		}
		y.SetVec(i, 1+rng.NormFloat64())
		spec.Observations = append(spec.Observations, target.Observation{Name: fmt.Sprint("y", i), Value: y.AtVec(i), SD: 1, Noise: noise, Time: float64(i)})
	}
	bound, err := target.Bind(spec, sdk.Description{}, engine.Func(func(x []float64) ([]float64, error) {
		var g mat.VecDense
		g.MulVec(design, mat.NewVecDense(n, x))
		return g.RawVector().Data, nil
	}))
	if err != nil {
		t.Fatal(err)
	}
	// Kalman's gain is G'(G G' + Σ)⁻¹.
	var total, gain mat.Dense
	total.Mul(design, design.T())
	total.Add(&total, covariance)
	if err := gain.Solve(&total, design); err != nil {
		t.Fatal(err)
	}
	for j := range n {
		mean, sd = append(mean, mat.Dot(gain.ColView(j), y)), append(sd, math.Sqrt(1-mat.Dot(gain.ColView(j), design.ColView(j))))
	}
	return bound, mean, sd
}

func TestLargeProblemsTakeTheirOwnRoutesToTheExactPosterior(t *testing.T) {
	for _, c := range []struct {
		stage         string
		n, rows, runs int
	}{{"refine", 30, 40, 0}, {"regress", 80, 30, 400}} {
		bound, mean, sd := linearProblem(t, c.n, c.rows)
		method, err := engine.New(bound.Target, engine.Settings{MaxRuns: c.runs})
		if err != nil {
			t.Fatal(err)
		}
		result, err := method.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		var shifts, widths []float64
		for j := range c.n {
			column := make([]float64, len(result.Draws))
			for d, draw := range result.Draws {
				column[d] = draw[j]
			}
			m, s := stat.MeanStdDev(column, nil)
			shifts, widths = append(shifts, (m-mean[j])/sd[j]), append(widths, s/sd[j]-1)
		}
		reached := slices.ContainsFunc(result.History, func(r engine.Record) bool { return r.Stage == c.stage })
		if shift, width := floats.Norm(shifts, math.Inf(1)), floats.Norm(widths, math.Inf(1)); shift > 0.15 || width > 0.1 || !reached {
			t.Errorf("%d parameters: means are off by %.2f sds and sds by %.2f; stage %s reached: %v", c.n, shift, width, c.stage, reached)
		}
	}
}
