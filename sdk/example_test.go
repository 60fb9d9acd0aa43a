package sdk_test

import (
	"context"
	"fmt"
	"math"

	"github.com/dfgmvi/dfgmvi/sdk"
)

// This is the whole main function of a plugin.
func ExampleServeFunc() {
	description := sdk.Description{
		Parameters: []string{"amount", "rate"},
		Outputs:    []string{"day1", "day2"},
	}
	sdk.ServeFunc(description, func(_ context.Context, p []float64) ([]float64, error) {
		return []float64{p[0] * math.Exp(-p[1]), p[0] * math.Exp(-2*p[1])}, nil
	})
}

func ExamplePointwise() {
	model := sdk.Pointwise(func(_ context.Context, config sdk.Config) (sdk.Description, sdk.Func, error) {
		options := struct {
			Gain float64 `json:"gain"`
		}{Gain: 1}
		amplify := func(_ context.Context, p []float64) ([]float64, error) {
			return []float64{options.Gain * p[0]}, nil
		}
		return sdk.Description{NumParameters: 1, NumOutputs: 1}, amplify, config.Options.Decode(&options)
	})

	// A plugin would now call sdk.Serve(model). A test can call the model itself.
	ctx := context.Background()
	_, err := model.Configure(ctx, sdk.Config{Options: sdk.Options(`{"gian": 3}`)})
	fmt.Println(err)
	_, err = model.Configure(ctx, sdk.Config{Options: sdk.Options(`{"gain": 3}`)})
	fmt.Println(model.Evaluate(ctx, [][]float64{{1}, {2}}), err)
	// Output:
	// unknown option "gian": did you mean "gain"? (valid: gain)
	// [{[3] <nil>} {[6] <nil>}] <nil>
}
