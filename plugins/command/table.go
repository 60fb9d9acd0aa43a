package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
)

type tableOptions struct {
	File    string   `json:"file"`
	Columns []column `json:"columns"`
	Key     *column  `json:"key"`
	Skip    uint     `json:"skip"`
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

// String is the column's part in the name of an observation.
func (c column) String() string {
	if c.heading != "" {
		return c.heading
	}
	return "column" + strconv.Itoa(c.position)
}

// table picks observations from the columns of a CSV or whitespace table.
type table struct {
	tableOptions
	label string
	names []string
	// cells are nil when the observations are all the rows, in order.
	cells []cell
}

// cell is one of Columns, in the row with that key or, without a Key, number.
type cell struct {
	column int
	row    string
}

func newTable(o tableOptions, label string) (*table, error) {
	if len(o.Columns) == 0 {
		return nil, fmt.Errorf(`option %s needs columns, by heading or position: columns = ["head"] or [2]`, label)
	}
	return &table{tableOptions: o, label: label}, nil
}

func (t *table) Observations() []string { return t.names }

// claimNamed takes the observations called COLUMN[ROW], and reports whether there are any.
func (t *table) claimNamed(observations []string) (bool, error) {
	for _, name := range observations {
		open := strings.LastIndexByte(name, '[')
		if open < 0 || !strings.HasSuffix(name, "]") {
			continue
		}
		i := slices.IndexFunc(t.Columns, func(c column) bool { return strings.EqualFold(c.String(), name[:open]) })
		if i < 0 {
			continue
		}
		row := name[open+1 : len(name)-1]
		if n, err := strconv.Atoi(row); t.Key == nil && (err != nil || n < 1) {
			return false, fmt.Errorf(`option %s: the observation %q needs a row's number from 1, unless key = "HEADING" says which column holds %s`, t.label, name, row)
		}
		t.names, t.cells = append(t.names, name), append(t.cells, cell{i, canonical(row)})
	}
	return len(t.cells) > 0, nil
}

// claimRest takes observations that are named after keys or, without a Key,
// stand in the table's order.
func (t *table) claimRest(observations []string) error {
	if t.names = observations; t.Key == nil {
		return nil
	}
	if len(t.Columns) > 1 || len(observations) == 0 {
		return t.unnamedError()
	}
	for _, name := range observations {
		t.cells = append(t.cells, cell{0, canonical(name)})
	}
	return nil
}

func (t *table) unnamedError() error {
	return fmt.Errorf("option %s: no observation is named after its columns: use names such as %q", t.label, t.Columns[0].String()+"[1]")
}

// canonical gives 0.5 and 5.000E-01 the same spelling.
func canonical(key string) string {
	if value, err := number.Parse(key); err == nil {
		return strconv.FormatFloat(value+0, 'f', -1, 64)
	}
	return strings.ToLower(strings.TrimSpace(key))
}

func (t *table) Read(name string, output []byte) ([]float64, error) {
	wanted := t.Columns
	if t.Key != nil {
		wanted = append(slices.Clip(wanted), *t.Key)
	}
	g, err := newGrid(newPage(name, output), int(t.Skip), wanted, t.Key != nil)
	if err != nil {
		return nil, err
	}
	if t.cells == nil {
		return t.readAll(g)
	}
	const twice = -1
	rows := make(map[string]int, len(g.rows))
	for i, r := range g.rows {
		key := strconv.Itoa(i + 1)
		if t.Key != nil {
			if at := g.positions[len(t.Columns)]; at < len(r.cells) {
				key = canonical(r.cells[at])
			} else {
				continue
			}
		}
		if _, seen := rows[key]; seen {
			i = twice
		}
		rows[key] = i
	}
	values := make([]float64, len(t.cells))
	for i, c := range t.cells {
		switch row, found := rows[c.row]; {
		case !found:
			return nil, fmt.Errorf("%s has %d rows, and none is row %s (for %s)", name, len(g.rows), c.row, t.names[i])
		case row == twice:
			return nil, fmt.Errorf("%s has more than one row with the key %s (for %s)", name, c.row, t.names[i])
		default:
			if values[i], err = g.value(row, c.column); err != nil {
				return nil, fmt.Errorf("%w (for %s)", err, t.names[i])
			}
		}
	}
	return values, nil
}

func (t *table) readAll(g grid) ([]float64, error) {
	values := make([]float64, 0, len(t.names))
	for row := range g.rows {
		for c := range t.Columns {
			value, err := g.value(row, c)
			if err != nil {
				return nil, err
			}
			values = append(values, value)
		}
	}
	if len(t.names) > 0 && len(values) != len(t.names) {
		return nil, fmt.Errorf("%s has %d values in %d rows, for %d observations (to pick rows, use names such as %q)",
			g.name, len(values), len(g.rows), len(t.names), t.Columns[0].String()+"[1]")
	}
	return values, nil
}
