package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/io/arrays"
)

type tableOptions struct {
	Name        string   `json:"name"`
	File        string   `json:"file"`
	Columns     []column `json:"columns"`
	Key         keys     `json:"key"`
	Skip        uint     `json:"skip"`
	Interpolate bool     `json:"interpolate"`
	DateOrder   string   `json:"date_order"`
	// NoData are markers beyond the usual ones, which must not be interpolated.
	NoData []float64 `json:"no_data"`
}

// column is a heading, or else a position from 1.
type column struct {
	heading  string
	position int
}

func (c *column) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, &c.heading) == nil && c.heading != "" || json.Unmarshal(data, &c.position) == nil && c.position > 0 {
		return nil
	}
	return fmt.Errorf(`option "tables": a column is a heading in quotes or a position from 1, not %s`, data)
}

// keys is one column, or a list of those that name a row together.
type keys []column

func (k *keys) UnmarshalJSON(data []byte) error {
	if bytes.HasPrefix(data, []byte("[")) {
		return json.Unmarshal(data, (*[]column)(k))
	}
	*k = make(keys, 1)
	return json.Unmarshal(data, &(*k)[0])
}

// String is the column's part in the name of an observation.
func (c column) String() string {
	if c.heading != "" {
		return c.heading
	}
	return "column" + strconv.Itoa(c.position)
}

// table picks observations from the columns of a CSV or whitespace table, or from the variables of a file of arrays.
type table struct {
	tableOptions
	label string
	names []string
	// cells are nil when the observations are all the rows, in order.
	cells []cell
	// single says that each column has one value, which is the observation of that name.
	single  bool
	excuses excuses
}

// cell is one of Columns, in the row with those keys or, without a Key, number.
type cell struct {
	column int
	keys   []string
}

func newTable(o tableOptions, label string) (*table, error) {
	switch {
	case len(o.Columns) == 0:
		return nil, fmt.Errorf(`option %s needs columns, by heading or position: columns = ["head"] or [2]`, label)
	case o.Interpolate && len(o.Key) == 0:
		return nil, fmt.Errorf(`option %s needs a key to interpolate along, such as key = "time"`, label)
	case o.DateOrder != "" && orderLayouts[o.DateOrder] == nil:
		return nil, fmt.Errorf(`option %s: date_order is %q: it must be "dmy" or "mdy"`, label, o.DateOrder)
	}
	return &table{tableOptions: o, label: label}, nil
}

func (t *table) Observations() []string { return t.names }

// claimNamed takes the observations called COLUMN[ROW], or NAME.COLUMN[ROW] in a
// table with a name, and reports whether there are any.
func (t *table) claimNamed(observations []string) (bool, error) {
	for _, name := range observations {
		open := strings.LastIndexByte(name, '[')
		if open < 0 || !strings.HasSuffix(name, "]") {
			continue
		}
		i := slices.IndexFunc(t.Columns, func(c column) bool { return strings.EqualFold(t.qualified(c), name[:open]) })
		if i < 0 {
			continue
		}
		row := name[open+1 : len(name)-1]
		if n, err := strconv.Atoi(row); len(t.Key) == 0 && (err != nil || n < 1) {
			return false, fmt.Errorf(`option %s: the observation %q needs a row's number from 1, unless key = "HEADING" says which column holds %s`, t.label, name, row)
		}
		if err := t.addCell(i, row, name); err != nil {
			return false, err
		}
		t.names = append(t.names, name)
	}
	return len(t.cells) > 0, nil
}

// claimColumns takes the observations that have the names of the columns, if each column has one.
func (t *table) claimColumns(observations []string) bool {
	var names []string
	var cells []cell
	for i, c := range t.Columns {
		at := slices.IndexFunc(observations, func(name string) bool { return strings.EqualFold(name, t.qualified(c)) })
		if at < 0 || len(t.Key) > 0 {
			return false
		}
		names, cells = append(names, observations[at]), append(cells, cell{i, []string{"1"}})
	}
	t.names, t.cells, t.single = names, cells, true
	return true
}

func (t *table) qualified(c column) string {
	if t.Name == "" {
		return c.String()
	}
	return t.Name + "." + c.String()
}

// example is a name that an observation could have.
func (t *table) example() string {
	return t.qualified(t.Columns[0]) + "[1" + strings.Repeat(",1", max(0, len(t.Key)-1)) + "]"
}

func (t *table) addCell(column int, row, observation string) error {
	keys := []string{row}
	if len(t.Key) > 1 {
		keys = strings.FieldsFunc(row, func(r rune) bool { return r == ',' || r == ';' })
		if len(keys) != len(t.Key) {
			return fmt.Errorf("option %s: the observation %q needs a key for each of %v, as in %q", t.label, observation, t.Key, t.example())
		}
	}
	for i, key := range keys {
		keys[i] = strings.TrimSpace(key)
	}
	t.cells = append(t.cells, cell{column, keys})
	return nil
}

// claimRest takes observations that are named after keys or, without a Key,
// stand in the table's order.
func (t *table) claimRest(observations []string) error {
	if t.names = observations; len(t.Key) == 0 {
		return nil
	}
	if len(t.Columns) > 1 || len(observations) == 0 {
		return t.unnamedError()
	}
	for _, name := range observations {
		if err := t.addCell(0, name, name); err != nil {
			return err
		}
	}
	return nil
}

func (t *table) unnamedError() error {
	err := fmt.Errorf("option %s: no observation is named after its columns: use names such as %q", t.label, t.example())
	if t.Name == "" {
		err = fmt.Errorf(`%w; if an earlier table has the same columns, give this one a name: name = "high" makes them "high.%s"`, err, t.example())
	}
	return err
}

func (t *table) Read(name string, output []byte) ([]float64, error) {
	if format := arrays.FormatOf(name, output); format != "" {
		return t.readVariables(format, name, output)
	}
	page, err := newPage(name, output, t.excuses)
	if err != nil {
		return nil, err
	}
	g, err := newGrid(page, int(t.Skip), slices.Concat(t.Columns, t.Key), len(t.Key) > 0)
	if err != nil {
		return nil, err
	}
	return t.pick([]grid{g})
}

// pick takes one grid for all columns, or one for each.
func (t *table) pick(grids []grid) ([]float64, error) {
	if t.cells == nil {
		return t.readAll(grids)
	}
	lookups, values := make([]*lookup, len(grids)), make([]float64, len(t.cells))
	for i, c := range t.cells {
		at := c.column % len(grids)
		if lookups[at] == nil {
			lookups[at] = newLookup(t, grids[at])
		}
		if count := len(grids[at].rows); t.single && count != 1 {
			return nil, fmt.Errorf("%s has %d values of %s: pick one with a name such as %q", grids[at].name, count, t.names[i], t.example())
		}
		value, err := lookups[at].find(c)
		if values[i], err = t.excuses.excuse(t.names[i], value, err); err != nil {
			return nil, fmt.Errorf("%w (for %s)", err, t.names[i])
		}
	}
	return values, nil
}

func (t *table) readAll(grids []grid) ([]float64, error) {
	g, values := grids[0], make([]float64, 0, len(t.names))
	for row := range g.rows {
		for c := range t.Columns {
			value, err := grids[c%len(grids)].value(row, c)
			if len(values) < len(t.names) {
				value, err = t.excuses.excuse(t.names[len(values)], value, err)
			}
			if err != nil {
				return nil, err
			}
			values = append(values, value)
		}
	}
	if len(t.names) > 0 && len(values) != len(t.names) {
		return nil, fmt.Errorf("%s has %d values in %d rows, for %d observations (to pick rows, use names such as %q)",
			g.name, len(values), len(g.rows), len(t.names), t.example())
	}
	return values, nil
}
