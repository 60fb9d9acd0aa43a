// Command dfgmvi-lynxhare is an example plugin: the Lotka-Volterra equations
// for hares u and lynxes v,
//
//	u' = (α - β v) u,   v' = (δ u - γ) v.
//
// docs/plugins.md walks through it.
package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/dfgmvi/dfgmvi/sdk"
)

func main() { sdk.Serve(sdk.Pointwise(setup)) }

// options is the table [model.options].
type options struct {
	FirstYear    int `json:"first_year"`
	LastYear     int `json:"last_year"`
	StepsPerYear int `json:"steps_per_year"`
}

func setup(_ context.Context, config sdk.Config) (sdk.Description, sdk.Func, error) {
	o := options{FirstYear: 1900, LastYear: 1920, StepsPerYear: 16}
	if err := config.Options.Decode(&o); err != nil {
		return sdk.Description{}, nil, err
	}
	if o.FirstYear < 0 || o.LastYear < o.FirstYear || o.LastYear > 9999 {
		return sdk.Description{}, nil, errors.New("first_year and last_year must be in order, between 0 and 9999")
	}
	if o.StepsPerYear < 1 {
		return sdk.Description{}, nil, errors.New("steps_per_year must be at least 1")
	}

	description := sdk.Description{Parameters: []string{"alpha", "beta", "gamma", "delta", "u0", "v0"}}
	for _, species := range []string{"hare", "lynx"} {
		for year := o.FirstYear; year <= o.LastYear; year++ {
			description.Outputs = append(description.Outputs, fmt.Sprintf("%s_%d", species, year))
		}
	}
	return description, o.simulate, nil
}

// simulate returns the hares of every year, then the lynxes.
func (o options) simulate(_ context.Context, point []float64) ([]float64, error) {
	alpha, beta, gamma, delta, u0, v0 := point[0], point[1], point[2], point[3], point[4], point[5]
	if u0 <= 0 || v0 <= 0 {
		return nil, fmt.Errorf("the populations must start above zero, not at %g and %g", u0, v0)
	}
	// In x = log u and y = log v, no step can make a population negative.
	slope := func(x, y float64) (float64, float64) {
		return alpha - beta*math.Exp(y), delta*math.Exp(x) - gamma
	}

	years := o.LastYear - o.FirstYear + 1
	hares, lynxes := make([]float64, years), make([]float64, years)
	hares[0], lynxes[0] = u0, v0
	x, y := math.Log(u0), math.Log(v0)
	for year := 1; year < years; year++ {
		// A step that adapted to the point would make the outputs jump between
		// the neighbouring points whose differences the method takes.
		for range o.StepsPerYear {
			x, y = rungeKutta(slope, x, y, 1/float64(o.StepsPerYear))
		}
		hares[year], lynxes[year] = math.Exp(x), math.Exp(y)
	}
	return append(hares, lynxes...), nil
}

// rungeKutta takes one classical fourth-order step of length h.
func rungeKutta(slope func(x, y float64) (float64, float64), x, y, h float64) (float64, float64) {
	x1, y1 := slope(x, y)
	x2, y2 := slope(x+h/2*x1, y+h/2*y1)
	x3, y3 := slope(x+h/2*x2, y+h/2*y2)
	x4, y4 := slope(x+h*x3, y+h*y3)
	return x + h/6*(x1+2*x2+2*x3+x4), y + h/6*(y1+2*y2+2*y3+y4)
}
