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

// lookup finds the rows of one output by their keys.
type lookup struct {
	grid
	table *table
	// keys has those of each row, as written, and is nil for a row that is too short.
	keys [][]string
	rows map[string]int

	// These are made when a key is first missed.
	axes []*axis
	// series has the rows that share all keys but the last, in the order of that.
	series map[string][]int
}

// twice stands for the row of a key that several have.
const twice = -1

func joined(keys []string) string {
	parts := make([]string, len(keys))
	for i, key := range keys {
		parts[i] = canonical(key)
	}
	return strings.Join(parts, ",")
}

func newLookup(t *table, g grid) *lookup {
	l := &lookup{grid: g, table: t, keys: make([][]string, len(g.rows)), rows: make(map[string]int, len(g.rows))}
	positions := g.positions[len(t.Columns):]
	for i, r := range g.rows {
		if len(positions) == 0 {
			l.keys[i] = []string{strconv.Itoa(i + 1)}
		} else if slices.Max(positions) >= len(r.cells) {
			continue
		}
		for _, at := range positions {
			l.keys[i] = append(l.keys[i], r.cells[at])
		}
		key := joined(l.keys[i])
		if _, seen := l.rows[key]; seen {
			i = twice
		}
		l.rows[key] = i
	}
	return l
}

func (l *lookup) find(c cell) (float64, error) {
	keys := c.keys
	row, found := l.rows[joined(keys)]
	if !found && len(l.table.Key) > 0 {
		if err := l.layOut(); err != nil {
			return 0, fmt.Errorf("%s: %w", l.name, err)
		}
		keys = make([]string, len(c.keys))
		for k, key := range c.keys {
			keys[k] = l.axes[k].match(key)
		}
		row, found = l.rows[joined(keys)]
	}
	switch {
	case found && row == twice:
		return 0, l.repeated(keys)
	case found:
		return l.value(row, c.column)
	case l.table.Interpolate:
		return l.interpolate(keys, c.column)
	}
	hint := ""
	if _, _, between := l.around(keys); between {
		hint = ": to read between rows, set interpolate = true"
	}
	return 0, fmt.Errorf("%s has %d rows, and none is row %s%s", l.name, len(l.grid.rows), joined(c.keys), hint)
}

func (l *lookup) repeated(keys []string) error {
	return fmt.Errorf(`%s has more than one row with the key %s: if another column tells them apart, list both, as in key = ["well", "time"]`, l.name, joined(keys))
}

func (l *lookup) layOut() error {
	if l.axes != nil {
		return nil
	}
	for k := range l.table.Key {
		var own, wanted []string
		for _, keys := range l.keys {
			if keys != nil {
				own = append(own, keys[k])
			}
		}
		for _, c := range l.table.cells {
			wanted = append(wanted, c.keys[k])
		}
		a, err := newAxis(own, wanted, l.table.DateOrder)
		if err != nil {
			return err
		}
		l.axes = append(l.axes, a)
	}
	l.series = map[string][]int{}
	for row, keys := range l.keys {
		if keys != nil && !math.IsNaN(l.place(keys)) {
			name := joined(keys[:len(keys)-1])
			l.series[name] = append(l.series[name], row)
		}
	}
	for _, rows := range l.series {
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(l.place(l.keys[a]), l.place(l.keys[b])) })
	}
	return nil
}

// place returns where the last of some keys lies, or NaN.
func (l *lookup) place(keys []string) float64 { return l.axes[len(keys)-1].places[keys[len(keys)-1]] }

// around returns the series of some keys, and where in it the next row is.
func (l *lookup) around(keys []string) (rows []int, next int, between bool) {
	if l.axes == nil {
		return nil, 0, false
	}
	rows = l.series[joined(keys[:len(keys)-1])]
	next, _ = slices.BinarySearchFunc(rows, l.place(keys), func(row int, at float64) int { return cmp.Compare(l.place(l.keys[row]), at) })
	return rows, next, 0 < next && next < len(rows)
}

func (l *lookup) interpolate(keys []string, column int) (float64, error) {
	rows, next, between := l.around(keys)
	if len(rows) == 0 || math.IsNaN(l.place(keys)) {
		return 0, fmt.Errorf("%s has no row %s, and no numbers or dates around that key to interpolate between", l.name, joined(keys))
	} else if !between {
		return 0, fmt.Errorf("%s runs from %s to %s, and %s lies beyond that: let the simulator cover it, or remove the observation",
			l.name, joined(l.keys[rows[0]]), joined(l.keys[rows[len(rows)-1]]), joined(keys))
	}
	// A row whose key is stars or NaN is missing from the series.
	for row := rows[next-1] + 1; row < rows[next]; row++ {
		if own := l.keys[row]; own != nil && holdsNumber(own[len(own)-1]) && math.IsNaN(l.place(own)) {
			return 0, l.errorf(l.grid.rows[row].line, "the key %.60q is damaged", own[len(own)-1])
		}
	}
	var at, values [2]float64
	for side, row := range rows[next-1 : next+1] {
		if l.rows[joined(l.keys[row])] == twice {
			return 0, l.repeated(l.keys[row])
		}
		value, err := l.value(row, column)
		if err != nil {
			return 0, err
		}
		at[side], values[side] = l.place(l.keys[row]), value
	}
	share := (l.place(keys) - at[0]) / (at[1] - at[0])
	for side, value := range values {
		// A mean with -1e30 would hide the marker from dfgmvi.
		declared := slices.ContainsFunc(l.table.NoData, func(marker float64) bool { return number.IsMarker(value, marker) })
		if declared || number.UsualMarker(value) && values[1-side]/value < 0.2 {
			return 0, l.errorf(l.grid.rows[rows[next-1+side]].line, "%v is a marker for no data, and cannot be interpolated", value)
		}
	}
	return (1-share)*values[0] + share*values[1], nil
}
