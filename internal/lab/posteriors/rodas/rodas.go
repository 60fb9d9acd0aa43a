// Package rodas solves small stiff systems y' = f(y) by RODAS, the Rosenbrock
// method of order 4 in Hairer and Wanner's "Solving Ordinary Differential
// Equations II". The caller brings the linear algebra, so it can be generated
// for the system's own sparsity.
package rodas

import (
	"errors"
	"math"
	"slices"
)

// System is y' = f(y), with the Jacobian J.
type System struct {
	// Slope writes f(y).
	Slope func(y, f []float64)
	// Factor prepares W = shift I - J(y), and Solve overwrites b with W⁻¹ b.
	Factor func(y []float64, shift float64)
	Solve  func(b []float64)
}

// Tolerance bounds each step's error, by Absolute + Relative |y|.
type Tolerance struct{ Relative, Absolute float64 }

// ErrGaveUp means that the solution blew up, or needed too many steps.
var ErrGaveUp = errors.New("the solver gave up")

const (
	maxSteps = 20000
	stages   = 6
	gamma    = 0.25
)

// Stage i solves (I/(γh) - J) k_i = f(y + Σ a_ij k_j) + Σ c_ij k_j / h. The
// last is the error of its own argument, and the correction to it.
var (
	a = [stages][]float64{
		{},
		{1.544},
		{0.9466785280815826, 0.2557011698983284},
		{3.314825187068521, 2.896124015972201, 0.9986419139977817},
		{1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
		{1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1},
	}
	c = [stages][]float64{
		{},
		{-5.6688},
		{-2.430093356833875, -0.2063599157091915},
		{-0.1073529058151375, -9.594562251023355, -20.47028614809616},
		{7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
		{8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054},
	}
)

// Solve starts from y at time zero, and returns the state at each of the rising
// times. The states are amounts: a step that takes one below zero is refused,
// since that is how the method would leap over a pole.
func Solve(s System, y, times []float64, tolerance Tolerance) ([][]float64, error) {
	y = slices.Clone(y)
	w := workspace{next: make([]float64, len(y)), carried: make([]float64, len(y))}
	for i := range w.k {
		w.k[i] = make([]float64, len(y))
	}
	states, t, h, steps := make([][]float64, len(times)), 0.0, 1e-4, 0
	for at, end := range times {
		for t < end {
			// Even steps up to the end, so that none is wastefully short.
			left := math.Ceil((end - t) / h)
			length := (end - t) / left
			if steps++; steps > maxSteps || t+length == t {
				return nil, ErrGaveUp
			}
			e := w.step(s, y, length, tolerance)
			if e <= 1 {
				if y, w.next, t = w.next, y, t+length; left == 1 {
					t = end
				}
			}
			if h = length * min(6, 0.9/math.Sqrt(math.Sqrt(e))); !(h > length/5) {
				h = length / 5
			}
		}
		states[at] = slices.Clone(y)
	}
	return states, nil
}

type workspace struct {
	k             [stages][]float64
	next, carried []float64
}

// step writes the state after h to next, and returns its error in tolerances.
func (w *workspace) step(s System, y []float64, h float64, tolerance Tolerance) float64 {
	s.Factor(y, 1/(gamma*h))
	next, carried := w.next[:len(y)], w.carried[:len(y)]
	for i, k := range w.k {
		copy(next, y)
		clear(carried)
		for j, along := range a[i] {
			carry := c[i][j] / h
			for n, v := range w.k[j][:len(y)] {
				next[n] += along * v
				carried[n] += carry * v
			}
		}
		s.Slope(next, k)
		for n, v := range carried {
			k[n] += v
		}
		s.Solve(k)
	}
	sum := 0.0
	for n, e := range w.k[stages-1][:len(y)] {
		next[n] += e
		scale := tolerance.Absolute + tolerance.Relative*max(math.Abs(y[n]), math.Abs(next[n]))
		if next[n] < -1000*scale {
			return math.Inf(1)
		}
		sum += e * e / (scale * scale)
	}
	return math.Sqrt(sum / float64(len(y)))
}
