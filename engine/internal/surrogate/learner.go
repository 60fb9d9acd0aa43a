package surrogate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/network"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// A hidden layer has unitsPerParameter, within bounds. Width counts for more than
	// depth, so a network wider than widestDeep has one layer less.
	unitsPerParameter, leastWidth, mostWidth = 4, 64, 384
	depth, widestDeep                        = 3, 128
	mostNetworkOutputs                       = 256
	// A lesson shows each run about this many times, within bounds that keep the
	// first ones useful and the last ones to a few seconds.
	showings, leastSteps, mostSteps, batch = 30, 600, 1500, 256
	// Several times the rate, or a third of it, doubles the error.
	rate, decay = 1e-2, 0.04
	// Inputs beyond farthestInput sds would overflow single precision's gradients.
	farthestInput = 1e4
)

// Scaled is a network with the units of its inputs and outputs.
type Scaled struct {
	Network network.Network
	// The network takes (x - Centre) / Scale, and gives (y - Level) / Spread.
	Centre, Scale, Level []float64
	Spread               float64
}

// Cost implements Function. A product in single precision counts half.
func (s Scaled) Cost() int { return s.Network.Size() }

// Apply implements Function.
func (s Scaled) Apply(x blas64.General, use func(y blas64.General), gradient blas64.General) {
	pass := s.Network.NewPass(x.Rows)
	defer pass.Release()
	y, release := linalg.Scratch(x.Rows, len(s.Level))
	defer release()
	for i := range x.Rows {
		s.scaleInput(network.Row(pass.X, i), linalg.Row(x, i))
	}
	pass.Forward()
	for i := range y.Rows {
		row := linalg.Row(y, i)
		for j, v := range network.Row(pass.Y, i) {
			row[j] = s.Level[j] + s.Spread*float64(v)
		}
	}
	use(y)
	if gradient.Rows == 0 {
		return
	}
	for i, v := range y.Data {
		pass.Y.Data[i] = float32(v)
	}
	pass.Backward()
	for i := range x.Rows {
		row := linalg.Row(gradient, i)
		for j, v := range network.Row(pass.X, i) {
			row[j] = float64(v) * s.Spread / s.Scale[j]
		}
	}
}

func (s Scaled) scaleInput(into []float32, x []float64) {
	for j, v := range x {
		into[j] = float32((v - s.Centre[j]) / s.Scale[j])
	}
}

func (s Scaled) inputs(runs []density.Run) blas32.General {
	n := len(s.Centre)
	x := blas32.General{Rows: len(runs), Cols: n, Stride: n, Data: make([]float32, len(runs)*n)}
	for i, run := range runs {
		row := network.Row(x, i)
		s.scaleInput(row, run.Point)
		for j, v := range row {
			row[j] = min(max(v, -float32(farthestInput)), float32(farthestInput))
		}
	}
	return x
}

func newScaled(rng *rand.Rand, frame mixture.Gaussian, width, depth, outputs int) Scaled {
	return Scaled{
		Network: network.New(rng, frame.Dim(), width, depth, outputs),
		Centre:  frame.Mean, Scale: list.Map(list.Indices(frame.Dim()), frame.SD), Level: make([]float64, outputs), Spread: 1,
	}
}

// Learner is a network of the model's outputs, which goes on learning as runs come in.
type Learner struct {
	Scaled
	Outputs Outputs
}

// Posterior returns the density that the network gives.
func (l Learner) Posterior(d density.Density) Posterior {
	return Posterior{Density: d, Outputs: l.Outputs, Function: l.Scaled}
}

// Trained returns the learner after one more lesson on all the data. The zero
// Learner takes its units from the frame, the posterior's spread over the parameters.
func (l Learner) Trained(ctx context.Context, rng *rand.Rand, data Data, frame mixture.Gaussian) (Learner, error) {
	data = data.succeeded()
	if l.Network.Empty() {
		l = newLearner(rng, data, frame)
	}
	targets, size := l.targets(data.Runs), len(l.Level)
	var err error
	l.Network, err = l.Network.Trained(ctx, rng, network.Lesson{
		X: l.inputs(data.Runs), Share: data.relevance(), Batch: batch, Rate: rate, Decay: decay,
		Steps: min(max(showings*len(data.Runs)/batch, leastSteps), mostSteps),
		Loss: func(examples []int, y blas32.General) {
			for i, example := range examples {
				row := network.Row(y, i)
				for j, v := range targets[example*size:][:size] {
					row[j] -= v
				}
			}
			soften(y)
		},
	})
	return l, err
}

// targets returns the runs' outputs as the network should give them.
func (l Learner) targets(runs []density.Run) []float32 {
	const piece, largest = 1024, 1e12 // runs at a time; a value whose square is finite
	targets := make([]float32, 0, len(runs)*len(l.Level))
	for some := range slices.Chunk(runs, piece) {
		for _, row := range linalg.Rows(l.Outputs.of(some)) {
			for j, v := range row {
				targets = append(targets, float32(min(max((v-l.Level[j])/l.Spread, -largest), largest)))
			}
		}
	}
	return targets
}

// soften turns errors e into the gradient of Σ √(|e|² + median |e|²), the
// pseudo-Huber loss, which a few wild runs cannot dominate.
func soften(errors blas32.General) {
	squares := make([]float32, errors.Rows)
	for i := range squares {
		for _, e := range network.Row(errors, i) {
			squares[i] += e * e
		}
	}
	sorted := slices.Clone(squares)
	slices.Sort(sorted)
	for i, square := range squares {
		scale := float32(1 / math.Sqrt(float64(square+sorted[len(sorted)/2])+math.SmallestNonzeroFloat32))
		row := network.Row(errors, i)
		for j := range row {
			row[j] *= scale
		}
	}
}

func newLearner(rng *rand.Rand, data Data, frame mixture.Gaussian) Learner {
	outputs := newOutputs(data, mostNetworkOutputs, mostNetworkOutputs)
	width, layers := min(max(unitsPerParameter*frame.Dim(), leastWidth), mostWidth), depth
	if width > widestDeep {
		layers--
	}
	l := Learner{Outputs: outputs, Scaled: newScaled(rng, frame, width, layers, outputs.Size())}
	copy(l.Level, outputs.of([]density.Run{data.Density.Run(data.Best.Point, data.Best.Residuals)}).Data)
	// Across the posterior the outputs move by about the root of its dimension
	// in all. Its surroundings, which must be learnt too, are a few times as wide.
	const surroundings = 3
	l.Spread = surroundings * math.Sqrt(float64(frame.Dim())/float64(len(l.Level)))
	return l
}
