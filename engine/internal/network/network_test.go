package network

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas32"
)

// truth saturates in its first input, as a rate that stops being the slowest does.
func truth(x []float32) [2]float32 {
	a, b := math.Tanh(float64(x[0])), float64(x[1])
	return [2]float32{float32(a * b), float32(math.Sin(a + b))}
}

func examples(rng *rand.Rand, count int) blas32.General {
	x := matrix(count, 2)
	for i := range x.Data {
		x.Data[i] = float32(rng.NormFloat64())
	}
	return x
}

func trained(t *testing.T, steps int) Network {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	x := examples(rng, 1000)
	n, err := New(rng, 2, 16, 2, 2).Trained(t.Context(), rng, Lesson{
		X: x, Share: slices.Repeat([]float64{1}, x.Rows), Steps: steps, Batch: 64, Rate: 1e-2,
		Loss: func(chosen []int, y blas32.General) {
			for i, example := range chosen {
				for j, want := range truth(Row(x, example)) {
					Row(y, i)[j] -= want
				}
			}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestTrainingLearnsAFunction(t *testing.T) {
	meanError := func(n Network) (sum float64) {
		x, p := examples(rand.New(rand.NewPCG(2, 2)), 200), n.NewPass(200)
		copy(p.X.Data, x.Data)
		p.Forward()
		for i := range x.Rows {
			for j, want := range truth(Row(x, i)) {
				sum += math.Abs(float64(Row(p.Y, i)[j]-want)) / 400
			}
		}
		return sum
	}
	if got, control := meanError(trained(t, 1000)), meanError(trained(t, 5)); got > 0.01 || control < 0.1 {
		t.Errorf("mean error %.4f, and %.4f after five steps", got, control)
	}
}

func TestBackwardMatchesDifferences(t *testing.T) {
	const h = 1e-2
	p := trained(t, 200).NewPass(1)
	first := func(a, b float32) float32 {
		p.X.Data[0], p.X.Data[1] = a, b
		p.Forward()
		return p.Y.Data[0]
	}
	// The last two lie beyond the warps' nodes.
	for _, x := range [][2]float32{{0.3, -1}, {-2, 0.5}, {11, 1}, {-11, 1}} {
		want := []float32{(first(x[0]+h, x[1]) - first(x[0]-h, x[1])) / (2 * h), (first(x[0], x[1]+h) - first(x[0], x[1]-h)) / (2 * h)}
		first(x[0], x[1])
		p.Y.Data[0], p.Y.Data[1] = 1, 0
		p.Backward()
		for j := range want {
			if math.Abs(float64(p.X.Data[j]-want[j])) > 2e-3 {
				t.Errorf("at %v: gradient %v, want %v", x, p.X.Data, want)
			}
		}
	}
}

func TestTrainingHasTheSameBitsOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := trained(t, 100)
	runtime.GOMAXPROCS(5)
	five := trained(t, 100)
	if !slices.Equal(one.Changes, five.Changes) || !slices.Equal(one.Layers[0].Weights, five.Layers[0].Weights) {
		t.Error("the weights differ")
	}
}
