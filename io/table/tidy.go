package table

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// tidied returns a covariance's grid with only its labels, put first, and its
// matrix. It is nil where it is not certain which columns those are.
func (g *grid) tidied(names vocabulary) *grid {
	at, hits := findHeader(g.rows, names.hits)
	wordsOnly := func(r row) bool { return !slices.ContainsFunc(r.cells, looksNumeric) }
	headed := hits > 0 && wordsOnly(g.rows[at])
	var header row
	rows := g.rows
	if headed {
		header, rows = g.rows[at], g.rows[at+1:]
	}
	rows = slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.comment || wordsOnly(r) })
	if len(rows) == 0 {
		return nil
	}
	width := len(slices.MaxFunc(rows, func(a, b row) int { return len(a.cells) - len(b.cells) }).cells)
	if headed && len(header.cells) != width && g.separator != 0 {
		return nil // the headings may not stand above their columns
	}
	var labels, entries []int
	var ignored []string
	for column := range max(width, len(header.cells)) {
		known, numbers := tally(rows, column, names)
		_, named := names.find(unguard(header.cell(column)))
		switch {
		case named, !headed && numbers > 0:
			entries = append(entries, column)
		case known == len(rows):
			labels = append(labels, column)
		case known > 0:
			return nil // labels, of which some are wrong
		case header.cell(column) != "":
			ignored = append(ignored, header.cell(column))
		}
	}
	if len(entries) != len(rows) || len(labels) > 1 || !headed && len(labels) == 0 {
		return nil
	}
	tidy := &grid{File: g.File, separator: g.separator, guessedLine: g.guessedLine}
	if headed {
		rows = slices.Insert(rows, 0, header)
	}
	for _, r := range rows {
		var cells []string
		for _, column := range slices.Concat(labels, entries) {
			cells = append(cells, r.cell(column))
		}
		if !slices.ContainsFunc(cells, filled) {
			return nil // its numbers are all in other columns
		}
		tidy.rows = append(tidy.rows, row{line: r.line, cells: cells})
	}
	if len(ignored) > 0 {
		tidy.warnf(header.line, "ignored %s: only the matrix and its labels are read", suggest.List(ignored))
	}
	return tidy
}

// tally counts the expected names and the numbers in a column.
func tally(rows []row, column int, names vocabulary) (known, numbers int) {
	for _, r := range rows {
		if cell := r.cell(column); looksNumeric(cell) {
			numbers++
		} else if cell != "" {
			if _, found := names.find(unguard(cell)); found {
				known++
			}
		}
	}
	return known, numbers
}
