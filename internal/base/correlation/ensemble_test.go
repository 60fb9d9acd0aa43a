package correlation

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// realise returns draws with the given correlations.
func realise(n, count int, truth func(i, j int) float64) blas64.General {
	values := linalg.Identity(n)
	for i := range n {
		for j := range i {
			values[i*n+j] = truth(i, j)
		}
	}
	root, _ := Dense(n, values)
	panel, rng := linalg.Matrix(n, count), rand.New(rand.NewPCG(1, 2))
	for i := range panel.Data {
		panel.Data[i] = rng.NormFloat64()
	}
	root.colour(panel)
	return transposed(panel)
}

// misses returns the root mean square errors of the correlations over a half and of those that
// are zero, and the sd of the sum of the first parameters over the true one.
func misses(root Root, n, summed int, truth func(i, j int) float64) (strong, chance, spread float64) {
	r := linalg.View(n, n, linalg.Identity(n))
	root.colourTransposed(r)
	root.colour(r)
	var strongs, chances, got, want float64
	for i, row := range linalg.Rows(r) {
		for j, value := range row {
			switch right := truth(i, j); {
			case i == j:
			case math.Abs(right) > 0.5:
				strong, strongs = strong+(value-right)*(value-right), strongs+1
			case right == 0:
				chance, chances = chance+value*value, chances+1
			}
			if max(i, j) < summed {
				got, want = got+value, want+truth(i, j)
			}
		}
	}
	return math.Sqrt(strong / max(1, strongs)), math.Sqrt(chance / max(1, chances)), math.Sqrt(got / want)
}

func TestAnEnsembleKeepsItsStructureAndLosesChance(t *testing.T) {
	const n, side = 500, 20
	// The first parameters are related, and the others are not.
	among := func(related int, correlation func(i, j int) float64) func(i, j int) float64 {
		return func(i, j int) float64 {
			switch {
			case i == j:
				return 1
			case max(i, j) >= related:
				return 0
			}
			return correlation(i, j)
		}
	}
	cells := rand.New(rand.NewPCG(5, 6)).Perm(n - 100)
	apart := func(i, j int) float64 {
		return math.Hypot(float64(cells[i]%side-cells[j]%side), float64(cells[i]/side-cells[j]/side))
	}
	for name, c := range map[string]struct {
		related     int
		correlation func(i, j int) float64
	}{
		"months":         {25, func(i, j int) float64 { return math.Pow(0.999, math.Abs(float64(i-j))) }},
		"a rough field":  {len(cells), func(i, j int) float64 { return math.Exp(-apart(i, j) / 4) }},
		"a long field":   {len(cells), func(i, j int) float64 { return math.Exp(-apart(i, j) / 20) }},
		"a smooth field": {len(cells), func(i, j int) float64 { return math.Exp(-math.Pow(apart(i, j)/5, 2)) }},
		"a faint factor": {400, func(int, int) float64 { return 0.1 }},
		"a clear factor": {400, func(int, int) float64 { return 0.6 }},
		"a sum":          {3, func(i, j int) float64 { return map[bool]float64{true: 0.7}[i == 1 || j == 1] }},
	} {
		const count = 100
		truth := among(c.related, c.correlation)
		if strong, chance, spread := misses(Ensemble(realise(n, count, truth)), n, c.related, truth); !(strong < 0.1 && chance < 0.05 && spread > 0.8 && spread < 1.35) {
			t.Errorf("%s: strong correlations are off by %.3f and chance ones by %.3f, and a sum's sd by the factor %.2f", name, strong, chance, spread)
		}
		if strong, chance, spread := misses(Shrunk(realise(n, count, truth), -1), n, c.related, truth); strong < 0.1 && chance < 0.05 && spread > 0.8 {
			t.Errorf("%s: shrinking all alike passes too", name)
		}
	}
}

func TestAnEnsembleOfCopiesOrOfThreeIsInvertible(t *testing.T) {
	for _, count := range []int{3, 4, 50} {
		for _, n := range []int{1, 2, 70} {
			drawn := realise(n, count, func(int, int) float64 { return 0 })
			for _, row := range linalg.Rows(drawn) {
				row[n/2] = -2 * row[0]
			}
			m := whole(n, Ensemble(drawn))
			if r := column(m, 0); !linalg.Finite(append(m.Factor(), m.LogDet())) || n > 1 && !(r[n/2] < -0.99) {
				t.Errorf("%d realisations of %d parameters give %v", count, n, r)
			}
		}
	}
}
