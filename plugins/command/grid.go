package main

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// grid is the rows of a table in a simulator's output. Unlike io/table, which
// reads what people save, it has no warnings: a run's table is right or it fails.
type grid struct {
	page
	rows      []row
	positions []int // of the wanted columns, from 0
	width     int
}

type row struct {
	line  int
	cells []string
}

// newGrid starts below the line that has the wanted headings or, when columns
// go by position, at the first line with a number in the first of them. The last
// of the wanted columns may be a key.
func newGrid(p page, skip int, wanted []column, keyed bool) (grid, error) {
	g := grid{page: p}
	headed := slices.ContainsFunc(wanted, func(c column) bool { return c.heading != "" })
	line, separator := skip, rune(0)
	for ; line < len(p.lines) && g.positions == nil; line++ {
		text := p.lines[line]
		if headed {
			text = strings.TrimLeft(text, "#% ") // as NumPy and Octave mark a header
		} else if isComment(text) {
			continue
		}
		separator = separatorOf(text)
		cells := cellsOf(text, separator)
		positions, err := locate(cells, wanted)
		if positions == nil && err == nil { // the comma may be that of a heading such as h(1,2)
			separator, cells = 0, cellsOf(text, 0)
			positions, err = locate(cells, wanted)
		}
		switch {
		case err != nil:
			return g, p.errorf(line, "%w", err)
		case positions == nil:
		case headed:
			g.positions, g.width = positions, len(cells)
		case startsData(cells, positions[0], keyed):
			g.positions, g.width, g.rows = positions, len(cells), []row{{line, cells}}
		}
	}
	if g.positions == nil && headed {
		return g, fmt.Errorf("%s has no line with the headings %v", p.name, wanted)
	}
	// Rows that go by neither heading nor key could be a title's, or renumbered by one.
	if err := g.gather(line, separator, keyed, !headed && !keyed); err != nil {
		return g, err
	}
	for len(g.rows) > 0 && strings.Join(g.rows[len(g.rows)-1].cells, "") == "" {
		g.rows = g.rows[:len(g.rows)-1] // the separators that a spreadsheet leaves below
	}
	if len(g.rows) == 0 {
		return g, fmt.Errorf("%s has no rows with numbers in %v", p.name, wanted)
	}
	return g, nil
}

// gather adds the rows from a line on. Unless they have keys, they end at the
// first line of text below them; text above them is units.
func (g *grid) gather(line int, separator rune, keyed, strict bool) error {
	for ended := false; line < len(g.lines); line++ {
		if isComment(g.lines[line]) {
			continue
		}
		cells := cellsOf(g.lines[line], separator)
		switch {
		case !keyed && !slices.ContainsFunc(cells, holdsNumber) && !allMissing(cells):
			if ended = len(g.rows) > 0; ended && !strict {
				return nil
			}
		case strict && (ended || len(cells) != g.width):
			return g.errorf(line, "%.60q does not continue the table that starts on line %d with %d cells (if that is a title, set skip)",
				strings.TrimSpace(g.lines[line]), g.rows[0].line+1, g.width)
		default:
			g.rows = append(g.rows, row{line, cells})
		}
	}
	return nil
}

// startsData is true also of a damaged first row, which must fail rather than
// pass for a title and renumber the others.
func startsData(cells []string, position int, keyed bool) bool {
	return position < len(cells) && holdsNumber(cells[position]) || !keyed && len(cells) > 0 && holdsNumber(cells[0]) && strings.Trim(cells[0], "*") != ""
}

// allMissing is true of a row for which a program had no values. It still counts.
func allMissing(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && cell != "NA" && cell != "null" })
}

func holdsNumber(cell string) bool { return numeric(cell) || strings.Contains(cell, "***") }

// isComment is true also of a blank line, and of a rule.
func isComment(line string) bool {
	line = strings.TrimSpace(line)
	return strings.Trim(line, "-=+| \t") == "" || line[0] == '#'
}

var decimalCommas = regexp.MustCompile(`(^|\s)[-+]?\d+,\d+\s+[-+]?\d+,\d+(\s|$)`)

// separatorOf returns zero for white space.
func separatorOf(line string) rune {
	for _, separator := range ";,\t" {
		if separator == ',' && decimalCommas.MatchString(line) {
			continue // so that they are refused, not split
		}
		if strings.ContainsRune(strings.TrimSpace(line), separator) {
			return separator
		}
	}
	return 0
}

func cellsOf(line string, separator rune) []string {
	line = strings.TrimRight(line, " \r")
	var cells []string
	switch {
	case separator == 0:
		return apart(strings.Fields(line))
	case strings.Contains(line, `"`):
		quoted := csv.NewReader(strings.NewReader(line))
		quoted.Comma, quoted.LazyQuotes, quoted.TrimLeadingSpace = separator, true, separator != '\t'
		cells, _ = quoted.Read() // no cells make a row of the wrong width
	default:
		cells = strings.Split(line, string(separator))
	}
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells
}

// locate returns nil unless every wanted heading is among the cells.
func locate(cells []string, wanted []column) ([]int, error) {
	positions := make([]int, len(wanted))
	for i, c := range wanted {
		if positions[i] = c.position - 1; c.heading == "" {
			continue
		}
		matches := func(cell string) bool { return cell == c.heading }
		if !slices.ContainsFunc(cells, matches) {
			matches = func(cell string) bool { return strings.EqualFold(cell, c.heading) }
		}
		if positions[i] = slices.IndexFunc(cells, matches); positions[i] < 0 {
			return nil, nil
		}
		if slices.ContainsFunc(cells[positions[i]+1:], matches) {
			return nil, fmt.Errorf("two columns have the heading %q: pick by position", c.heading)
		}
	}
	return positions, nil
}

// value refuses a row of another width, in which the columns may have shifted.
func (g grid) value(index, wanted int) (float64, error) {
	r, position := g.rows[index], g.positions[wanted]
	if len(r.cells) != g.width {
		return 0, g.errorf(r.line, "%.60q has %d cells, but the table starts with %d", strings.TrimSpace(g.lines[r.line]), len(r.cells), g.width)
	}
	if position >= g.width {
		return 0, g.errorf(r.line, "there are only %d columns, not %d", g.width, position+1)
	}
	return g.number(r.line, r.cells, position)
}
