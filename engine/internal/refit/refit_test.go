package refit

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

var (
	ones = []float64{1, 1, 1}
	// start and truth differ within the first two coordinates alone.
	start = mixture.Even(mixture.Independent([]float64{-1, 0, 0}, ones), mixture.Independent([]float64{1, 0, 0}, ones))
	truth = mixture.Weighted([]float64{0, 0.5}, []mixture.Gaussian{
		{Mean: []float64{-1.4, 0.3, 0}, Factor: []float64{0.8, 0, 0, 0.4, 1, 0, 0, 0, 1}},
		{Mean: []float64{1.2, -0.2, 0}, Factor: []float64{0.9, 0, 0, -0.3, 0.7, 0, 0, 0, 1}},
	})
	plane = Subspace{Directions: [][]float64{{1, 1, 0}, {1, -2, 0}}}
)

func drawn(s Subspace, seed uint64) Draws {
	proposal := Proposal{Mixture: start, Subspace: s}
	points := proposal.Sample(rand.New(rand.NewPCG(seed, 0)), 2000)
	return Draws{Points: points, LogTarget: truth.LogDensities(points), LogProposal: proposal.LogDensities(points)}
}

func TestProposalDensityIsThatOfItsDraws(t *testing.T) {
	for _, s := range []Subspace{{}, plane} {
		if logMass, _ := psis.LogMean(drawn(s, 1).LogWeights()); math.Abs(logMass) > 0.05 {
			t.Errorf("a normalised density integrates to exp(%.3f)", logMass)
		}
	}
}

func TestFitRecoversAMixtureWithinItsSubspace(t *testing.T) {
	for _, c := range []struct {
		subspace Subspace
		recovers bool
	}{{Subspace{}, true}, {plane, true}, {Subspace{Directions: [][]float64{{0, 0, 1}}}, false}} {
		fitted := c.subspace.Fit(start, drawn(c.subspace, 1), 1)
		if l1 := drawn(Subspace{}, 2).Distance(fitted).L1; (l1 < 0.02) != c.recovers {
			t.Errorf("directions %v: L1 = %.3f", c.subspace.Directions, l1)
		}
	}
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	h := newHellinger(plane, start, drawn(plane, 1))
	h.penalty = 0.01
	v := make([]float64, 2*plane.Unknowns(3))
	for i := range v {
		v[i] = 0.1 * math.Sin(float64(i))
	}
	got := make([]float64, len(v))
	h.gradient(got, v)
	if want := fd.Gradient(nil, h.loss, v, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("gradient %v, want %v", got, want)
	}
}
