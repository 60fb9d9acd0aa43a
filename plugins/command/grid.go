package main

import (
	"cmp"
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
	// filled is the width without the empty cell after a closing separator.
	width, filled int
}

type row struct {
	line  int
	cells []string
}

// newGrid starts below the line that has the wanted headings or, when columns
// go by position, at the first line with a number in the first of them. The last
// of the wanted columns may be keys.
func newGrid(p page, skip int, wanted []column, keyed bool) (grid, error) {
	find := gridByPosition
	if slices.ContainsFunc(wanted, func(c column) bool { return c.heading != "" }) {
		find = gridByHeading
	}
	g, err := find(p, skip, wanted, keyed)
	for len(g.rows) > 0 && strings.Join(g.rows[len(g.rows)-1].cells, "") == "" {
		g.rows = g.rows[:len(g.rows)-1] // the separators that a spreadsheet leaves below
	}
	if err == nil && len(g.rows) == 0 {
		err = fmt.Errorf("%s has no rows with numbers in %v", p.name, wanted)
	}
	return g, err
}

func gridByPosition(p page, skip int, wanted []column, keyed bool) (grid, error) {
	positions, _ := locate(nil, wanted, false)
	for line := skip; line < len(p.lines); line++ {
		if isComment(p.lines[line]) {
			continue
		}
		separator := separatorOf(p.lines[line])
		if cells := cellsOf(p.lines[line], separator); startsData(cells, positions[0], keyed) {
			g := grid{page: p, positions: positions, rows: []row{{line, cells}}}
			g.setWidth(cells)
			// Rows that go by neither heading nor key could be a title's, or renumbered by one.
			return g, g.gather(line+1, separator, keyed, !keyed)
		}
	}
	return grid{}, nil
}

// gridByHeading takes headings with units only if there are none without.
func gridByHeading(p page, skip int, wanted []column, keyed bool) (grid, error) {
	for _, loose := range []bool{false, true} {
		for line := skip; line < len(p.lines); line++ {
			if !mentions(p.lines[line], wanted) {
				continue
			}
			if g, err := gridBelow(p, line, wanted, keyed, loose); err != nil || g.positions != nil {
				return g, err
			}
		}
	}
	return grid{}, fmt.Errorf("%s has no line with the headings %v", p.name, wanted)
}

var tecplotLead = regexp.MustCompile(`(?i)^variables\s*=\s*`)

// gridBelow cuts a header in the first way that suits the rows below it. The grid
// has no positions if the line is no header.
func gridBelow(p page, line int, wanted []column, keyed, loose bool) (grid, error) {
	text := strings.TrimLeft(p.lines[line], "#% ")        // as NumPy and Octave mark a header
	if lead := tecplotLead.FindString(text); lead != "" { // its rows need no commas
		text = strings.ReplaceAll(text[len(lead):], ",", " ")
	}
	var misfit grid
	var mistake error
	for _, h := range headersOf(text) {
		positions, err := locate(h.cells, wanted, loose || misfit.positions != nil)
		if err != nil && misfit.positions == nil {
			mistake = cmp.Or(mistake, p.errorf(line, "%w", err))
		}
		if positions == nil {
			continue
		}
		g := grid{page: p, positions: positions}
		g.setWidth(h.cells)
		_ = g.gather(line+1, h.separator, keyed, false) // only strictness fails
		if h.separator == 0 {
			if aligned, err := g.align(line, h.cells, wanted); aligned || err != nil {
				return g, err
			}
		}
		if g.fits(text) {
			return g, nil
		} else if misfit.positions == nil {
			misfit = g
		}
	}
	return misfit, mistake
}

// fits reports whether the first row of numbers has a cell for each heading. It
// takes off the rows' names, for which R's write.table gives no heading.
func (g *grid) fits(header string) bool {
	first := g.firstWithNumbers()
	if first < 0 {
		return false
	}
	if r := g.rows[first]; len(r.cells) == g.width+1 && header[0] == '"' && g.lines[r.line][0] == '"' {
		for i, r := range g.rows {
			g.rows[i].cells = r.cells[min(1, len(r.cells)):]
		}
	}
	return len(g.rows[first].cells) == g.width
}

func (g *grid) firstWithNumbers() int {
	return slices.IndexFunc(g.rows, func(r row) bool { return slices.ContainsFunc(r.cells, holdsNumber) })
}

func (g *grid) setWidth(first []string) {
	g.width, g.filled = len(first), len(first)
	if g.filled > 1 && first[g.filled-1] == "" {
		g.filled--
	}
}

// evened lets a row end in a separator or not, whichever the first line does.
func (g *grid) evened(cells []string) []string {
	for len(cells) > g.width && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	if len(cells) == g.filled && g.filled < g.width {
		cells = append(cells, "")
	}
	return cells
}

// gather adds the rows from a line on. Unless they have keys, they end at the
// first line of text below them; text above them is units.
func (g *grid) gather(line int, separator rune, keyed, strict bool) error {
	for ended := false; line < len(g.lines); line++ {
		if isComment(g.lines[line]) {
			continue
		}
		cells := g.evened(cellsOf(g.lines[line], separator))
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

var (
	decimalCommas = regexp.MustCompile(`(^|\s)[-+]?\d+,\d+\s+[-+]?\d+,\d+(\s|$)`)
	quotedWord    = regexp.MustCompile(`"[^"]*"\B|\S+`)
)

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
	case separator == 0 && strings.Contains(line, `"`):
		for _, word := range quotedWord.FindAllString(line, -1) {
			if len(word) > 1 && word[0] == '"' && word[len(word)-1] == '"' {
				cells = append(cells, word[1:len(word)-1])
			} else {
				cells = append(cells, apart([]string{word})...)
			}
		}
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

// value refuses a row of another width, in which the columns may have shifted.
func (g grid) value(index, wanted int) (float64, error) {
	r, position := g.rows[index], g.positions[wanted]
	if len(r.cells) != g.width {
		return 0, g.errorf(r.line, "%.60q has %d cells, but the table starts with %d", strings.TrimSpace(g.lines[r.line]), len(r.cells), g.width)
	}
	if position >= g.width {
		return 0, g.errorf(r.line, "there are only %d columns, not %d", g.width, position+1)
	}
	cells := r.cells
	if position < g.filled && cells[g.width-1] == "" {
		cells = cells[:g.filled] // so that the last number is known for the last
	}
	return g.number(r.line, cells, position)
}
