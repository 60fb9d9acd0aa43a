package check

import (
	"fmt"

	"github.com/dfgmvi/dfgmvi/internal/app/summary"
)

// A check of more than mostStepped parameters on the low-rank route would cost as much as
// the calibration, so it steps them in up to mostGroups groups.
const mostStepped, mostGroups = 100, 30

// stepped returns the coordinates that each measurement of an effect moves together.
func (c *check) stepped() (sets [][]int) {
	t := c.Bound.Target
	grouped := c.Method.Cost().LowRank != nil && t.Start.Dim() > mostStepped && t.Groups != nil
	places := map[int]int{}
	for i := range t.Start.Dim() {
		if !grouped {
			sets = append(sets, []int{i})
			continue
		}
		place, known := places[t.Groups[i]]
		if !known {
			place = min(len(sets), mostGroups-1)
			places[t.Groups[i]] = place
		}
		if place == len(sets) {
			sets = append(sets, nil)
		}
		sets[place] = append(sets[place], i)
	}
	return sets
}

func (c *check) nameOf(set []int) string {
	name := c.Bound.Coordinates[set[0]].Name
	if len(set) > 1 {
		return fmt.Sprintf("%s and %s more together", name, summary.Count(len(set)-1))
	}
	return name
}
