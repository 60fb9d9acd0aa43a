package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/dfgmvi/dfgmvi/plugins/navierstokes/internal/spectral"
	"github.com/dfgmvi/dfgmvi/sdk"
)

const (
	defaultGrid  = 64
	defaultSteps = 18
	defaultEnd   = 0.5

	// These keep a slip of the keyboard from exhausting memory or patience.
	maxGrid   = 2048
	maxModes  = 100_000
	maxSteps  = 1_000_000
	maxTimes  = 1000
	maxStored = 1 << 28 // times × grid², about 2 GB

	observeDifference = "difference"
	observeValue      = "value"
)

type options struct {
	Grid              int         `json:"grid"`
	Steps             *int        `json:"steps"`
	Modes             int         `json:"modes"`
	Viscosity         float64     `json:"viscosity"`
	Drift             []float64   `json:"drift"`
	Forcing           float64     `json:"forcing"`
	ForcingWavenumber int         `json:"forcing_wavenumber"`
	Points            [][]float64 `json:"points"`
	Times             []float64   `json:"times"`
	Observe           string      `json:"observe"`
}

// readOptions starts from the paper's physics.
func readOptions(given sdk.Options) (options, error) {
	o := options{
		Grid: defaultGrid, Modes: 128, Viscosity: 0.01, Drift: []float64{0, 2 * math.Pi},
		Forcing: 1, ForcingWavenumber: 4, Times: []float64{defaultEnd / 2, defaultEnd}, Observe: observeDifference,
	}
	for row := 1.0; row <= 5; row++ {
		for column := 1.0; column <= 7; column++ {
			o.Points = append(o.Points, []float64{2 * math.Pi * column / 16, 2 * math.Pi * 3 * row / 32})
		}
	}
	if err := given.Decode(&o); err != nil {
		return o, err
	}
	for _, check := range []func() error{o.checkPhysics, o.checkObservations, o.checkGrid, o.checkSteps} {
		if err := check(); err != nil {
			return o, err
		}
	}
	return o, nil
}

// steps, unless given, keeps the default's Courant number on a finer grid or a
// longer run, and its step length on a coarser grid.
func (o options) steps() int {
	if o.Steps != nil {
		return *o.Steps
	}
	perTime := defaultSteps / defaultEnd * float64(max(o.Grid, defaultGrid)) / defaultGrid
	steps, start := 0.0, 0.0
	for _, end := range o.Times {
		steps += math.Ceil((end - start) * perTime)
		start = end
	}
	return int(min(steps, maxSteps+1))
}

func (o options) checkPhysics() error {
	switch {
	case o.Modes < 1 || o.Modes > maxModes:
		return fmt.Errorf(`option "modes" must be from 1 to %d, not %d`, maxModes, o.Modes)
	case o.Viscosity < 0:
		return fmt.Errorf(`option "viscosity" cannot be negative, as %g is`, o.Viscosity)
	case len(o.Drift) != 2:
		return fmt.Errorf(`option "drift" must be a velocity [v1, v2], not %v`, o.Drift)
	case o.ForcingWavenumber < 1 || o.ForcingWavenumber > maxGrid:
		return fmt.Errorf(`option "forcing_wavenumber" must be from 1 to a third of the grid, not %d; for no force, set "forcing" to 0`,
			o.ForcingWavenumber)
	}
	return nil
}

func (o options) checkObservations() error {
	switch {
	case o.Observe != observeDifference && o.Observe != observeValue:
		return fmt.Errorf(`option "observe" must be %q or %q, not %q`, observeDifference, observeValue, o.Observe)
	case len(o.Points) == 0:
		return errors.New(`option "points" is empty: give at least one [x1, x2]`)
	case len(o.Times) == 0 || len(o.Times) > maxTimes:
		return fmt.Errorf(`option "times" must hold from 1 to %d times, not %d`, maxTimes, len(o.Times))
	}
	for i, x := range o.Points {
		if len(x) != 2 {
			return fmt.Errorf(`option "points": point %d must be a pair [x1, x2], not %v`, i+1, x)
		}
	}
	previous := 0.0
	for _, time := range o.Times {
		if time <= previous {
			return fmt.Errorf(`option "times" must be positive and increasing, but %g follows %g`, time, previous)
		}
		previous = time
	}
	return nil
}

func (o options) checkGrid() error {
	highest, owner := 0, fmt.Sprintf("%d modes", o.Modes)
	for _, l := range waveVectors(o.Modes) {
		highest = max(highest, l[0], -l[0], l[1], -l[1])
	}
	if o.Forcing != 0 && o.ForcingWavenumber > highest {
		highest, owner = o.ForcingWavenumber, "the forcing"
	}
	switch {
	case o.Grid > maxGrid:
		return fmt.Errorf(`option "grid" can be at most %d, not %d`, maxGrid, o.Grid)
	case o.Grid < 1 || spectral.Cutoff(o.Grid) < highest:
		return fmt.Errorf(`option "grid" must be at least %d, not %d, to hold wavenumber %d of %s without aliasing`,
			3*highest+1, o.Grid, highest, owner)
	case len(o.Times) > maxStored/(o.Grid*o.Grid):
		return fmt.Errorf(`option "times": a grid of %d has memory for %d times, not %d`,
			o.Grid, maxStored/(o.Grid*o.Grid), len(o.Times))
	}
	return nil
}

func (o options) checkSteps() error {
	switch steps := o.steps(); {
	case steps < len(o.Times):
		return fmt.Errorf(`option "steps" must be at least %d, one for each of the "times", not %d`, len(o.Times), steps)
	case steps > maxSteps && o.Steps == nil:
		return fmt.Errorf(`option "times": reaching %g would take over %d steps`, o.Times[len(o.Times)-1], maxSteps)
	case steps > maxSteps:
		return fmt.Errorf(`option "steps" can be at most %d, not %d`, maxSteps, steps)
	}
	return nil
}
