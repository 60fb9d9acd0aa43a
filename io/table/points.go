package table

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Points is a table with a header of names and a point in each row.
type Points struct {
	Names []string
	// Values has a row for each point and a value for each name.
	Values [][]float64
}

// vocabulary recognises expected names in headings, whatever their case and spacing.
type vocabulary struct {
	exact    map[string]bool
	squeezed map[string]string // "" where several names share the key
}

func newVocabulary(names []string) vocabulary {
	v := vocabulary{make(map[string]bool, len(names)), make(map[string]string, len(names))}
	for _, name := range names {
		key := squeeze(name)
		if _, shared := v.squeezed[key]; shared {
			v.squeezed[key] = ""
		} else {
			v.squeezed[key] = name
		}
		v.exact[name] = true
	}
	return v
}

// find returns the name that a heading stands for, or else the heading.
func (v vocabulary) find(heading string) (name string, known bool) {
	if v.exact[heading] {
		return heading, true
	}
	if name := v.squeezed[squeeze(heading)]; name != "" {
		return name, true
	}
	return heading, false
}

// hits is a headerScore: the number of different names in a row.
func (v vocabulary) hits(r row) int {
	if len(v.exact) == 0 {
		return 0
	}
	seen := map[string]bool{}
	for _, cell := range r.cells {
		if name, known := v.find(unguard(cell)); known {
			seen[name] = true
		}
	}
	return len(seen)
}

// Points reads a table of points. Headings that differ from the expected names
// only in case or spacing are returned as those names. Other columns may hold
// anything, and their values are NaN; with no names expected, all are read.
func (f File) Points(expected []string) (points Points, warnings []string, err error) {
	names := newVocabulary(expected)
	g, err := f.read(names.hits)
	if err != nil {
		return Points{}, nil, err
	}
	return g.pointsUnder(names, expected)
}

func (g *grid) pointsUnder(names vocabulary, expected []string) (points Points, warnings []string, err error) {
	at, hits := findHeader(g.rows, names.hits)
	if hits == 0 {
		at = g.firstNumbers() - 1
	}
	if at < 0 {
		example := ""
		if len(expected) > 0 {
			example = " (" + suggest.List(expected) + ")"
		}
		g.failf(g.rows[0].line, "there is no header: start the file with a row of parameter names%s", example)
		return Points{}, nil, g.mistakes.Err()
	}
	header := g.rows[at]
	var read []int // for each name, its column or -1
	first := map[string]int{}
	for column, cell := range header.cells {
		name, known := names.find(g.name(header.line, cell))
		if name == "" { // pandas and R leave their index unnamed
			continue
		}
		if !known && len(expected) > 0 {
			column = -1
		} else if other, repeated := first[name]; repeated {
			g.failf(header.line, "duplicate name %q, in columns %d and %d: rename or remove one", name, other+1, column+1)
		}
		first[name], points.Names, read = column, append(points.Names, name), append(read, column)
	}
	rows := g.body(at, func(r row) bool {
		return !slices.ContainsFunc(read, func(column int) bool { return column >= 0 && !looksNumeric(r.cell(column)) })
	})
	if len(rows) == 0 {
		g.failf(header.line, "there are no points below this header: add a row for each")
	}
	g.mistakes.Add(limit.TableCells.Check(g.Path, len(rows)*len(read)))
	if g.mistakes.Len() == 0 {
		points.Values = g.points(rows, points.Names, read)
	}
	if err := g.mistakes.Err(); err != nil {
		return Points{}, nil, err
	}
	return points, g.warnings, nil
}

// firstNumbers returns the first row that is mostly numbers, or else the second.
func (g *grid) firstNumbers() int {
	for i, r := range g.rows {
		balance := 0
		for _, cell := range r.cells {
			if looksNumeric(cell) {
				balance++
			} else if cell != "" {
				balance--
			}
		}
		if !r.comment && balance > 0 {
			return i
		}
	}
	return 1
}

func (g *grid) points(rows []row, names []string, columns []int) [][]float64 {
	numbers := g.numbers(func(yield func(string) bool) {
		for _, r := range rows {
			for _, column := range columns {
				if !yield(r.cell(column)) {
					return
				}
			}
		}
	})
	values := make([][]float64, len(rows))
	for p, r := range rows {
		values[p] = make([]float64, len(names))
		for i, column := range columns {
			if values[p][i] = math.NaN(); column >= 0 {
				values[p][i] = numbers.read(r.line, r.cell(column), "the value of", names[i])
			}
		}
	}
	return values
}
