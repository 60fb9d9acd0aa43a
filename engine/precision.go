package engine

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/quartic"
)

// precision is the model's numerical noise, whatever its cause: printed
// digits, single precision, solver tolerances or random numbers.
type precision struct {
	// Noise is the usual length of the error in F, measured where F had the
	// root mean square Level, or 1 if that is more. Level is zero before the
	// first measurement.
	Noise float64 `column:"noise"`
	Level float64 `column:"level"`
	// Energy is the noise that this puts on the log density.
	Energy float64 `column:"energy"`
}

// level is the size of a typical row of F, and at least 1.
func level(f []float64) float64 { return max(1, linalg.Norm(f)/math.Sqrt(float64(len(f)))) }

// at returns the noise where F has the given level: larger outputs have
// larger rounding errors.
func (p precision) at(level float64) float64 {
	return max(p.Noise*max(1, level/max(1, p.Level)), 1e-14*level)
}

// Irregular spacing keeps a staircase from looking like a line.
var probeOffsets = []float64{-1, -0.79, -0.62, -0.37, -0.21, 0, 0.16, 0.41, 0.58, 0.83, 1}

// probeRuns is the cost of one measurement.
const probeRuns = 3 * 10

// probe measures the precision near a sample, as what a quartic leaves
// unexplained along a random line. Too short a line
// stays on one step of a rounded output, and too long a line bends. So there
// are three, the longest reaching `length` in frame's units, and each row of F
// is judged on the shortest along which it keeps changing.
func (a auto) probe(ctx context.Context, s *state, model *meter, rng *rand.Rand, at sample, frame mixture.Gaussian, length, ratio float64) error {
	if model.left() < 4*probeRuns {
		return nil
	}
	n := frame.Dim()
	direction := mixture.Gaussian{Mean: make([]float64, n), Factor: frame.Factor}.Draw(rng)
	floats.Scale(length/linalg.Norm(mixture.Gaussian{Mean: make([]float64, n), Factor: frame.Factor}.Whiten(direction)), direction)
	var points [][]float64
	for _, reach := range []float64{1 / (ratio * ratio), 1 / ratio, 1} {
		for _, offset := range probeOffsets {
			if offset != 0 {
				points = append(points, floats.AddScaledTo(make([]float64, n), at.Point[:n], reach*offset, direction))
			}
		}
	}
	residuals, err := model.run(ctx, points)
	if err != nil {
		return err
	}
	f := a.target.scaled(at.Point, at.Residuals)
	variances, settled := make([]float64, len(f)), make([]bool, len(f))
	for line := range slices.Chunk(residuals, len(probeOffsets)-1) {
		var offsets []float64
		var values [][]float64
		for i, r := range slices.Insert(slices.Clone(line), len(line)/2, at.Residuals) {
			if a.target.sample(at.Point, r).ok() {
				offsets, values = append(offsets, probeOffsets[i]), append(values, a.target.scaled(at.Point, r))
			}
		}
		roughness(offsets, values, variances, settled)
	}
	// The error of Φ = |F|²/2 is F'ε + |ε|²/2.
	energy := 0.0
	for row, variance := range variances {
		energy += variance * (f[row]*f[row] + variance/2)
	}
	s.Auto.Precision = precision{Noise: math.Sqrt(linalg.Sum(variances)), Level: level(f), Energy: math.Sqrt(energy)}
	return nil
}

// roughness sets the variance about a quartic of each row that is not yet
// settled, and settles those that took a new value at most offsets.
func roughness(offsets []float64, values [][]float64, variances []float64, settled []bool) {
	if len(offsets) < quartic.LeastPoints {
		return
	}
	fit, y := quartic.At(offsets), make([]float64, len(offsets))
	for row := range variances {
		if settled[row] {
			continue
		}
		changes := 0
		for i := range y {
			if y[i] = values[i][row]; i > 0 && y[i] != y[i-1] {
				changes++
			}
		}
		variances[row] = max(variances[row], fit.Variance(y))
		settled[row] = 2*changes >= len(y)
	}
}

// widestStencil bounds a stencil's arms, in standard deviations. Many
// observations make the posterior narrow, and the model straight far beyond it.
func widestStencil(rows int) float64 { return max(2, math.Sqrt(float64(rows))/10) }

// centralWidth returns the α at which noise adds at most about 1% to a
// component's precision: 9 ε²/α⁴ through 6 A'A, and ε²/2α² through B'B.
func (p precision) centralWidth(rows int) float64 {
	return min(max(0.1, math.Sqrt(30*p.Noise), 7*p.Noise), widestStencil(rows))
}

// forwardWidth returns the step of a one-sided difference, in a frame whose
// unit changes F by level. It balances noise against curvature.
func (p precision) forwardWidth(level float64, rows, inputDigits int) float64 {
	noise := p.at(level) / level
	if inputDigits > 0 {
		noise = max(noise, math.Pow(10, -float64(inputDigits)))
	}
	return min(max(3*math.Sqrt(noise), 10*noise), widestStencil(rows))
}
