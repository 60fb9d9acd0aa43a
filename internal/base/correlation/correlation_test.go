package correlation

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

func whole(n int, root Root) Matrix {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return Matrix{n, []Block{NewBlock(rows, func() Root { return root })}}
}

func column(m Matrix, j int) []float64 {
	unit := make([]float64, m.Dim)
	unit[j] = 1
	m.ColourTransposed([][]float64{unit})
	m.Colour([][]float64{unit})
	return unit
}

func grid(side int, lengths float64) (points []Point) {
	for i := range side * side {
		points = append(points, Point{float64(i/side) * lengths / float64(side), float64(i%side) * lengths / float64(side)})
	}
	return points
}

var exponential = Isotropic(func(h float64) float64 { return math.Exp(-h) })

func TestALargeFieldHasItsKernelsCorrelations(t *testing.T) {
	for _, c := range []struct {
		name   string
		kernel Kernel
		within float64
	}{
		{"exponential", exponential, 0.01},
		{"spherical", Isotropic(func(h float64) float64 { h = min(h, 1); return 1 - 1.5*h + 0.5*h*h*h }), 0.05},
		{"gaussian", Isotropic(func(h float64) float64 { return math.Exp(-h * h) }), 0.05},
	} {
		points := grid(36, 4)
		m, worst := whole(len(points), Field(points, c.kernel)), 0.0
		for j := 0; j < m.Dim; j += 211 {
			for i, got := range column(m, j) {
				worst = max(worst, math.Abs(got-c.kernel(points[i], points[j])))
			}
		}
		if !(worst < c.within) {
			t.Errorf("%s: a correlation is off by %.3f", c.name, worst)
		}
	}
}

func realisations(rng *rand.Rand, count int, of Matrix) [][]float64 {
	rows := linalg.Rows(linalg.Matrix(count, of.Dim))
	for _, row := range rows {
		for j := range row {
			row[j] = rng.NormFloat64()
		}
	}
	of.Colour(rows)
	return rows
}

func TestEveryRootAgreesWithItsOwnFactor(t *testing.T) {
	rng, points := rand.New(rand.NewPCG(1, 1)), grid(8, 2)
	n := len(points)
	exact := whole(n, Field(points, exponential))
	for name, m := range map[string]Matrix{
		"dense": exact, "vecchia": whole(n, newVecchia(points, exponential)),
		"ensemble": whole(n, Ensemble(linalg.Stack(realisations(rng, 20, exact), n))),
		"shrunk":   whole(n, Shrunk(linalg.Stack(realisations(rng, 20, exact), n), -1)),
	} {
		factor := m.Factor()
		product := linalg.Gram(linalg.View(n, n, factor))
		if !floats.EqualApprox(linalg.Row(product, 5), column(m, 5), 1e-9) || math.Abs(column(m, 5)[5]-1) > 1e-3 {
			t.Errorf("%s: the factor's product is not the matrix, or its diagonal is not 1", name)
		}
		if got, want := m.LogDet(), Triangular(n, factor).logDet(); math.Abs(got-want) > 1e-8 {
			t.Errorf("%s: log det is %v, want %v", name, got, want)
		}
		z := realisations(rng, width+1, Matrix{Dim: n})
		there := linalg.Rows(linalg.Stack(z, n))
		m.Colour(there)
		alone := slices.Clone(z[width-1])
		if m.Colour([][]float64{alone}); !slices.Equal(alone, there[width-1]) {
			t.Errorf("%s: a vector's bits depend on its batch", name)
		}
		if m.Whiten(there); !floats.EqualApprox(slices.Concat(there...), slices.Concat(z...), 1e-9) {
			t.Errorf("%s: whitening does not undo colouring", name)
		}
	}
}

func TestShrinkageBringsAnEnsembleNearerToTheTruth(t *testing.T) {
	rng, points := rand.New(rand.NewPCG(2, 1)), grid(10, 4)
	n := len(points)
	truth := whole(n, Field(points, exponential))
	drawn := realisations(rng, 30, truth)
	distance := func(shrinkage float64) (total float64) {
		m := whole(n, Shrunk(linalg.Stack(drawn, n), shrinkage))
		for j := range n {
			total += floats.Distance(column(m, j), column(truth, j), 2)
		}
		return total
	}
	if best := distance(-1); best >= distance(leastShrinkage) || best >= distance(1) {
		t.Errorf("the estimated shrinkage is off by %.1f, none by %.1f and all by %.1f", best, distance(leastShrinkage), distance(1))
	}
	var sample mat.SymDense
	stat.CorrelationMatrix(&sample, mat.NewDense(len(drawn), n, slices.Concat(drawn...)), nil)
	if got := column(whole(n, Shrunk(linalg.Stack(drawn, n), 0.25)), 3)[4]; math.Abs(got-0.75*sample.At(3, 4)) > 1e-10 {
		t.Errorf("a correlation is %v, want three quarters of %v", got, sample.At(3, 4))
	}
}

func BenchmarkField(b *testing.B) {
	points := grid(316, 4)
	var m Matrix
	b.Run("factor", func(b *testing.B) {
		for b.Loop() {
			m = whole(len(points), Field(points, exponential))
		}
	})
	vectors := linalg.Rows(linalg.Matrix(width, m.Dim))
	b.Run("colour", func(b *testing.B) {
		for b.Loop() {
			m.Colour(vectors)
		}
	})
}
