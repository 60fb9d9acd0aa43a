package check

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/internal/base/quartic"
)

// Irregular spacing keeps a staircase from looking like a line.
var lineOffsets = []float64{-1, -0.77, -0.43, -0.19, 0.29, 0.53, 0.71, 1}

// A line's reach is in prior sds. Too long a line bends, and too short a line
// stays on one step of a rounded output.
const shortReach, usualReach = 1e-6, 1e-3

var longReaches = []float64{3e-2, 0.5}

const allDigits = 16

// precision is the model's numerical noise, whatever its cause: printed digits,
// single precision, solver tolerances or random numbers.
type precision struct {
	// digits are those that can be trusted in each fitted output that varies.
	digits []float64
	// printed is the most significant digits that any of them was given with.
	printed int
	// noise is the largest in any misfit, so in units of the measurements' own.
	noise float64
	// resolved says that most of those outputs took a new value at most points.
	resolved bool
}

// precision measures what a smooth curve leaves unexplained along a line. It
// takes the shortest line on which most outputs keep changing.
func (c *check) precision(ctx context.Context, base run) (precision, error) {
	direction := c.direction()
	p, err := c.alongLine(ctx, base, direction, usualReach)
	if err == nil && p.resolved && median(p.digits) < float64(min(p.printed, 14)-3) {
		// Under a very wide prior, what looks like noise may be a bend.
		shorter, err := c.alongLine(ctx, base, direction, shortReach)
		if shorter.resolved && median(shorter.digits) > median(p.digits)+3 {
			p = shorter
		}
		return p, err
	}
	for _, reach := range longReaches {
		if err == nil && !p.resolved {
			p, err = c.alongLine(ctx, base, direction, reach)
		}
	}
	return p, err
}

func (c *check) alongLine(ctx context.Context, base run, direction []float64, reach float64) (precision, error) {
	var points [][]float64
	for _, offset := range lineOffsets {
		points = append(points, along(base.point, direction, reach*offset))
	}
	runs, err := c.runner.run(ctx, points...)
	offsets, line := []float64{0}, []run{base}
	for i, r := range runs {
		if r.err == nil {
			offsets, line = append(offsets, lineOffsets[i]), append(line, r)
		}
	}
	if len(line) < quartic.LeastPoints {
		return precision{}, err
	}
	return c.measure(quartic.At(offsets), line), nil
}

func (c *check) measure(fit quartic.Fit, line []run) (p precision) {
	changing := 0
	outputs, misfits := make([]float64, len(line)), make([]float64, len(line))
	for row, output := range c.fittedOutputs(len(line[0].outputs)) {
		for i, r := range line {
			outputs[i], misfits[i] = r.outputs[output], r.misfits[row]
		}
		distinct := len(slices.Compact(slices.Sorted(slices.Values(outputs))))
		if distinct == 1 {
			continue
		}
		if 4*distinct > 3*len(line) {
			changing++
		}
		for _, value := range outputs {
			p.printed = max(p.printed, number.SignificantDigits(value))
		}
		size := max(slices.Max(outputs), -slices.Min(outputs))
		p.digits = append(p.digits, min(max(math.Log10(size/math.Sqrt(fit.Variance(outputs))), 0), allDigits))
		p.noise = max(p.noise, math.Sqrt(fit.Variance(misfits))*c.nearTheData(row, size))
	}
	p.resolved = 2*changing > len(p.digits)
	return p
}

// nearTheData scales down the noise of an output that is far larger than what
// was observed: its rounding errors will shrink with it as the fit improves.
func (c *check) nearTheData(row int, size float64) float64 {
	if c.residual() || c.Bound.Observations[row].Log {
		return 1
	}
	o := c.Bound.Observations[row]
	return min(1, 10*max(math.Abs(o.Value), o.SD)/size)
}

func (c *check) describePrecision(p precision) {
	if len(p.digits) == 0 {
		c.finding("Effective digits", "not measured: the outputs do not change, or the runs failed")
		return
	}
	digits, notes := min(int(math.Round(median(p.digits))), p.printed), ""
	if p.printed < allDigits {
		notes = fmt.Sprintf("; the outputs come with up to %d", p.printed)
	}
	if in := c.Bound.Target.InputDigits; in > 0 {
		notes += fmt.Sprintf("; the inputs are written with %d or more", in)
	}
	c.finding("Effective digits", "about %d%s", digits, notes)
	c.finding("Numerical noise", "up to %s of the noise sd", figure(p.noise, 2))

	// Variances add, so this much widens the noise by 0.5%.
	if p.noise > 0.1 {
		c.warn("The model's numerical noise is up to %s of the stated noise sd, and will blur the posterior. Print more digits, widen the template's fields or tighten the solver's tolerance.", figure(p.noise, 2))
	}
	if digits < 12 && c.Method.Settings().Preset == engine.Paper {
		c.warn(`Preset "paper" takes differences that need almost all 16 digits, and goes wrong without warning on this model's %d. Use preset "auto".`, digits)
	}
}
