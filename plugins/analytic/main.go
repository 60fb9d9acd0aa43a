// Command dfgmvi-analytic is the plugin that serves the paper's test problems.
package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/lab/testproblem"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func main() {
	// The model needs one thread. Waking others would cost more than it does.
	runtime.GOMAXPROCS(1)
	sdk.Serve(sdk.Pointwise(setup))
}

// maxDimension is far beyond what the engine can hold. It keeps a slip of the
// keyboard from exhausting memory before the engine can say so.
const maxDimension = 100_000

type options struct {
	Case      string   `json:"case"`
	Dimension *int     `json:"dimension"`
	Sigma     *float64 `json:"sigma"`
}

func setup(_ context.Context, config sdk.Config) (sdk.Description, sdk.Func, error) {
	var o options
	if err := config.Options.Decode(&o); err != nil {
		return sdk.Description{}, nil, err
	}
	problem, err := o.problem()
	if err != nil {
		return sdk.Description{}, nil, err
	}
	description := sdk.Description{
		Kind:       sdk.Residual,
		Parameters: numbered("theta", problem.Dimension),
		Outputs:    numbered("F", problem.Residuals),
		StartMean:  problem.StartMean,
		StartSD:    problem.StartSD,
	}
	buffer := make([]float64, 0, problem.Residuals)
	return description, func(_ context.Context, theta []float64) ([]float64, error) {
		return problem.Append(buffer, theta), nil
	}, nil
}

func (o options) problem() (testproblem.Problem, error) {
	var none testproblem.Problem
	switch o.Case {
	case "":
		return none, fmt.Errorf(`option "case" is missing: choose from square, %s`, strings.Join(testproblem.PlaneNames(), ", "))
	case "square":
		if dimension := valueOr(o.Dimension, 1); dimension != 1 {
			return none, fmt.Errorf(`case "square" has dimension 1, not %d`, dimension)
		}
		sigma := valueOr(o.Sigma, 0.2)
		if sigma <= 0 {
			return none, fmt.Errorf(`option "sigma" must be positive, not %g`, sigma)
		}
		return testproblem.Square(sigma), nil
	}
	dimension := valueOr(o.Dimension, 2)
	if dimension > maxDimension {
		return none, fmt.Errorf(`option "dimension" can be at most %d, not %d`, maxDimension, dimension)
	}
	problem, err := testproblem.Plane(o.Case, dimension)
	if err == nil && o.Sigma != nil {
		return none, errors.New(`option "sigma" belongs to case "square" only`)
	}
	return problem, err
}

func valueOr[T any](option *T, otherwise T) T {
	if option == nil {
		return otherwise
	}
	return *option
}

// numbered returns name[1] to name[count].
func numbered(name string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprintf("%s[%d]", name, i+1)
	}
	return names
}
