package marginals

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// exact returns the standard normal's quantiles, as draws with no noise in their shape.
func exact(worth float64) Draws {
	d := Draws{Weights: slices.Repeat([]float64{1}, StoredDraws), Worth: worth}
	for i := range StoredDraws {
		d.Points = append(d.Points, []float64{distuv.UnitNormal.Quantile((float64(i) + 0.5) / StoredDraws)})
	}
	return d
}

// tested runs N(shift, sd²) at draws from N(0, 1), and returns the true quantile error too.
func tested(rng *rand.Rand, runs int, shift, sd float64) (t Test, quantileError float64) {
	truth, total := distuv.Normal{Mu: shift, Sigma: sd}, 0.0
	for range runs {
		x := rng.NormFloat64()
		ratio := truth.Prob(x) / distuv.UnitNormal.Prob(x)
		t.Points, t.Shares, t.Ratios = append(t.Points, []float64{x}), append(t.Shares, 1/float64(runs)), append(t.Ratios, ratio)
		total += ratio / float64(runs)
	}
	for i := range t.Ratios {
		t.Ratios[i] /= total
	}
	edge := distuv.UnitNormal.Quantile(0.95)
	return t, (math.Abs(shift) + edge*math.Abs(sd-1)) / (2 * edge * sd)
}

func TestTheBoundHoldsAndIsNotLoose(t *testing.T) {
	const trials = 300
	rng, draws := rand.New(rand.NewPCG(1, 2)), exact(StoredDraws)
	held, heldUntested := 0, 0
	var ratios []float64
	for range trials {
		test, want := tested(rng, 100, 0.2*rng.NormFloat64(), math.Exp(0.05*rng.NormFloat64()))
		got := draws.Bound(test, nil).Size
		if ratios = append(ratios, got/want); want <= got {
			held++
		}
		if want <= draws.Bound(Test{}, nil).Size {
			heldUntested++
		}
	}
	slices.Sort(ratios)
	if held < trials*85/100 || heldUntested > trials/2 || !(ratios[trials/2] < 3) {
		t.Errorf("it held %d times, and %d without the runs; it is %.2f times the error", held, heldUntested, ratios[trials/2])
	}
}

func TestTheBoundOfPlainDrawsIsTheirStandardError(t *testing.T) {
	const worth = 1000
	edge := distuv.UnitNormal.Quantile(0.95)
	want := edge * math.Sqrt(0.05*0.95/worth) / distuv.UnitNormal.Prob(edge) / (2 * edge)
	if got := exact(worth).Bound(Test{}, nil); !(got.Size > want && got.Size < 1.35*want) || got.Excess(0.1) > 1 || got.Excess(0.02) <= 1 {
		t.Errorf("got %+v, want about %.3f", got, want)
	}
}

func TestAQuantileInAGapIsStatedButNotWaitedFor(t *testing.T) {
	d := exact(StoredDraws)
	for _, x := range d.Points[:StoredDraws*48/1000] {
		x[0] -= 10
	}
	if got := d.Bound(Test{}, nil); !(got.Size > 1) || got.Excess(0.1) > 1 {
		t.Errorf("got %+v", got)
	}
}
