package search

import (
	"context"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/lm"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/precision"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
)

const (
	// A step abreast has roundsAbreast rounds, or up to mostAbreast while no start is waiting.
	// Slopes are not checkpointed, so the first of them only measures those again.
	roundsAbreast, mostAbreast = 10, 40
	// So many runs around a mode spare a surrogate its first round.
	baseFirstRuns, firstRunsPerParameter = 40, 12
)

// Abreast reports whether the batch has room for the slopes of a first search's descents.
func Abreast(d density.Density, batch meter.Batch) bool {
	return int(batch) >= LeastStarts(d, false)*StepRuns(d)
}

// StartsAbreast returns how many descents go together. Spare places buy a more thorough search.
func StartsAbreast(d density.Density, batch meter.Batch) int {
	return min(max(int(batch)/lm.PlacesAbreast(d.Parameters()), LeastStarts(d, false)), 2*LeastStarts(d, true))
}

// goesAbreast is false where the budget has no room for whole rounds.
func (s State) goesAbreast(env stage.Env, o Options) bool {
	return Abreast(env.Density, env.Model.Batch) && s.budget(env, o) >= max(2*int(env.Model.Batch), len(s.Active)*StepRuns(env.Density))
}

// descendAbreast moves all descents, in few rounds.
func (s *State) descendAbreast(ctx context.Context, env stage.Env, o Options) error {
	slopes := make([]lm.Slopes, len(s.Active))
	for count := 0; count < mostAbreast && len(s.Active) > 0 && s.budget(env, o) >= int(env.Model.Batch); count++ {
		if count >= roundsAbreast && s.wantedStarts(env, o) > 0 {
			break
		}
		before, active, round := s.Optima, s.Active, s.round(env)
		trials, known, err := round.Abreast(ctx, s.problems(env, o, active), slopes)
		if err != nil {
			return err
		}
		if env.Precision.Spoils(round.Precision) {
			clear(known)
		}
		s.Active, slopes = nil, nil
		for i, t := range trials {
			if t == nil {
				s.Active = list.Appended(s.Active, active[i])
			} else {
				s.conclude(env, before, t)
			}
			if len(slopes) < len(s.Active) {
				slopes = append(slopes, known[i])
			}
		}
	}
	return nil
}

// round takes along the runs that would otherwise need a round of their own: the lines that
// measure the precision and, in the places that are left, a surrogate's first runs.
func (s State) round(env stage.Env) lm.Round {
	var lines precision.Lines
	if precisionIsStale(env) {
		lines = s.Probe(env).Lines(env.Model, env.RNG)
	}
	round := lm.Round{Model: env.Model, Precision: env.Precision, Places: int(env.Model.Batch) - len(lines.Points)}
	if env.Precision.Level == 0 {
		round.Precision = precision.Assumed(bestLevel(env))
	}
	round.Run = func(ctx context.Context, points [][]float64) ([][]float64, error) {
		draws := s.firstRuns(env, round.Places-len(points))
		runs, err := env.Model.RunNearby(ctx, slices.Concat(points, lines.Points, draws))
		if err != nil {
			return nil, err
		}
		others := runs[len(points):]
		if len(lines.Points) > 0 {
			env.Precision, _ = lines.Judge(env.Density, others[:len(lines.Points)])
		}
		env.Model.Keep(draws, others[len(lines.Points):])
		return runs[:len(points)], nil
	}
	return round
}

// firstRuns returns up to count draws around the modes that have too few runs, once the data are fitted.
func (s State) firstRuns(env stage.Env, count int) (points [][]float64) {
	if env.Model.Archive == nil || !convincing(env) {
		return nil
	}
	for _, mode := range s.Found().Modes() {
		g := mode.Gaussian()
		if mode.At.Energy > env.Ledger.Best.Energy+float64(g.Dim()) {
			continue // a descent on its way
		}
		for range min(count-len(points), baseFirstRuns+firstRunsPerParameter*g.Dim()-env.RunsAround(g)) {
			points = append(points, stage.FirstRun(env.RNG, g))
		}
	}
	return points
}
