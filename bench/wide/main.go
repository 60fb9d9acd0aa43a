// Command dfgmvi-wide is the plugin of the scaling benchmark. It has as many
// parameters and outputs as the problem file, and costs next to nothing.
package main

import (
	"context"

	"github.com/dfgmvi/dfgmvi/sdk"
)

func main() { sdk.Serve(sdk.Pointwise(setup)) }

func setup(_ context.Context, config sdk.Config) (sdk.Description, sdk.Func, error) {
	outputs := make([]float64, len(config.Observations))
	return sdk.Description{}, func(_ context.Context, theta []float64) ([]float64, error) {
		for i := range outputs {
			x := theta[i%len(theta)]
			outputs[i] = x + 0.1*x*x*x
		}
		return outputs, nil
	}, nil
}
