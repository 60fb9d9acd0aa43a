// Package table reads observations, covariances and points from tables as
// people save them, and writes CSV that it reads back exactly.
//
// A table is an .xlsx workbook, or text in any common encoding with cells
// separated by commas, semicolons, tabs, bars or spaces. Titles, comments and
// blank rows are skipped. What could be read in two ways is an error, never a
// guess. Every error is bad input, and names the file and the line.
package table

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
)

// File is a table on disk. Only Path is needed, unless the content is ambiguous.
type File struct {
	Path string
	// Sheet names the sheet of a workbook.
	Sheet string
	// Encoding names the code page of text that is not Unicode, such as "windows-1251".
	Encoding string
	// Decimal is the decimal mark: "." or ",".
	Decimal string
}

// row is a line of text or a row of a sheet, and is never blank.
type row struct {
	line    int
	cells   []string // trimmed
	comment bool     // it started with #, which is not in cells
}

func (r row) cell(i int) string {
	if i < 0 || i >= len(r.cells) {
		return ""
	}
	return r.cells[i]
}

// width is the number of cells up to the last that is not empty.
func (r row) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// grid is a file cut into cells, with what was found wrong while reading it.
type grid struct {
	File
	rows        []row
	separator   byte // zero in a workbook
	guessedLine int
	mistakes    fault.List
	warnings    []string
}

// headerScore rates a row as the header that a reader is looking for. It is
// zero for a row that cannot be.
type headerScore func(row) int

// headerRows is how far down a header may be.
const headerRows = 200

func (f File) read(score headerScore) (*grid, error) {
	data, err := text.ReadBytes(f.Path, limit.TableBytes)
	if err != nil {
		return nil, err
	}
	g := &grid{File: f}
	switch {
	case f.Decimal != "" && f.Decimal != "." && f.Decimal != ",":
		err = fmt.Errorf(`%s: decimal is %q: it must be "." or ","`, f.Path, f.Decimal)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		err = g.readWorkbook(data, score)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = fmt.Errorf("%s is an old .xls workbook, or has a password: save it as .xlsx without one, or as CSV", f.Path)
	case f.Sheet != "":
		err = fmt.Errorf("%s is not an .xlsx workbook, so it has no sheet %q: remove `sheet`", f.Path, f.Sheet)
	default:
		err = g.readText(data, score)
	}
	if err == nil && len(g.rows) == 0 {
		err = fmt.Errorf("%s is empty: it should hold a table", f.Path)
	}
	return g, fault.Input(err)
}

// place words a line for a message.
func (g *grid) place(line int) string {
	if g.separator == 0 {
		return fmt.Sprintf("%s, sheet %q, row %d", g.Path, g.Sheet, line)
	}
	return fmt.Sprintf("%s, line %d", g.Path, line)
}

func (g *grid) failf(line int, format string, args ...any) {
	g.mistakes.Addf(g.place(line), format, args...)
}

func (g *grid) warnf(line int, format string, args ...any) {
	g.warnings = append(g.warnings, g.place(line)+": "+fmt.Sprintf(format, args...))
}

// findHeader returns the best of the first rows and its score. Among equals it
// prefers one that is no comment, then the narrowest, since a title may mention
// the names too.
func findHeader(rows []row, score headerScore) (at, best int) {
	for i, r := range rows[:min(len(rows), headerRows)] {
		s := score(r)
		tied := s == best && s > 0 && !r.comment && (rows[at].comment || r.width() < rows[at].width())
		if s > best || tied {
			at, best = i, s
		}
	}
	return at, best
}

// body returns the rows of data below the header at g.rows[at], and checks that
// their cells line up with it. isData tells which skipped rows deserve a warning.
func (g *grid) body(at int, isData func(row) bool) []row {
	header := g.rows[at]
	rows := make([]row, 0, len(g.rows)-at)
	var skipped, overhanging []int
	for i, r := range g.rows {
		switch {
		case i < at || r.comment:
			if i != at && len(r.cells) >= header.width() && isData(r) {
				skipped = append(skipped, r.line)
			}
		case !slices.Equal(r.cells, header.cells): // files joined end to end repeat it
			rows = append(rows, r)
		}
	}
	even := !slices.ContainsFunc(rows, func(r row) bool { return len(r.cells) != len(rows[0].cells) })
	for _, r := range rows {
		extra := r.cells[min(header.width(), len(r.cells)):]
		switch {
		case g.separator == ' ' && len(r.cells) != len(header.cells) && len(r.cells) > 1:
			g.failf(r.line, "there are %d cells, but the header has %d: between spaces no cell can be empty or hold a space, so write NA, use quotes, or separate with commas",
				len(r.cells), len(header.cells))
		case g.separator == ',' && (r.width() > len(header.cells) || slices.ContainsFunc(extra, looksNumeric) ||
			!even && len(r.cells) > len(header.cells) && splitNumber(r.cells)):
			g.failf(r.line, "there are %d cells, but the header has %d: if a comma is part of a number or a name, use a decimal point or put the cell in quotes",
				len(r.cells), header.width())
		case slices.ContainsFunc(extra, looksNumeric):
			overhanging = append(overhanging, r.line)
		}
	}
	if len(skipped) > 0 {
		g.warnf(skipped[0], "skipped %s that looked like data, above the header or after a #", count(len(skipped), "row"))
	}
	if len(overhanging) > 0 {
		g.warnf(overhanging[0], "ignored the numbers to the right of the last heading")
	}
	return rows
}

// splitNumber reports whether two neighbouring cells could be the halves of a
// number with a decimal comma.
func splitNumber(cells []string) bool {
	for i := 1; i < len(cells); i++ {
		if allDigits(strings.TrimPrefix(cells[i-1], "-")) && allDigits(cells[i]) {
			return true
		}
	}
	return false
}

// name returns a cell that holds a name. The first that depends on a guessed
// code page earns a warning.
func (g *grid) name(line int, cell string) string {
	if g.guessedLine > 0 && strings.ContainsFunc(cell, func(r rune) bool { return r > unicode.MaxASCII }) {
		g.warnf(line, "the file is not UTF-8, so it was read as Windows-1252, which gives %q: if that is wrong, save it as UTF-8 or name its `encoding`", cell)
		g.guessedLine = 0
	}
	return unguard(cell)
}

// trim also removes the invisible characters that come with pasted text.
func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' })
}

// squeeze returns a heading without its case and spacing.
func squeeze(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' {
			return -1
		}
		return r
	}, suggest.Fold(heading))
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
