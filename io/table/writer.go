package table

import (
	"bufio"
	"io"
	"math"
	"strconv"
	"strings"
)

// Writer writes CSV. Numbers keep every bit. Text that a spreadsheet would run
// as a formula gets an apostrophe in front, which the readers here take off again.
type Writer struct {
	out  *bufio.Writer
	line []byte
}

// NewWriter returns a Writer that buffers until Flush.
func NewWriter(w io.Writer) *Writer { return &Writer{out: bufio.NewWriterSize(w, 1<<16)} }

// Header writes a row of names.
func (w *Writer) Header(names []string) error { return w.Row(nil, names...) }

// Row writes numbers, then cells of text. NaN is an empty cell.
func (w *Writer) Row(values []float64, text ...string) error { return w.row(w.line[:0], values, text) }

// NamedRow writes a name, which must need no quotes, and then numbers as Row does.
func (w *Writer) NamedRow(name string, values []float64) error {
	return w.row(append(append(w.line[:0], name...), ','), values, nil)
}

func (w *Writer) row(line []byte, values []float64, text []string) error {
	for _, value := range values {
		if size := math.Abs(value); size == 0 || 1e-4 <= size && size < 1e15 {
			line = strconv.AppendFloat(line, value, 'f', -1, 64)
		} else if !math.IsNaN(value) {
			line = strconv.AppendFloat(line, value, 'e', -1, 64)
		}
		line = append(line, ',')
	}
	for _, cell := range text {
		if formula(cell) {
			cell = "'" + cell
		}
		// A spreadsheet in another locale splits at a semicolon or a tab too.
		if strings.ContainsAny(cell, "\",;|\t\r\n") || strings.HasPrefix(cell, "#") || strings.HasPrefix(cell, " ") {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		line = append(append(line, cell...), ',')
	}
	if len(line) == 1 {
		line = append(line[:0], `"",`...) // a blank line would be no row at all
	}
	w.line = line[:max(0, len(line)-1)]
	w.line = append(w.line, '\n')
	_, err := w.out.Write(w.line)
	return err
}

// Flush writes what is buffered, and returns the first error of any write.
func (w *Writer) Flush() error { return w.out.Flush() }

// formula also holds behind apostrophes, so that guarding can be undone exactly.
func formula(cell string) bool {
	cell = strings.TrimLeft(cell, "' ")
	return cell != "" && strings.IndexByte("=+-@\t\r", cell[0]) >= 0
}

func unguard(cell string) string {
	if formula(cell) {
		return strings.TrimPrefix(cell, "'")
	}
	return cell
}
