package posteriors

import (
	"math"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

func TestMembraneGivesThePublishedDisplacements(t *testing.T) {
	solver := newMembraneSolver()
	for _, pair := range []string{"0", "2", "5"} {
		a, err := readNumbers(testenv.Data(t, "membrane", "input."+pair+".txt"), 64)
		if err != nil {
			t.Fatal(err)
		}
		want, err := readNumbers(testenv.Data(t, "membrane", "output."+pair+".z.txt"), 169)
		if err != nil {
			t.Fatal(err)
		}
		for k, got := range solver.displacements(a) {
			if !(math.Abs(got/want[k]-1) < 1e-9) {
				t.Fatalf("pair %s, sensor %d: %v, want %v", pair, k, got, want[k])
			}
		}
	}
}
