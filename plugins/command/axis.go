package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
)

// canonical gives 0.5 and 5.000E-01 the same spelling.
func canonical(key string) string {
	if value, err := number.Parse(key); err == nil {
		return strconv.FormatFloat(value+0, 'f', -1, 64)
	}
	return strings.ToLower(strings.TrimSpace(key))
}

// mark is a key with its place on a line of numbers, or of seconds.
type mark struct {
	written string
	at      float64
}

// axis lays out one key column, for the keys that the table spells in another
// way than the observations do, or lacks.
type axis struct {
	marks []mark // in order
	dated bool
	// places has the table's keys and the wanted ones, as written.
	places map[string]float64
}

// newAxis takes the keys for dates if the wanted ones all are, and else for numbers.
func newAxis(keys, wanted []string, dateOrder string) (*axis, error) {
	keys, wanted = slices.Compact(slices.Sorted(slices.Values(keys))), slices.Compact(slices.Sorted(slices.Values(wanted)))
	a := &axis{places: make(map[string]float64, len(keys)+len(wanted))}
	keysAt, wantedAt := readNumbers(keys), readNumbers(wanted)
	if first, _ := readDates(wanted[:1], "dmy"); placed(first) > 0 || placed(wantedAt) == 0 {
		wantedDates, err := readDates(wanted, dateOrder)
		if err != nil {
			return nil, fmt.Errorf("the observations' dates, such as %s, %w", wanted[0], err)
		}
		if placed(wantedDates) == len(wanted) {
			dates, err := readDates(keys, dateOrder)
			if err != nil {
				return nil, fmt.Errorf("its dates %w", err)
			}
			if a.dated = placed(dates) >= placed(keysAt); a.dated {
				keysAt, wantedAt = dates, wantedDates
			}
		}
	}
	for i, key := range wanted {
		a.places[key] = wantedAt[i]
	}
	for i, key := range keys {
		if a.places[key] = keysAt[i]; !math.IsNaN(keysAt[i]) {
			a.marks = append(a.marks, mark{key, keysAt[i]})
		}
	}
	slices.SortStableFunc(a.marks, func(a, b mark) int { return cmp.Compare(a.at, b.at) })
	return a, nil
}

func readNumbers(texts []string) []float64 {
	values := make([]float64, len(texts))
	for i, text := range texts {
		var err error
		if values[i], err = number.Parse(text); err != nil {
			values[i] = math.NaN()
		}
	}
	return values
}

func placed(values []float64) (count int) {
	for _, value := range values {
		if !math.IsNaN(value) {
			count++
		}
	}
	return count
}

// match returns the table's own spelling of a wanted key, or else that key.
func (a *axis) match(key string) string {
	wanted := mark{key, a.places[key]}
	next, exact := slices.BinarySearchFunc(a.marks, wanted.at, func(m mark, at float64) int { return cmp.Compare(m.at, at) })
	if exact {
		return a.marks[next].written
	}
	for i := max(0, next-1); i < min(next+1, len(a.marks)) && !a.dated; i++ {
		if sameButRounded(a.marks[i], wanted, a.gap(i)) {
			return a.marks[i].written
		}
	}
	return key
}

// gap returns the distance from a mark to its nearest neighbour.
func (a *axis) gap(i int) float64 {
	gap := math.Inf(1)
	for _, other := range a.marks[max(0, i-1):min(i+2, len(a.marks))] {
		if distance := math.Abs(other.at - a.marks[i].at); distance > 0 {
			gap = min(gap, distance)
		}
	}
	return gap
}

// sameButRounded reports whether two numbers differ only by arithmetic in single
// precision, or because one is printed with fewer decimals, but three digits or
// more. The difference must also be slight beside the gap between rows.
func sameButRounded(a, b mark, gap float64) bool {
	difference, size := math.Abs(a.at-b.at), max(math.Abs(a.at), math.Abs(b.at))
	if whole := a.at == math.Trunc(a.at) && b.at == math.Trunc(b.at); whole || !(difference < gap/100) {
		return false // whole numbers may be labels
	}
	nearZero := !math.IsInf(gap, 1) && difference < 1e-9*gap
	printing := difference <= 0.501*max(lastPlace(a.written), lastPlace(b.written)) && difference < 2e-3*size
	return nearZero || printing || difference <= 2e-6*size
}

// lastPlace returns what the last decimal of a number is worth, or 0 if it has none.
func lastPlace(written string) float64 {
	mantissa, exponent := written, 0
	if at := strings.IndexAny(written, "eEdDqQ"); at >= 0 {
		mantissa = written[:at]
		exponent, _ = strconv.Atoi(written[at+1:]) // Parse has accepted it
	}
	_, decimals, _ := strings.Cut(mantissa, ".")
	if decimals == "" {
		return 0
	}
	return math.Pow10(exponent - len(decimals))
}
