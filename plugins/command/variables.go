package main

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/dfgmvi/dfgmvi/io/arrays"
)

// readVariables reads a file of named arrays as a table: each value of a column's
// variable is a row, beside the values of the keys' variables that go with it.
func (t *table) readVariables(format arrays.Format, name string, output []byte) ([]float64, error) {
	var wanted []string
	for _, c := range slices.Concat(t.Columns, t.Key) {
		if c.heading == "" {
			return nil, fmt.Errorf("%s is %s, which has no column %d: give %s the names of its variables", name, format, c.position, t.label)
		}
		wanted = append(wanted, c.heading)
	}
	found, err := readArrays(format, name, output, wanted)
	if err != nil {
		return nil, err
	}
	grids := make([]grid, len(t.Columns))
	for c := range grids {
		if grids[c], err = t.gridOf(name, found[c], found[len(grids):]); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if t.cells == nil && len(grids[c].rows) != len(grids[0].rows) {
			return nil, fmt.Errorf("%s: %s and %s differ in length, so pick their values with names such as %q", name, wanted[0], wanted[c], t.example())
		}
	}
	return t.pick(grids)
}

func (t *table) gridOf(name string, column arrays.Array, keys []arrays.Array) (grid, error) {
	g := grid{page: page{name: name, excuses: t.excuses}, width: 1 + len(keys), filled: 1 + len(keys), positions: make([]int, len(t.Columns))}
	values := spelled(column, 64)
	cells := make([]string, g.width*len(values))
	g.rows = make([]row, len(values))
	for i, value := range values {
		g.rows[i].cells = cells[i*g.width:][:g.width]
		g.rows[i].cells[0] = value
	}
	for k, key := range keys {
		strides, err := stridesAlong(column, key, keys)
		if err != nil {
			return g, err
		}
		labels, err := t.labels(k, key)
		if err != nil {
			return g, err
		}
		g.positions = append(g.positions, 1+k)
		for i, r := range g.rows {
			at := 0
			for axis, length := range slices.Backward(column.Shape) {
				at, i = at+i%length*strides[axis], i/length
			}
			r.cells[1+k] = labels[at]
		}
	}
	return g, nil
}

// labels spells a time coordinate as dates, if the observations do.
func (t *table) labels(k int, key arrays.Array) ([]string, error) {
	if _, dated := readDatesIn([]string{t.cells[0].keys[k]}, "dmy"); dated > 0 || !numeric(t.cells[0].keys[k]) {
		if dates, err := key.Dates(); dates != nil || err != nil {
			return dates, err
		}
	}
	if key.Single {
		return spelled(key, 32), nil
	}
	return spelled(key, 64), nil
}

func spelled(a arrays.Array, bits int) []string {
	texts := slices.Grow(slices.Clone(a.Texts), len(a.Numbers))
	for _, x := range a.Numbers {
		texts = append(texts, strconv.FormatFloat(x, 'g', -1, bits))
	}
	return texts
}

// stridesAlong returns how far a step along each of a column's axes moves in a key.
// Axes pair by their names or, where the file has none, by their lengths.
func stridesAlong(column, key arrays.Array, keys []arrays.Array) ([]int, error) {
	strides, stride := make([]int, len(column.Shape)), 1
	for own, length := range slices.Backward(key.Shape) {
		var named, fitting []int
		for axis, dimension := range column.Dimensions {
			switch {
			case column.Shape[axis] != length || strides[axis] != 0:
			case dimension != "" && dimension == key.Dimensions[own]:
				named = append(named, axis)
			case dimension == "" || key.Dimensions[own] == "":
				fitting = append(fitting, axis)
			}
		}
		switch {
		case len(named) > 0:
			fitting = named[len(named)-1:]
		case slices.Equal(column.Shape, key.Shape) && slices.Contains(fitting, own):
			fitting = []int{own}
		case len(fitting) > 1: // an axis that another key has by name is spoken for
			fitting = slices.DeleteFunc(fitting, func(axis int) bool {
				name := column.Dimensions[axis]
				return name != "" && slices.ContainsFunc(keys, func(other arrays.Array) bool { return slices.Contains(other.Dimensions, name) })
			})
		}
		switch {
		case len(fitting) == 1:
			strides[fitting[0]] = stride
		case length != 1 && len(fitting) == 0:
			return nil, fmt.Errorf("the key %s, of shape %v, lies along no axis of %s, of shape %v", key.Name, key.Shape, column.Name, column.Shape)
		case length != 1:
			return nil, fmt.Errorf("the key %s could lie along more than one axis of %s, of shape %v: leave out key, and pick rows by number", key.Name, column.Name, column.Shape)
		}
		stride *= length
	}
	return strides, nil
}
