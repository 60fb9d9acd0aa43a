package engine

import (
	"cmp"
	"fmt"
	"math"

	"github.com/dfgmvi/dfgmvi/engine/internal/stage/lowrank"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Preset names a way of running DF-GMVI.
type Preset string

const (
	// Auto searches for the modes, takes safe steps, refits the mixture to
	// evaluated draws and checks the result.
	Auto Preset = "auto"
	// Paper is the published algorithm, with nothing added.
	Paper Preset = "paper"
)

// Settings is the table [method] of a problem file. A zero field takes the
// preset's default.
type Settings struct {
	Preset Preset
	Seed   uint64
	// MaxRuns is a hard cap on model runs.
	MaxRuns int
	// Batch is how many model runs can go at once. Auto then spends more runs to wait
	// for fewer rounds of them. Like the seed, it changes the result.
	Batch int
	// Components is K: exactly that many under Paper, at most that many under Auto.
	Components int
	// Iterations is the number of DF-GMVI steps: exactly that many under Paper,
	// at most that many under Auto.
	Iterations int
	// Dt is the time step, in (0, 1).
	Dt float64
	// Alpha is the width of the stencil in standard deviations of a component.
	Alpha float64
	// WeightFloor is the least weight that a step leaves a component.
	WeightFloor float64
	// Draws is the number of posterior draws in a Result.
	Draws int
	// Realisations is the number of draws that the low-rank route corrects by model runs.
	Realisations int
	// Tolerance is the bound on the quantile error at which Auto stops.
	Tolerance float64
	// Descents is the fewest with which Auto searches for modes.
	Descents int
	// Start is the first mixture. When empty it is drawn from Target.Start.
	Start mixture.Mixture
}

const usualTolerance = 0.1

// SettingError reports a setting that cannot work.
type SettingError struct {
	// Key is the setting's name in a problem file, such as "dt".
	Key     string
	Problem string
}

func (e *SettingError) Error() string { return fmt.Sprintf("method.%s %s", e.Key, e.Problem) }

// Validate returns a *SettingError for the first setting that cannot work
// with any target.
func (s Settings) Validate() error {
	for _, rule := range []struct {
		ok        bool
		key, want string
		got       any
	}{
		{s.Preset == "" || s.Preset == Auto || s.Preset == Paper, "preset", `"auto" or "paper"`, fmt.Sprintf("%q", s.Preset)},
		{s.MaxRuns >= 0, "max_runs", "positive", s.MaxRuns},
		{s.Batch >= 0, "batch", "positive", s.Batch},
		{s.Components >= 0, "components", "positive", s.Components},
		{s.Iterations >= 0, "iterations", "positive", s.Iterations},
		{s.Draws >= 0, "draws", "positive", s.Draws},
		{s.Realisations == 0 || s.Realisations >= lowrank.FewestDraws, "realisations", fmt.Sprintf("%d or more", lowrank.FewestDraws), s.Realisations},
		{s.Tolerance >= 0 && s.Tolerance < 1, "tolerance", "between 0 and 1, both excluded", s.Tolerance},
		{s.Descents >= 0, "descents", "positive", s.Descents},
		{s.Dt >= 0 && s.Dt < 1, "dt", "between 0 and 1, both excluded", s.Dt},
		{s.Alpha >= 0 && !math.IsInf(s.Alpha, 0), "alpha", "a positive number", s.Alpha},
		{s.WeightFloor >= 0 && s.WeightFloor < 1, "weight_floor", "between 0 and 1, both excluded", s.WeightFloor},
		{
			s.Start.Len() == 0 || s.Components == 0 || s.Components == s.Start.Len(), "components",
			fmt.Sprintf("left out or %d, the number in method.start", s.Start.Len()), s.Components,
		},
	} {
		if !rule.ok {
			return &SettingError{Key: rule.key, Problem: fmt.Sprintf("is %v: it must be %s", rule.got, rule.want)}
		}
	}
	return nil
}

func (s Settings) withDefaults() Settings {
	s.Preset = cmp.Or(s.Preset, Auto)
	s.Tolerance = cmp.Or(s.Tolerance, usualTolerance)
	s.Dt = cmp.Or(s.Dt, 0.5)
	s.WeightFloor = cmp.Or(s.WeightFloor, 1e-8)
	s.Draws = max(cmp.Or(s.Draws, 4000), s.Realisations)
	if s.Preset == Paper {
		s.Components = cmp.Or(s.Components, s.Start.Len(), 10)
		s.Iterations = cmp.Or(s.Iterations, 200)
		s.Alpha = cmp.Or(s.Alpha, 1e-3)
	}
	return s
}
