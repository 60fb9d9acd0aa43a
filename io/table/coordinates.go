package table

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Location is a row of a table with the columns name and x, and optionally y and z.
type Location struct {
	Name string
	// Point has a coordinate for each of those columns.
	Point []float64
}

// locationHeadings holds, for the name and then each axis, its own heading and
// the others that it goes by.
var locationHeadings = [...][]string{
	{"name", "names", "parameter", "parnme"},
	{"x", "easting"},
	{"y", "northing"},
	{"z"},
}

// headed returns the cells of a header with the first of the headings that any has.
func headed(header row, headings []string) (found []int) {
	for _, heading := range headings {
		for i, cell := range header.cells {
			if key, _ := cutUnit(cell); key == heading {
				found = append(found, i)
			}
		}
		if found != nil {
			break
		}
	}
	return found
}

func locationHeader(r row) int {
	if headed(r, locationHeadings[0]) == nil || headed(r, locationHeadings[1]) == nil {
		return 0
	}
	return 1
}

// Locations reads a table of named places, in the file's order.
func (f File) Locations() (locations []Location, warnings []string, err error) {
	g, err := f.read(locationHeader)
	if err != nil {
		return nil, nil, err
	}
	at, found := findHeader(g.rows, locationHeader)
	if found == 0 {
		first := g.rows[max(0, slices.IndexFunc(g.rows, func(r row) bool { return r.width() > 1 && !r.comment }))]
		g.failf(first.line, "there is no header with the columns name and x (this row has %s): add one, such as name,x,y", suggest.List(first.cells))
		return nil, nil, g.mistakes.Err()
	}
	header := g.rows[at]
	columns := g.locationColumns(header)
	rows := g.body(at, func(r row) bool { return r.cell(columns[0]) != "" && looksNumeric(r.cell(columns[1])) })
	if len(rows) == 0 {
		g.failf(header.line, "there are no points below this header: add a row for each")
	}
	if g.mistakes.Len() == 0 {
		locations = g.locations(rows, columns[0], columns[1:])
	}
	if err := g.mistakes.Err(); err != nil {
		return nil, nil, err
	}
	return locations, g.warnings, nil
}

// locationColumns returns the place of the name, and of each axis that there is.
func (g *grid) locationColumns(header row) (columns []int) {
	units := map[string]bool{}
	for k, headings := range locationHeadings {
		found := headed(header, headings)
		switch {
		case len(found) == 0:
			continue
		case len(found) > 1:
			g.failf(header.line, "columns %d and %d could both be %s: rename or remove one", found[0]+1, found[1]+1, headings[0])
		case len(columns) < k:
			g.failf(header.line, "there is a column z but no y: head it y, or add one")
		}
		if _, unit := cutUnit(header.cell(found[0])); unit != "" && k > 0 {
			units[unit] = true
		}
		columns = append(columns, found[0])
	}
	if len(units) > 1 {
		g.warnf(header.line, "the coordinates are in different units, and are not converted: give the field a length for each, in its unit")
	}
	var ignored []string
	for i, cell := range header.cells {
		if cell != "" && !slices.Contains(columns, i) {
			ignored = append(ignored, cell)
		}
	}
	if len(ignored) > 0 {
		g.warnf(header.line, "ignored %s: only the columns name, x, y and z are read", suggest.List(ignored))
	}
	return columns
}

func (g *grid) locations(rows []row, nameAt int, axesAt []int) []Location {
	numbers := g.numbers(func(yield func(string) bool) {
		for _, r := range rows {
			for _, column := range axesAt {
				if !yield(r.cell(column)) {
					return
				}
			}
		}
	})
	locations := make([]Location, 0, len(rows))
	lines := make(map[string]int, len(rows))
	for _, r := range rows {
		l := Location{Name: g.name(r.line, r.cell(nameAt))}
		switch first, repeated := lines[l.Name]; {
		case l.Name == "" && r.cell(axesAt[0]) == "":
			continue // a note in another column
		case l.Name == "":
			g.failf(r.line, "this point has no name: give it that of its parameter, or remove the row")
		case repeated:
			g.failf(r.line, "duplicate name %q (first at line %d): rename or remove one", l.Name, first)
		default:
			lines[l.Name] = r.line
		}
		for axis, column := range axesAt {
			l.Point = append(l.Point, numbers.read(r.line, r.cell(column), "the "+locationHeadings[axis+1][0]+" of", l.Name))
		}
		locations = append(locations, l)
	}
	return locations
}
