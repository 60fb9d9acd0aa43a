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
	// Fewer failures than leastFailures can be neither learnt nor tested.
	leastFailures = 8
	// A boundary is a simpler thing than the outputs, and needs a small network only.
	classifierWidth, classifierDepth, classifierSteps, classifierRate = 32, 2, 500, 1e-2
	// One run in heldOutEvery tests it. It must leave at most mostUnexplained of the
	// entropy of failing, or the failures are taken to be random.
	heldOutEvery, mostUnexplained = 5, 0.8
)

// FitFailures returns the log odds that the model fails, as a function of the
// parameters, or nil if the runs show no pattern.
func FitFailures(ctx context.Context, rng *rand.Rand, runs []density.Run, frame mixture.Gaussian) (Function, error) {
	failed := list.Map(runs, func(r density.Run) float64 {
		if r.OK() {
			return 0
		}
		return 1
	})
	if linalg.Sum(failed) < leastFailures {
		return nil, nil
	}
	shares := slices.Repeat([]float64{1}, len(runs))
	var heldOut []int
	for i := heldOutEvery - 1; i < len(runs); i += heldOutEvery {
		shares[i], heldOut = 0, append(heldOut, i)
	}
	s := newScaled(rng, frame, classifierWidth, classifierDepth, 1)
	var err error
	s.Network, err = s.Network.Trained(ctx, rng, network.Lesson{
		X: s.inputs(runs), Share: shares, Steps: classifierSteps, Batch: batch, Rate: classifierRate, Decay: decay,
		Loss: func(examples []int, logOdds blas32.General) {
			for i, example := range examples {
				logOdds.Data[i] = float32(logistic(float64(logOdds.Data[i])) - failed[example])
			}
		},
	})
	if err != nil {
		return nil, err
	}
	chances := FailureChances(s, Data{Runs: list.Pick(runs, heldOut)}.points(), frame.Dim())
	base, loss, baseLoss := linalg.Sum(failed)/float64(len(runs)), 0.0, 0.0
	for i, example := range heldOut {
		loss += surprise(chances[i], failed[example])
		baseLoss += surprise(base, failed[example])
	}
	if loss > mostUnexplained*baseLoss {
		return nil, nil
	}
	return s, nil
}

// surprise is -log of the chance given to what happened, bounded so that one
// confident mistake does not decide.
func surprise(chance, happened float64) float64 {
	const leastChance = 0.01
	return -math.Log(max(leastChance, happened*chance+(1-happened)*(1-chance)))
}

// FailureChances returns the chance of a failure at the first n coordinates of each point.
func FailureChances(failures Function, points [][]float64, n int) (chances []float64) {
	failures.Apply(linalg.Stack(points, n), func(logOdds blas64.General) { chances = list.Map(logOdds.Data, logistic) }, blas64.General{})
	return chances
}
