package summary

import (
	"fmt"

	"github.com/dfgmvi/dfgmvi/engine"
)

// Batch is suggested from this many workers, once over half of them would stand idle.
// A run shorter than leastLongRun has few rounds anyway, and fuller ones only last longer.
const leastCrowd, mostIdle, leastLongRun = 16, 0.5, 2000

// Rounds returns how many model runs the user must wait for one after another, if a
// run with that cost takes the given number in all and all take equally long.
func Rounds(cost engine.Cost, runs, workers int) int {
	shared := (runs + workers - 1) / workers
	return max(shared, cost.Rounds*runs/max(1, cost.Runs))
}

// BatchAdvice says how method.batch would suit the workers better, or is empty.
func BatchAdvice(cost engine.Cost, settings engine.Settings, workers int) string {
	busy := float64(cost.Runs) / float64(max(1, workers*Rounds(cost, cost.Runs, workers)))
	switch {
	case settings.Preset != engine.Auto, cost.LowRank != nil:
		return ""
	case settings.Batch == 0 && workers >= leastCrowd && busy < 1-mostIdle && cost.Runs >= leastLongRun:
		return fmt.Sprintf("The %d workers would stand idle about %.0f%% of the time. Set method.batch = %d to wait less, for more model runs.", workers, 100*(1-busy), workers)
	case settings.Batch >= 2*workers:
		return fmt.Sprintf("method.batch = %d plans for more than the %s, which costs model runs and time. Add workers, or lower it in a new run.", settings.Batch, Plural(workers, "worker"))
	}
	return ""
}
