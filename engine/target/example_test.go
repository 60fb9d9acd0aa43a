package target_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// A prior N(0, 1) and one measurement of 2 with sd 1 give the posterior N(1, ½).
func ExampleBind() {
	spec := target.Spec{
		Parameters:   []target.Parameter{{Name: "level", Prior: target.Prior{Family: "normal", Args: map[string]float64{"mean": 0, "sd": 1}}}},
		Observations: []target.Observation{{Name: "gauge", Value: 2, SD: 1}},
	}
	model := engine.Func(func(x []float64) ([]float64, error) { return []float64{x[0]}, nil })
	bound, err := target.Bind(spec, sdk.Description{}, model)
	if err != nil {
		log.Fatal(err)
	}
	method, err := engine.New(bound.Target, engine.Settings{Preset: engine.Paper, Components: 1, Iterations: 40})
	if err != nil {
		log.Fatal(err)
	}
	result, err := method.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	posterior := result.Mixture.Components[0]
	fmt.Printf("mean %.3f, variance %.3f\n", bound.Natural(posterior.Mean)[0], posterior.Covariance()[0][0])
	// Output: mean 1.000, variance 0.500
}

func ExamplePrior_Mapping() {
	mapping, err := target.Prior{Family: "uniform", Args: map[string]float64{"lower": 0, "upper": 10}}.Mapping()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.4g %.4g %.4g\n", mapping.Transform, mapping.ToNatural(-30), mapping.ToNatural(0), mapping.ToNatural(1.96))
	// Output: normal_score: 4.907e-197 5 9.75
}
