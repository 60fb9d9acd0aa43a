package sdk

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"
)

// Func runs a model at one point. It may change the point, but not keep it.
// The outputs are copied before the next call, so a fast model can return the
// same slice every time and allocate nothing.
type Func func(ctx context.Context, point []float64) ([]float64, error)

// ServeFunc serves a model that takes no options. See [Serve].
func ServeFunc(description Description, f Func) {
	Serve(Pointwise(func(_ context.Context, config Config) (Description, Func, error) {
		return description, f, config.Options.Decode(&struct{}{})
	}))
}

// Pointwise returns a Model that calls setup as its Configure, and from then on
// the Func that setup returned, for one point after another.
func Pointwise(setup func(context.Context, Config) (Description, Func, error)) Model {
	return &pointwise{setup: setup}
}

type pointwise struct {
	setup func(context.Context, Config) (Description, Func, error)
	f     Func
}

func (p *pointwise) Configure(ctx context.Context, config Config) (description Description, err error) {
	description, p.f, err = p.setup(ctx, config)
	return description, err
}

func (p *pointwise) Evaluate(ctx context.Context, points [][]float64) []Result {
	results := make([]Result, len(points))
	for i, point := range points {
		values, err := p.run(ctx, point)
		results[i] = Result{Values: slices.Clone(values), Err: err}
	}
	return results
}

func (p *pointwise) run(ctx context.Context, point []float64) (values []float64, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	defer panicToError(&err)
	return p.f(ctx, point)
}

// panicToError must be deferred directly.
func panicToError(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
	}
}
