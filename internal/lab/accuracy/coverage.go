package accuracy

import (
	"context"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine"
)

// Coverage calibrates data sets simulated from the problem's prior, with their
// noise stated as statedNoise, and returns for each parameter the share whose
// central 90% interval holds the truth.
func Coverage(ctx context.Context, problem Regression, statedNoise float64, sets int, seed uint64) ([]float64, error) {
	rng, shares := rand.New(rand.NewPCG(seed, 0)), make([]float64, problem.Prior.Dim())
	for range sets {
		simulated, truth := problem.Simulated(rng)
		simulated.Noise = statedNoise
		method, err := engine.New(simulated.Target(), engine.Settings{Seed: rng.Uint64()})
		if err != nil {
			return nil, err
		}
		result, err := method.Run(ctx)
		if err != nil {
			return nil, err
		}
		for j := range shares {
			below := 0.0
			for _, x := range result.Draws {
				if x[j] < truth[j] {
					below++
				}
			}
			if rank := below / float64(len(result.Draws)); rank >= 0.05 && rank <= 0.95 {
				shares[j] += 1 / float64(sets)
			}
		}
	}
	return shares, nil
}
