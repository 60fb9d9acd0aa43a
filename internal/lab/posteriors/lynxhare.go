package posteriors

import (
	"fmt"
	"math"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/sdk"
)

const (
	firstYear, years = 1900, 21
	stepsPerYear     = 16
)

// loadLynxHare returns a problem file of examples/lynxhare, with the model in
// this process.
func loadLynxHare(name, _ string) (Problem, error) {
	file := map[string]string{"lynx-hare": "problem.toml", "lynx-hare-noise": "unknown-noise.toml"}[name]
	stated, err := problem.Load(inCheckout("examples", "lynxhare", file), nil)
	if err != nil {
		return Problem{}, err
	}
	description := sdk.Description{Parameters: []string{"alpha", "beta", "gamma", "delta", "u0", "v0"}}
	for _, species := range []string{"hare", "lynx"} {
		for year := range years {
			description.Outputs = append(description.Outputs, fmt.Sprintf("%s_%d", species, firstYear+year))
		}
	}
	b, err := target.Bind(stated.Spec, description, spread(lotkaVolterra))
	if err != nil {
		return Problem{}, err
	}
	p := Problem{Target: b.Target, scored: priorScale(b)}
	p.compute = func() *Reference { return byChains(density(b.Target), 2000, priorScale(b)) }
	return p, nil
}

// lotkaVolterra is the example's model, which stays one file for the sake of its
// walk-through: u' = (α - β v) u and v' = (δ u - γ) v, by Runge-Kutta steps in
// x = log u and y = log v. It returns the hares of every year, then the lynxes.
func lotkaVolterra(p []float64) ([]float64, error) {
	const h = 1.0 / stepsPerYear
	slope := func(x, y float64) (float64, float64) { return p[0] - p[1]*math.Exp(y), p[3]*math.Exp(x) - p[2] }
	out := make([]float64, 2*years)
	out[0], out[years] = p[4], p[5]
	x, y := math.Log(p[4]), math.Log(p[5])
	for year := 1; year < years; year++ {
		for range stepsPerYear {
			x1, y1 := slope(x, y)
			x2, y2 := slope(x+h/2*x1, y+h/2*y1)
			x3, y3 := slope(x+h/2*x2, y+h/2*y2)
			x4, y4 := slope(x+h*x3, y+h*y3)
			x, y = x+h/6*(x1+2*x2+2*x3+x4), y+h/6*(y1+2*y2+2*y3+y4)
		}
		out[year], out[years+year] = math.Exp(x), math.Exp(y)
	}
	return out, nil
}
