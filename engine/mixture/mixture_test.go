package mixture_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

var (
	weights     = []float64{1, 3}
	means       = [][]float64{{0, 1, 2}, {3, -1, 0}}
	covariances = [][][]float64{{{2, 1, 0.5}, {1, 3, -1}, {0.5, -1, 1}}, {{1, 0, 0}, {0, 0.5, 0.2}, {0, 0.2, 4}}}
)

func TestDensityAndMarginalsAgreeWithGonum(t *testing.T) {
	q, err := mixture.New(weights, means, covariances)
	if err != nil {
		t.Fatal(err)
	}
	x, whole, marginal := []float64{1, 0, 1.5}, 0.0, 0.0
	for k := range weights {
		normal, _ := distmv.NewNormal(means[k], mat.NewSymDense(3, slices.Concat(covariances[k]...)), nil)
		part, _ := normal.MarginalNormal([]int{2, 0}, nil)
		whole, marginal = whole+weights[k]/4*normal.Prob(x), marginal+weights[k]/4*part.Prob(x[:2])
	}
	if got := q.LogDensity(x); math.Abs(got-math.Log(whole)) > 1e-12 {
		t.Errorf("log density %v, want %v", got, math.Log(whole))
	}
	if got := q.Marginal(2, 0).LogDensity(x[:2]); math.Abs(got-math.Log(marginal)) > 1e-12 {
		t.Errorf("marginal log density %v, want %v", got, math.Log(marginal))
	}
}

func TestDrawsFollowTheMomentsAndQuantiles(t *testing.T) {
	q, _ := mixture.New(weights, means, covariances)
	draws := q.Sample(rand.New(rand.NewPCG(1, 2)), 40000)
	follows := func(q mixture.Mixture, i int) bool {
		column := make([]float64, len(draws))
		for d, x := range draws {
			column[d] = x[i]
		}
		slices.Sort(column)
		gotMean, gotSD := stat.MeanStdDev(column, nil)
		mean, sd := q.Moments(i)
		// Each bound is about four standard errors.
		return math.Abs(gotMean-mean) < 0.02*sd && math.Abs(gotSD/sd-1) < 0.015 &&
			math.Abs(stat.CDF(q.Quantile(i, 0.05), stat.Empirical, column, nil)-0.05) < 0.005
	}
	for i := range 3 {
		if !follows(q, i) {
			t.Errorf("coordinate %d does not follow its marginal", i)
		}
		if follows(mixture.Even(q.Components...), i) {
			t.Errorf("control: coordinate %d also follows other weights", i)
		}
	}
}

func TestNewNamesTheFault(t *testing.T) {
	for want, covariance := range map[string][][]float64{
		"component 1: the covariance is not positive definite": {{1, 2}, {2, 1}},
		"not symmetric": {{1, 0.5}, {0, 1}},
		"must be 2 x 2": {{1, 0}, {0}},
	} {
		if _, err := mixture.New([]float64{1}, [][]float64{{0, 0}}, [][][]float64{covariance}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error = %v, want %q", err, want)
		}
	}
}

func Example() {
	q, err := mixture.New([]float64{0.5, 0.5}, [][]float64{{-3}, {3}}, [][][]float64{{{16}}, {{16}}})
	if err != nil {
		log.Fatal(err)
	}
	_, sd := q.Moments(0)
	fmt.Printf("sd %.1f, 95%% below %.1f\n", sd, q.Quantile(0, 0.95))
	// Output: sd 5.0, 95% below 8.2
}
