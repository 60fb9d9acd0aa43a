package bridge

import (
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// DFGMVI.jl's tests compare the rest with Python, which has no density for format 2.

func frozen(t testing.TB, format string) *store.Posterior {
	p, err := store.ReadPosterior(testenv.Root(t, "io", "store", "testdata", "posterior-format-"+format+".h5"))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestLowRankDensityIsThatOfItsCovariance(t *testing.T) {
	p := frozen(t, "2")
	all := make([]int, len(p.Coordinates))
	for i := range all {
		all[i] = i
	}
	points := p.Sample(rand.New(rand.NewPCG(1, 2)), 5)
	got, err := newDensity(p).logs(p.Natural(points...))
	if err != nil {
		t.Fatal(err)
	}
	// Marginal subtracts from the prior's covariance, where Dense adds to its precision.
	for k, want := range p.LowRank.Marginal(all...).LogDensities(points) {
		for i, c := range p.Coordinates {
			want -= c.LogJacobian(points[k][i])
		}
		if !(math.Abs(got[k]-want) < 1e-6) {
			t.Errorf("the log density is %v, want %v", got[k], want)
		}
	}
}

func TestAMalformedRequestEndsTheDialogue(t *testing.T) {
	for _, request := range []string{"hello\n", "sample -1 0\n"} {
		if Serve(frozen(t, "1"), strings.NewReader(request), io.Discard) == nil {
			t.Errorf("%q was accepted", request)
		}
	}
}
