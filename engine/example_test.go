package engine_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// x² is measured as 1 ± 0.2, under the prior N(3, 2²).
func Example() {
	residuals := engine.Func(func(x []float64) ([]float64, error) {
		return []float64{(x[0]*x[0] - 1) / 0.2, (x[0] - 3) / 2}, nil
	})
	target := engine.Target{Model: residuals, Start: mixture.Independent([]float64{3}, []float64{2}), Observations: 1}
	method, err := engine.New(target, engine.Settings{MaxRuns: 2000})
	if err != nil {
		log.Fatal(err)
	}
	result, err := method.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Verdict.Grade)
	for _, mode := range result.Modes {
		fmt.Printf("x = %.1f with weight %.1f\n", mode.Point[0], mode.Weight)
	}
	// Output:
	// good
	// x = 1.0 with weight 0.8
	// x = -1.0 with weight 0.2
}
