// Command model is a dfgmvi plugin. Put your simulator in the place of simulate.
package main

import (
	"context"
	"math"

	"github.com/dfgmvi/dfgmvi/sdk"
)

func main() {
	sdk.ServeFunc(sdk.Description{
		Parameters: []string{"amount", "rate"},                               // as in problem.toml
		Outputs:    []string{"c1", "c2", "c3", "c4", "c5", "c6", "c7", "c8"}, // as in data.csv
		Files:      []string{"main.go"},                                      // no run is resumed after these change
	}, simulate)
}

// simulate returns the outputs at one point. An error fails that point alone.
func simulate(_ context.Context, point []float64) ([]float64, error) {
	amount, rate := point[0], point[1]
	var concentrations []float64
	for t := 1.0; t <= 8; t++ {
		concentrations = append(concentrations, amount*math.Exp(-rate*t))
	}
	return concentrations, nil
}
