package report

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/dfgmvi/dfgmvi/internal/app/report/chart"
)

// placed is a name taken apart, such as hare_1900, omega[7] or Q_2013-07-03.
type placed struct {
	stem string
	// at is NaN if the name ends in no number and no date.
	at   float64
	date bool
}

// A date has its year first, since no name says whether 03/07 is in March.
var (
	dayAtEnd   = regexp.MustCompile(`(?:^|\D)((?:1[6-9]|2[0-4])\d\d)[-/._]?(\d\d)[-/._]?(\d\d)(?:[T _]?(\d\d)(?:[:_]?(\d\d)(?:[:_]?(\d\d))?)?Z?)?$`)
	monthAtEnd = regexp.MustCompile(`(?:^|\D)((?:1[6-9]|2[0-4])\d\d)[-/](\d\d)$`)
)

func splitName(name string) placed {
	rest := strings.TrimSuffix(name, "]")
	if start, t, ok := dateAtEnd(rest); ok {
		return placed{strings.TrimRight(rest[:start], " _[:@-"), chart.Days(t), true}
	}
	stem := strings.TrimRight(rest, "0123456789.")
	number, err := strconv.ParseFloat(strings.TrimLeft(rest[len(stem):], "."), 64)
	if err != nil {
		return placed{stem: name, at: math.NaN()}
	}
	return placed{stem: strings.TrimRight(stem, " _["), at: number}
}

func dateAtEnd(name string) (start int, t time.Time, ok bool) {
	const shortest = len("2013-07")
	if len(name) < shortest || !strings.Contains(name, "1") && !strings.Contains(name, "2") {
		return 0, t, false
	}
	found := dayAtEnd.FindStringSubmatchIndex(name)
	if found == nil {
		found = monthAtEnd.FindStringSubmatchIndex(name)
	}
	if found == nil {
		return 0, t, false
	}
	parts := [6]int{2: 1}
	for i := range len(found)/2 - 1 {
		if from := found[2*i+2]; from >= 0 {
			parts[i], _ = strconv.Atoi(name[from:found[2*i+3]]) // digits alone
		}
	}
	t = time.Date(parts[0], time.Month(parts[1]), parts[2], parts[3], parts[4], parts[5], 0, time.UTC)
	return found[2], t, parts == [6]int{t.Year(), int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second()}
}

// axis says where along a panel each of some observations goes.
type axis struct {
	// order sorts the observations, and x has their places in that order.
	order []int
	x     []float64
	// byName says that x comes from the names, and not from the order alone.
	byName, dates bool
}

// leastSeries names are needed before their numbers count as a series.
const leastSeries = 5

// newAxis takes the dates in the names, or their numbers if these never fall, where all have one stem.
func newAxis(names []placed) axis {
	order := tabulate(len(names), func(i int) int { return i })
	first := names[0]
	alike := !slices.ContainsFunc(names, func(p placed) bool { return p.stem != first.stem || p.date != first.date || math.IsNaN(p.at) })
	byPlace := func(a, b int) int { return cmp.Compare(names[a].at, names[b].at) }
	if alike && first.date {
		slices.SortStableFunc(order, byPlace)
	}
	x := tabulate(len(order), func(i int) float64 { return names[order[i]].at })
	if !alike || !slices.IsSorted(x) || x[0] == x[len(x)-1] || len(x) < leastSeries && !first.date {
		return axis{order: order, x: tabulate(len(names), func(i int) float64 { return float64(i) })}
	}
	return axis{order: order, x: x, byName: true, dates: first.date}
}

// distinctParts cuts off the start and the end that long names share, and returns a pattern that has both.
func distinctParts(names []string) (parts []string, pattern string) {
	const long = 9
	first := []rune(names[0])
	if len(names) < 2 || len(first) < long {
		return names, ""
	}
	head, tail := len(first), len(first)
	for _, name := range names {
		runes := []rune(name)
		for head > 0 && (head >= len(runes) || !slices.Equal(runes[:head], first[:head])) {
			head--
		}
	}
	for _, name := range names {
		runes := []rune(name)
		for tail > 0 && (head+tail >= len(runes) || !slices.Equal(runes[len(runes)-tail:], first[len(first)-tail:])) {
			tail--
		}
	}
	// No number is cut in two, and no word loses its end.
	digit := func(i int) bool { return '0' <= first[i] && first[i] <= '9' }
	for head > 0 && digit(head-1) {
		head--
	}
	for tail > 0 && (digit(len(first)-tail) || unicode.IsLetter(first[len(first)-tail])) {
		tail--
	}
	if head+tail == 0 {
		return names, ""
	}
	parts = tabulate(len(names), func(i int) string {
		runes := []rune(names[i])
		return string(runes[head : len(runes)-tail])
	})
	return parts, string(first[:head]) + "*" + string(first[len(first)-tail:])
}
