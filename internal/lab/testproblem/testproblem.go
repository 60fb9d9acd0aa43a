// Package testproblem holds the analytic problems of the DF-GMVI paper. Each is
// a function F whose posterior is exp(-|F|²/2).
package testproblem

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Problem is one of the paper's problems.
type Problem struct {
	// Name is the analytic plugin's option "case".
	Name string
	// Dimension and Residuals are the lengths of θ and of F(θ).
	Dimension, Residuals int
	// StartMean and StartSD are the Gaussian from which the paper starts.
	StartMean, StartSD []float64
	// Window is the range plotted, and integrated over for the L1 error, of the
	// leading parameters: one for square, two for a plane case.
	Window []Interval
	// Append appends F(θ) to f.
	Append func(f, theta []float64) []float64
}

// Interval is a range of one parameter.
type Interval struct{ Min, Max float64 }

// F returns the residuals in a new slice. It fits engine.Func, and never fails.
func (p Problem) F(theta []float64) ([]float64, error) {
	return p.Append(make([]float64, 0, p.Residuals), theta), nil
}

// LogDensity returns -|F(θ)|²/2.
func (p Problem) LogDensity(theta []float64) float64 {
	sum := 0.0
	for _, f := range p.Append(make([]float64, 0, p.Residuals), theta) {
		sum += f * f
	}
	return -sum / 2
}

// Square is the problem in one dimension: θ² is observed to be 1, with noise
// sigma, under the prior N(3, 2²).
func Square(sigma float64) Problem {
	return Problem{
		Name: "square", Dimension: 1, Residuals: 2,
		StartMean: []float64{3}, StartSD: []float64{2},
		Window: []Interval{{-5, 5}},
		Append: func(f, theta []float64) []float64 {
			return append(f, (1-theta[0]*theta[0])/sigma, (3-theta[0])/2)
		},
	}
}

type planeCase struct {
	name   string
	window []Interval
	append func(f []float64, x, y float64) []float64
}

// planeCases are the paper's A to E.
var planeCases = []planeCase{
	{"gaussian", []Interval{{-7, 5}, {-4, 5}}, func(f []float64, x, y float64) []float64 {
		return append(f, -(x + y), 1-(x+2*y))
	}},
	{"four-modes", []Interval{{-4, 4}, {-4, 4}}, func(f []float64, x, y float64) []float64 {
		return append(f, 4.2297-(x-y)*(x-y), 4.2297-(x+y)*(x+y), 0.5-x, -y)
	}},
	{"circle", []Interval{{-3, 3}, {-3, 3}}, func(f []float64, x, y float64) []float64 {
		return append(f, (1-x*x-y*y)/0.3)
	}},
	{"banana", []Interval{{-4, 4}, {-2, 15}}, func(f []float64, x, y float64) []float64 {
		return append(f, -10*(y-x*x)/math.Sqrt(10), (1-x)/math.Sqrt(10))
	}},
	{"double-banana", []Interval{{-3, 3}, {-3, 3}}, func(f []float64, x, y float64) []float64 {
		rosenbrock := 100*((y-x*x)*(y-x*x)) + (1-x)*(1-x)
		return append(f, (math.Log(101)-math.Log(rosenbrock))/0.3, -x, -y)
	}},
}

// PlaneNames returns the names of the plane cases, in the paper's order.
func PlaneNames() []string {
	names := make([]string, len(planeCases))
	for i, c := range planeCases {
		names[i] = c.name
	}
	return names
}

// Plane returns a plane case in two or more dimensions. Each parameter after
// the second is N(θ₁ + θ₂, 1), which leaves the marginal of the first two as it is.
func Plane(name string, dimension int) (Problem, error) {
	i := slices.Index(PlaneNames(), name)
	if i < 0 {
		valid := append(PlaneNames(), "square")
		return Problem{}, fmt.Errorf("unknown case %q: did you mean %q? (valid: %s)",
			name, suggest.Nearest(name, valid), strings.Join(valid, ", "))
	}
	if dimension < 2 {
		return Problem{}, fmt.Errorf("case %q needs a dimension of at least 2, not %d", name, dimension)
	}
	c := planeCases[i]
	return Problem{
		Name: name, Dimension: dimension, Residuals: len(c.append(nil, 0, 0)) + dimension - 2,
		StartMean: make([]float64, dimension), StartSD: slices.Repeat([]float64{1}, dimension),
		Window: slices.Clone(c.window),
		Append: func(f, theta []float64) []float64 {
			f = c.append(f, theta[0], theta[1])
			f = append(f, theta[2:]...)
			sum, further := theta[0]+theta[1], f[len(f)-len(theta[2:]):]
			for i, t := range further {
				further[i] = sum - t
			}
			return f
		},
	}, nil
}
