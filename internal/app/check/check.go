// Package check tries a problem's model before a calibration is paid for, and
// says what the trial showed.
package check

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/app/progress"
	"github.com/dfgmvi/dfgmvi/internal/app/session"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/problem"
)

// Options say how much to do and to show.
type Options struct {
	// Quick stops after the first run that succeeds.
	Quick bool
	// All shows every row of a long table.
	All bool
}

// check is one trial of a model.
type check struct {
	Options
	session.Calibration
	model    *session.Model
	runner   *runner
	rng      *rand.Rand
	text     strings.Builder
	warnings []string
}

// Run writes each finding to out as soon as it is made, since a model may be
// slow. A model that fails wherever it is tried is an error.
func Run(ctx context.Context, p *problem.Problem, options Options, out io.Writer, console *session.Console) error {
	model, err := session.StartModel(ctx, p, console)
	if err != nil {
		return err
	}
	defer model.Pool.Close()
	c := &check{Options: options, model: model, rng: rand.New(rand.NewPCG(p.Settings.Seed, 0))}
	c.runner = &runner{pool: model.Pool, meter: console.Meter}
	if c.Calibration, err = model.Bind(c.runner); err != nil {
		return err
	}
	c.runner.bound, c.runner.allows = c.Bound, c.Method.Allows
	flush := func() error {
		_, err := io.WriteString(out, c.text.String())
		c.text.Reset()
		return err
	}
	stage := func(runs int, measure func() error) error {
		if err := flush(); err != nil {
			return err
		}
		console.Meter.Start(progress.Position{Runs: c.runner.runs, Expected: c.runner.runs + runs})
		defer console.Meter.Stop()
		return measure()
	}

	c.describeProblem()
	centre := c.Method.Admit(c.rng, c.Bound.Target.Start.Mean)
	c.describeInputs(centre)
	var first run
	if err := stage(1, func() (err error) { first, err = c.firstSuccess(ctx, centre); return err }); err != nil {
		return err
	}
	if !slices.Equal(first.point, centre) {
		c.printf("\nThe model failed there.\n")
		c.describeInputs(first.point)
	}
	c.describeOutputs(first)
	if !c.Quick && !c.Bound.Target.LogLikelihood { // the study counts in noise sds
		if err := stage(1+repeats+len(lineOffsets)+2*len(c.stepped())+crowdRuns, func() error { return c.study(ctx, first) }); err != nil {
			return err
		}
	}
	if err := stage(2*c.members(), func() error { return c.compareWithEnsemble(ctx) }); err != nil {
		return err
	}
	c.describeCost()
	c.warnings = append(c.warnings, session.DoubtsOfData(c.Bound)...)
	c.warnOfAbsurdOutputs()
	c.describeWarnings()
	return flush()
}

// firstSuccess tries the centre of the prior, or what a constraint puts in its
// place, then a few draws from it.
func (c *check) firstSuccess(ctx context.Context, centre []float64) (run, error) {
	const draws = 4
	point := centre
	for range 1 + draws {
		runs, err := c.runner.run(ctx, point)
		if err != nil {
			return run{}, err
		}
		if runs[0].err == nil {
			return runs[0], nil
		}
		point = c.Method.Admit(c.rng, c.Bound.Target.Prior().Sample(c.rng, 1)[0])
	}
	return run{}, fmt.Errorf("the model failed at the centre of the prior and at %d draws from it. At %s: %w",
		draws, c.Bound.Describe(centre), c.runner.failures[0].err)
}

// study measures the model around a run that succeeded.
func (c *check) study(ctx context.Context, first run) error {
	// The centre is often special: its values are round, and a zero there hides
	// whatever it multiplies.
	nearby, err := c.runner.run(ctx, along(first.point, c.direction(), 0.1))
	if err != nil {
		return err
	}
	base := first
	if nearby[0].err == nil {
		base = nearby[0]
	}
	scatter, err := c.repeat(ctx, base)
	if err != nil {
		return err
	}
	effects, err := c.effects(ctx, base, scatter)
	if err != nil {
		return err
	}
	precision, err := c.precision(ctx, base)
	if err != nil {
		return err
	}
	c.describeEffects(effects)
	c.printf("\n")
	c.describeRepeats(scatter)
	c.describePrecision(precision)
	if err := c.warnOfSteps(ctx, base, effects, precision); err != nil {
		return err
	}
	return c.repeatsInACrowd(ctx, base, first, scatter)
}

// direction moves every coordinate by between a half and one prior sd.
func (c *check) direction() []float64 {
	direction := make([]float64, c.Bound.Target.Start.Dim())
	for i := range direction {
		direction[i] = c.Bound.Coordinates[i].SD * (0.5 + c.rng.Float64()/2) * float64(1-2*c.rng.IntN(2))
	}
	return direction
}

func along(from, direction []float64, distance float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(from)), from, distance, direction)
}

func (c *check) printf(format string, args ...any) { fmt.Fprintf(&c.text, format, args...) }

// finding writes one labelled paragraph.
func (c *check) finding(label, format string, args ...any) {
	summary.Wrap(&c.text, fmt.Sprintf("%-18s", label+":"), fmt.Sprintf(format, args...))
}

func (c *check) warn(format string, args ...any) {
	c.warnings = append(c.warnings, fmt.Sprintf(format, args...))
}
