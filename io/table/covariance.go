package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Covariance is a square table.
type Covariance struct {
	// Names label both the rows and the columns. They are nil for a bare matrix.
	Names  []string
	Values [][]float64
}

// Covariance reads a square matrix: bare, or with names above it, beside it or
// both, in any order. One triangle may be left empty, and other columns are
// ignored where names show which they are. The expected names tell a
// header from a title. Symmetry and the rest are for the caller to check.
func (f File) Covariance(expected []string) (matrix Covariance, warnings []string, err error) {
	names := newVocabulary(expected)
	g, err := f.read(func(r row) int { return max(0, names.hits(r)-1) }) // a row's own label does not count
	if err != nil {
		return Covariance{}, nil, err
	}
	// The matrix is filled in, however many of its cells are left out.
	side := max(0, len(g.rows)-headerRows)
	if err := limit.TableCells.Check(g.Path+", as a square matrix,", side*side); err != nil {
		return Covariance{}, nil, err
	}
	if matrix, err = g.covariance(names); err == nil {
		return matrix, g.warnings, nil
	}
	if tidy := g.tidied(names); tidy != nil {
		if matrix, err = tidy.covariance(names); err == nil {
			return matrix, tidy.warnings, nil
		}
	}
	return Covariance{}, nil, err
}

func (g *grid) covariance(names vocabulary) (matrix Covariance, err error) {
	header, rows := g.cutMatrix(names)
	if g.mistakes.Len() == 0 {
		matrix = g.matrix(header, rows, names)
	}
	return matrix, g.mistakes.Err()
}

// cutMatrix returns the rows that hold numbers, and the one above them that may
// hold names, without the margin of empty columns that a sheet may have.
func (g *grid) cutMatrix(names vocabulary) (header row, rows []row) {
	at, hits := findHeader(g.rows, names.hits)
	below := 0
	if hits > 1 && !slices.ContainsFunc(g.rows[at].cells, looksNumeric) {
		below = at + 1 // whatever is above a row of names is a title
	}
	start := below + slices.IndexFunc(g.rows[below:], func(r row) bool { return g.holdsNumbers(r, names) })
	if start < below {
		g.failf(g.rows[0].line, "there are no rows of numbers: the file should hold a square matrix")
		return row{}, nil
	}
	rows = slices.DeleteFunc(slices.Clone(g.rows[start:]), func(r row) bool { return r.comment })
	if start > 0 {
		if header = g.rows[start-1]; hits > 1 && at < start {
			header = g.rows[at]
		}
	}
	margin := len(rows[0].cells)
	for _, r := range rows {
		margin = min(margin, slices.IndexFunc(r.cells, filled))
	}
	width := 0
	for i := range rows {
		rows[i].cells = rows[i].cells[margin:rows[i].width()]
		width = max(width, len(rows[i].cells))
	}
	// Names may be numbers, such as years. Only the shape then shows the header.
	first := rows[0]
	labels := func(cells []string) bool {
		return len(cells) > 0 && (names.hits(row{cells: cells}) == len(cells) || counting(cells))
	}
	if names.hits(header) == 0 && (len(rows) == width+1 && labels(first.cells) ||
		len(rows) == width && !looksNumeric(first.cells[0]) && labels(first.cells[1:])) {
		return first, rows[1:]
	}
	return header, rows
}

func filled(cell string) bool { return cell != "" }

// holdsNumbers tells a row of the matrix from a title.
func (g *grid) holdsNumbers(r row, names vocabulary) bool {
	if _, labelled := names.find(unguard(r.cell(0))); r.comment || g.separator != ' ' || labelled {
		return !r.comment && slices.ContainsFunc(r.cells, looksNumeric)
	}
	// Between spaces, the words of a title are cells too.
	cells := r.cells
	if len(cells) > 2 {
		cells = cells[1:]
	}
	return !slices.ContainsFunc(cells, func(cell string) bool { return !looksNumeric(cell) })
}

// counting reports whether labels only number the rows, as pandas and R do.
func counting(labels []string) bool {
	for from := range 2 {
		ok := len(labels) > 0
		for i, label := range labels {
			ok = ok && strings.TrimLeft(label, "VX") == strconv.Itoa(from+i)
		}
		if ok {
			return true
		}
	}
	return false
}

func (g *grid) matrix(header row, rows []row, names vocabulary) Covariance {
	n := len(rows)
	widest := slices.MaxFunc(rows, func(a, b row) int { return len(a.cells) - len(b.cells) })
	labelled := len(widest.cells) == n+1 && (header.width() >= n || !looksNumeric(rows[0].cell(0)) || names.exact[rows[0].cell(0)]) ||
		!slices.ContainsFunc(rows, func(r row) bool { return r.cell(0) == "" || looksNumeric(r.cell(0)) })
	var beside []string
	if labelled {
		for i, r := range rows {
			beside, rows[i].cells = append(beside, r.cell(0)), r.cells[1:]
		}
		widest.cells = widest.cells[1:]
	}
	if len(widest.cells) != n {
		g.failf(widest.line, "this row has %s, but there are %s from line %d on: a covariance must be square",
			count(len(widest.cells), "number"), count(n, "row"), rows[0].line)
		return Covariance{}
	}
	above := g.columnLabels(header, n, labelled, names)
	matrix := Covariance{Names: g.labels(beside, rows[0].line, names)}
	above = g.labels(above, header.line, names)
	if matrix.Names == nil {
		matrix.Names = above
	}
	// columns[j] is the column of the file that belongs to row j.
	columns := make([]int, n)
	for j := range columns {
		if columns[j] = j; above != nil && above[j] != matrix.Names[j] {
			columns[j] = slices.Index(above, matrix.Names[j])
		}
		if columns[j] < 0 {
			g.failf(rows[j].line, "the row %q has no column of that name (the nearest is %q): rows and columns must have the same names",
				matrix.Names[j], suggest.Nearest(matrix.Names[j], above))
			return Covariance{}
		}
	}
	matrix.Values = g.entries(rows, columns)
	return matrix
}

// columnLabels returns the names in header, or nil if it is a title.
func (g *grid) columnLabels(header row, n int, labelled bool, names vocabulary) []string {
	cells := header.cells[:header.width()]
	for len(cells) > n && cells[0] == "" {
		cells = cells[1:]
	}
	if len(cells) == n+1 && labelled {
		cells = cells[1:] // the corner
	}
	hits := names.hits(header)
	switch {
	case len(cells) == n && (hits > 0 || n > 1 && g.separator != ' ' && !header.comment):
		return cells
	case hits > 1:
		g.failf(header.line, "the header has %s, but the matrix has %s: give one name for each", count(len(cells), "name"), count(n, "column"))
	}
	return nil
}

// labels returns the names that cells stand for, or nil if they only count.
func (g *grid) labels(cells []string, line int, names vocabulary) []string {
	if cells == nil || counting(cells) && names.hits(row{cells: cells}) < len(cells) {
		return nil
	}
	labels := make([]string, len(cells))
	seen := make(map[string]bool, len(cells))
	for i, cell := range cells {
		if labels[i], _ = names.find(g.name(line, cell)); seen[labels[i]] {
			g.failf(line, "duplicate name %q among the labels from here on: rename or remove one", labels[i])
		}
		seen[labels[i]] = true
	}
	return labels
}

func (g *grid) entries(rows []row, columns []int) [][]float64 {
	numbers := g.numbers(func(yield func(string) bool) {
		for _, r := range rows {
			for _, cell := range r.cells {
				if !yield(cell) {
					return
				}
			}
		}
	})
	// Only a whole triangle may be empty: a single gap could be a lost separator.
	upper, lower := false, false
	for i, r := range rows {
		for j, column := range columns {
			if r.cell(column) != "" {
				upper, lower = upper || j > i, lower || j < i
			}
		}
	}
	values := make([][]float64, len(rows))
	for i, r := range rows {
		values[i] = make([]float64, len(rows))
		for j, column := range columns {
			var err error
			if j > i && lower && !upper || j < i && upper && !lower {
				values[i][j], _ = numbers.value(rows[j].cell(columns[i])) // a mistake is reported at its own place
			} else if values[i][j], err = numbers.value(r.cell(column)); err != nil {
				numbers.reject(r.line, r.cell(column), fmt.Sprintf("entry (%d, %d)", i+1, column+1), err)
			}
		}
	}
	return values
}
