// Package search finds the modes, by Levenberg-Marquardt descents from many starts.
package search

import (
	"context"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/lm"
	"github.com/dfgmvi/dfgmvi/engine/internal/optima"
	"github.com/dfgmvi/dfgmvi/engine/internal/precision"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
)

// NeedsStarts is the outcome of a step that did nothing, because the queue is empty.
const NeedsStarts stage.Outcome = "needs starts"

const (
	// A descent is started only if the budget covers this many steps of it: a few
	// that finish are worth more than many that are cut off.
	// Once there is a fit, most are seen to head for it within checkingSteps.
	affordedSteps, checkingSteps = 10, 3
	// A step that heads for an optimum may promise this much less energy than it has.
	promiseSlack = 4
	// mostSteps ends a descent that crawls along a valley.
	mostSteps = 300
	// A descent is slow if, at its present pace, it would need more steps than this
	// to reach the best energy. It gets longer while nothing fits the data.
	patience, patienceWithoutFit = 20, 100
)

// State is a search under way.
type State struct {
	// Queue holds the starts that no descent has used.
	Queue [][]float64
	// Barren says that the latest survey found none.
	Barren  bool
	Started int
	Active  []lm.Descent
	Optima  optima.Set
	// CutShort says that the budget ended the search.
	CutShort bool
}

// Options steer a search.
type Options struct {
	// Budget is the count of all model runs at which the search must end, and
	// BudgetWithoutFit the same until there is a good fit, before which nothing else matters.
	Budget, BudgetWithoutFit int
	// Room is the most components of the mixture.
	Room int
	// ThoroughStarts, unless zero, allows up to that many descents in all to make it
	// unlikely that a mode is missed. Otherwise there are just enough for a first answer.
	ThoroughStarts int
	// Descents is the fewest that the user wants.
	Descents int
}

// WithStarts returns s with a new queue.
func (s State) WithStarts(starts [][]float64) State {
	s.Queue, s.Barren = starts, len(starts) == 0
	return s
}

// Found returns the optima, and the active descents as if they had ended where
// they stand, best first.
func (s State) Found() optima.Set {
	found := s.Optima
	for _, d := range s.Active {
		found, _ = found.Absorb(d, true)
	}
	return list.Sorted(found, func(o optima.Optimum) float64 { return o.At.Energy })
}

// Probe returns where to measure the model's precision: at the best point, in
// the frame of the descent that stands there, or else in the prior's.
func (s State) Probe(env stage.Env) precision.Probe {
	found := s.Found()
	if len(found) > 0 && found[0].Steps > 1 {
		return precision.AtMode(found[0].At, found[0].Gaussian())
	}
	return precision.InPrior(env.Ledger.Best, env.Density.Start)
}

// StepRuns is the usual cost of one step of one descent.
func StepRuns(d density.Density) int { return d.Parameters() + 2 }

// Step takes one step of every descent, and leaves the modes' Laplace
// approximations as the mixture.
func Step(ctx context.Context, env stage.Env, s State, o Options) (State, stage.Outcome, error) {
	steps := affordedSteps
	if s.hasFit(env) {
		steps = checkingSteps
	}
	affordable := s.budget(env, o)/(steps*StepRuns(env.Density)) - len(s.Active)
	if s.Started == 0 {
		affordable = max(affordable, 1)
	}
	if count := min(s.wantedStarts(env, o), affordable); count > 0 {
		if !s.hasStarts(o) {
			return s, NeedsStarts, nil
		}
		if err := s.launch(ctx, env, o, count); err != nil {
			return s, "", err
		}
	}
	known := len(s.Optima)
	moving, err := s.advance(ctx, env, o)
	if err != nil {
		return s, "", err
	}
	if known == 0 && len(s.Optima) > 0 {
		s.Queue = slices.Insert(slices.Clone(s.Queue), 0, opposite(env.Density, s.Found()[0]))
	}
	if len(s.Optima) > known {
		s.creditEarlier(env, o)
	}
	if modes := s.Found().Modes(); len(modes) > 0 {
		env.Mixture = modes.Laplace(env.Density, o.Room)
	}

	wantsMore := s.WantsMore(env, o)
	canLaunch := len(s.Active) == 0 && affordable > 0
	s.CutShort = wantsMore && moving == 0 && !canLaunch
	if wantsMore && !s.CutShort {
		return s, stage.Unfinished, nil
	}
	return s, stage.Done, nil
}

// budget returns the runs that the search may still use.
func (s State) budget(env stage.Env, o Options) int {
	if s.hasFit(env) {
		return o.Budget - env.Ledger.Runs
	}
	return o.BudgetWithoutFit - env.Ledger.Runs
}

func (s State) hasFit(env stage.Env) bool {
	return len(s.Optima) > 0 && env.Density.Fits(env.Ledger.Best)
}

// convincing reports whether the best fit leaves no reason to think that there is a much better one.
func convincing(env stage.Env) bool {
	return env.Density.Fits(env.Ledger.Best) && !env.Density.Patterned(env.Ledger.Best)
}

func bestLevel(env stage.Env) float64 {
	return density.Level(env.Density.F(env.Ledger.Best.Point, env.Ledger.Best.Residuals))
}

func precisionIsStale(env stage.Env) bool { return env.Precision.Stale(bestLevel(env)) }

// hasStarts is always true of a thorough search, which draws its own.
func (s State) hasStarts(o Options) bool { return o.ThoroughStarts > 0 || len(s.Queue) > 0 }

// launch starts descents from the head of the queue.
func (s *State) launch(ctx context.Context, env stage.Env, o Options, count int) error {
	var points [][]float64
	for lost := s.lost(env); len(points) < count && s.hasStarts(o); s.Started++ {
		switch {
		case lost && s.Started%2 == 0:
			points = append(points, s.hop(env))
		case o.ThoroughStarts > 0:
			// The survey's best points are alike, and the first search has had those.
			points = append(points, env.Density.Start.Draw(env.RNG))
		default:
			points, s.Queue = append(points, s.Queue[0]), s.Queue[1:]
		}
	}
	points = list.Map(points, func(x []float64) []float64 { return env.Density.Region.Admit(env.RNG, x) })
	starts, err := visit(ctx, env, points)
	if err != nil {
		return err
	}
	for _, start := range starts {
		if start.OK() {
			s.Active = list.Appended(s.Active, lm.From(start, env.Density.Start))
		}
	}
	return nil
}

// visit returns the runs at the points. Those of the survey are recalled.
func visit(ctx context.Context, env stage.Env, points [][]float64) ([]density.Sample, error) {
	var recalled []density.Sample
	var unknown [][]float64
	for _, x := range points {
		if run, found := env.Model.Recall(x); found && len(run.Residuals) == env.Ledger.Residuals {
			recalled = append(recalled, run)
		} else {
			unknown = append(unknown, x)
		}
	}
	fresh, err := env.Model.SampleProfiled(ctx, unknown)
	return append(recalled, fresh...), err
}

// advance moves as many of the best descents as the budget allows, and returns their number.
func (s *State) advance(ctx context.Context, env stage.Env, o Options) (count int, err error) {
	if s.goesAbreast(env, o) {
		count = len(s.Active)
		return count, s.descendAbreast(ctx, env, o)
	}
	if precisionIsStale(env) {
		if env.Precision, err = s.Probe(env).Measure(ctx, env.Model, env.RNG, env.Precision); err != nil {
			return 0, err
		}
	}
	count = min(len(s.Active), max(0, s.budget(env, o)/StepRuns(env.Density)))
	before := s.Optima
	active := list.Sorted(s.Active, func(d lm.Descent) float64 { return d.At.Energy })
	trials, err := lm.Step(ctx, env.Model, env.Precision, s.problems(env, o, active[:count]))
	if err != nil {
		return 0, err
	}
	s.Active = active[count:]
	for _, t := range trials {
		s.conclude(env, before, t)
	}
	return count, nil
}

func (s State) problems(env stage.Env, o Options, descents []lm.Descent) []lm.Problem {
	return list.Map(descents, func(d lm.Descent) lm.Problem {
		if o.ThoroughStarts > 0 {
			// Where a step leads from afar is only a guess.
			return lm.Problem{Descent: d, Objective: energy{env.Density}}
		}
		// A saddle or a plateau is wide enough to hold the end of any step, but is higher.
		known := func(x []float64, height float64) int {
			return s.Optima.Near(x, min(d.At.Energy, height+promiseSlack))
		}
		return lm.Problem{Descent: d, Objective: energy{env.Density}, Known: known}
	})
}

// conclude keeps a descent active after its trial, unless it has reached an optimum
// or is too slow to reach one that matters. The trial knew of the optima before.
func (s *State) conclude(env stage.Env, before optima.Set, t *lm.Trial) {
	if t.Heading >= 0 && t.Best.Energy > before[t.Heading].At.Energy {
		s.Optima = s.Optima.WithHit(t.Heading)
		return
	}
	gap, stepsAllowed := t.Best.Energy-env.Ledger.Best.Energy, float64(patienceWithoutFit)
	if convincing(env) {
		stepsAllowed = patience
	}
	next, finished := t.Next(gap > optima.Negligible && t.Fall*stepsAllowed < gap, mostSteps)
	var over bool
	if s.Optima, over = s.Optima.Absorb(next, finished); !over {
		s.Active = list.Appended(s.Active, next)
	}
}

// energy is the objective Φ, with the noise levels following at their best values.
type energy struct{ density.Density }

func (e energy) Visit(_, x, residuals []float64) (density.Sample, float64) {
	at := e.Sample(e.Profiled(x, residuals), residuals)
	return at, at.Energy
}

func (energy) Slack() float64 { return 1 }
