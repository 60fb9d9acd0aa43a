package search

import (
	"context"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/lm"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
)

// A step abreast has up to roundsAbreast rounds. Slopes are not checkpointed, so
// the first of them only measures those again.
const roundsAbreast = 10

// Abreast reports whether the batch has room for the slopes of a first search's descents.
func Abreast(d density.Density, batch meter.Batch) bool {
	return int(batch) >= LeastStarts(d, false)*StepRuns(d)
}

// StartsAbreast returns how many descents go together. Spare places buy a more thorough search.
func StartsAbreast(d density.Density, batch meter.Batch) int {
	return min(max(int(batch)/lm.PlacesAbreast(d.Parameters()), LeastStarts(d, false)), 2*LeastStarts(d, true))
}

// descendAbreast moves all descents, in few rounds, for as long as the budget has room for whole ones.
func (s *State) descendAbreast(ctx context.Context, env stage.Env, o Options) error {
	slopes := make([]lm.Slopes, len(s.Active))
	for round := 0; round < roundsAbreast && len(s.Active) > 0; round++ {
		// The slopes would be spoilt by a change of precision.
		if round > 0 && (s.budget(env, o) < int(env.Model.Batch) || precisionIsStale(env)) {
			break
		}
		before, active := s.Optima, s.Active
		trials, known, err := lm.RoundAbreast(ctx, env.Model, env.Precision, s.problems(env, o, active), slopes)
		if err != nil {
			return err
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
