// Command dfgmvi-navierstokes is the plugin for the paper's Navier-Stokes
// problem: from the coefficients of an initial vorticity field to the
// vorticity at later times. It links FFTW, and so is under the GPL.
package main

import (
	"context"
	"fmt"
	"runtime"

	"github.com/dfgmvi/dfgmvi/sdk"
)

func main() {
	// A worker is one core's share of the machine.
	runtime.GOMAXPROCS(1)
	sdk.Serve(sdk.Pointwise(setup))
}

func setup(_ context.Context, config sdk.Config) (sdk.Description, sdk.Func, error) {
	o, err := readOptions(config.Options)
	if err != nil {
		return sdk.Description{}, nil, err
	}
	m, err := newModel(o)
	if err != nil {
		return sdk.Description{}, nil, err
	}
	description := sdk.Description{
		Parameters: numbered("theta", len(m.modes)),
		Outputs:    numbered("omega", len(m.outputs)),
	}
	return description, func(_ context.Context, theta []float64) ([]float64, error) { return m.run(theta) }, nil
}

// numbered returns name[1] to name[count].
func numbered(name string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprintf("%s[%d]", name, i+1)
	}
	return names
}
