package precision

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/quartic"
)

// Irregular spacing keeps a staircase from looking like a line.
var offsets = []float64{-1, -0.79, -0.62, -0.37, -0.21, 0, 0.16, 0.41, 0.58, 0.83, 1}

// leastLeft is four times the 30 runs that a probe can take: with fewer left, they are better spent on the fit.
const leastLeft = 4 * 30

// Probe is a place to measure at. Too short a line stays on one step of a
// rounded output, and too long a line bends. So there are three, and each row of
// F is judged on the shortest along which it keeps changing.
type Probe struct {
	at    density.Sample
	frame mixture.Gaussian
	// The longest line reaches length in the frame's units, and each is ratio
	// times as long as the one before.
	length, ratio float64
}

// AtMode probes across a mode's Laplace approximation, from 1/64 to 4 of its sds.
func AtMode(at density.Sample, laplace mixture.Gaussian) Probe {
	return Probe{at: at, frame: laplace, length: 4, ratio: 16}
}

// InPrior probes before the posterior's scale is known, from about 1e-4 to 0.1 prior sds.
func InPrior(at density.Sample, prior mixture.Gaussian) Probe {
	return Probe{at: at, frame: prior, length: 0.1, ratio: 30}
}

// Lines are the points of one measurement, which has not been made yet.
type Lines struct {
	Points [][]float64
	at     density.Sample
	// centre is the position of at among the offsets.
	centre int
}

// Lines chooses a random direction. There are no points if the cap is too near.
func (p Probe) Lines(model *meter.Meter, rng *rand.Rand) Lines {
	if model.Left() < leastLeft {
		return Lines{}
	}
	points, centre := p.keptInside(rng, model.Density.Region)
	return Lines{Points: points, at: p.at, centre: centre}
}

// Measure runs as few of the lines as will do. It returns known if the cap is too near.
func (p Probe) Measure(ctx context.Context, model *meter.Meter, rng *rand.Rand, known Precision) (Precision, error) {
	lines, perLine := p.Lines(model, rng), len(offsets)-1
	var runs [][]float64
	// Where there are places for all the lines, they go in one round.
	for points := range slices.Chunk(lines.Points, max(1, int(model.Batch)/perLine)*perLine) {
		more, err := model.RunNearby(ctx, points)
		if err != nil {
			return known, err
		}
		runs = append(runs, more...)
		var settled bool
		if known, settled = lines.Judge(model.Density, runs); settled {
			break
		}
	}
	return known, nil
}

// Judge returns the precision, as what a quartic leaves unexplained of the runs on the
// first lines, and whether longer ones would leave it as it is.
func (l Lines) Judge(d density.Density, runs [][]float64) (Precision, bool) {
	f := d.F(l.at.Point, l.at.Residuals)
	variances, settled := make([]float64, len(f)), make([]bool, len(f))
	// The noise levels' priors do not depend on the model.
	for row := len(l.at.Residuals); row < len(f); row++ {
		settled[row] = true
	}
	for line := range slices.Chunk(runs, len(offsets)-1) {
		var places []float64
		var values [][]float64
		for i, r := range slices.Insert(slices.Clone(line), l.centre, l.at.Residuals) {
			if d.Sample(l.at.Point, r).OK() {
				places, values = append(places, offsets[i]), append(values, d.F(l.at.Point, r))
			}
		}
		roughness(places, values, variances, settled)
	}
	// The error of Φ = |F|²/2 is F'ε + |ε|²/2.
	energy := 0.0
	for row, variance := range variances {
		energy += variance * (f[row]*f[row] + variance/2)
	}
	return Precision{Noise: math.Sqrt(linalg.Sum(variances)), Level: density.Level(f), Energy: math.Sqrt(energy)}, !slices.Contains(settled, false)
}

// points returns the three lines, the shortest first, without their common centre.
func (p Probe) points(rng *rand.Rand) [][]float64 {
	n := p.frame.Dim()
	centred := mixture.Gaussian{Mean: make([]float64, n), Factor: p.frame.Factor}
	direction := centred.Draw(rng)
	floats.Scale(p.length/linalg.Norm(centred.Whiten(direction)), direction)
	var points [][]float64
	for _, reach := range p.reaches() {
		for _, offset := range offsets {
			if offset != 0 {
				points = append(points, floats.AddScaledTo(make([]float64, n), p.at.Point[:n], reach*offset, direction))
			}
		}
	}
	return points
}

func (p Probe) reaches() []float64 { return []float64{1 / (p.ratio * p.ratio), 1 / p.ratio, 1} }

// roughness sets the variance about a quartic of each row that is not yet
// settled, and settles those that took a new value at most places.
func roughness(places []float64, values [][]float64, variances []float64, settled []bool) {
	if len(places) < quartic.LeastPoints {
		return
	}
	fit, y := quartic.At(places), make([]float64, len(places))
	for row := range variances {
		if settled[row] {
			continue
		}
		changes := 0
		for i := range y {
			y[i] = values[i][row]
			if i > 0 && y[i] != y[i-1] {
				changes++
			}
		}
		variances[row] = max(variances[row], fit.Variance(y))
		settled[row] = 2*changes >= len(y)
	}
}
