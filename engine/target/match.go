package target

import (
	"fmt"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// match returns the index in offered of each wanted name, or -1. Exact matches
// come first. What is left may differ in case, since PEST's names have none,
// but only where one wanted name meets one offered name.
func match(wanted, offered []string) []int {
	exact := make(map[string]int, len(offered))
	for j, name := range offered {
		exact[name] = j
	}
	found := make([]int, len(wanted))
	taken := make([]bool, len(offered))
	seekers := map[string][]int{}
	for i, name := range wanted {
		if j, ok := exact[name]; ok {
			found[i], taken[j] = j, true
		} else {
			key := suggest.Fold(name)
			found[i], seekers[key] = -1, append(seekers[key], i)
		}
	}
	if len(seekers) == 0 {
		return found
	}
	left := map[string][]int{}
	for j, name := range offered {
		if !taken[j] {
			key := suggest.Fold(name)
			left[key] = append(left[key], j)
		}
	}
	for key, seeking := range seekers {
		if len(seeking) == 1 && len(left[key]) == 1 {
			found[seeking[0]] = left[key][0]
		}
	}
	return found
}

// unmatched returns the offered names that match left over.
func unmatched(offered []string, found []int) []string {
	taken := make([]bool, len(offered))
	for _, j := range found {
		if j >= 0 {
			taken[j] = true
		}
	}
	var names []string
	for j, name := range offered {
		if !taken[j] {
			names = append(names, name)
		}
	}
	return names
}

// nearest words a hint, preferring a name that nothing else has claimed. It
// spares the search when the message would not be shown.
func nearest(name string, spare, all []string, mistakes *fault.List) string {
	if len(spare) == 0 {
		spare = all
	}
	if len(spare) == 0 || mistakes.Full() {
		return ""
	}
	return fmt.Sprintf(" (the nearest is %q)", suggest.Nearest(name, spare))
}

// distinct returns each name once, and the place there of every one given.
func distinct(names []string) (once []string, places []int) {
	index := make(map[string]int, len(names))
	places = make([]int, len(names))
	for i, name := range names {
		if _, seen := index[name]; !seen {
			index[name], once = len(once), append(once, name)
		}
		places[i] = index[name]
	}
	return once, places
}

// matchRepeated is match for wanted names that may repeat.
func matchRepeated(wanted, offered []string) []int {
	once, places := distinct(wanted)
	found := match(once, offered)
	return collect(places, func(i int) int { return found[i] })
}
