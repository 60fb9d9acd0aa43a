package pest

import (
	"io"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
)

// Matrix is a matrix with named rows and columns. Its values are finite.
type Matrix struct {
	Rows, Columns []string
	// Entries yields at least those that are not zero, each time that it is called.
	Entries iter.Seq[Entry]
}

// Entry is a value with its row and column, from 0.
type Entry struct {
	Row, Column int
	Value       float64
}

func hasExtension(path string, extensions ...string) bool {
	return slices.Contains(extensions, fold(filepath.Ext(path)))
}

func isBinary(path string) bool { return hasExtension(path, ".jcb", ".jco", ".bin") }

// IsMatrix reports whether a file is one of PEST's matrix files: a binary one by its
// extension, and text by its first line.
func IsMatrix(path string) bool {
	if info, err := os.Stat(path); isBinary(path) || err != nil || !info.Mode().IsRegular() {
		return isBinary(path)
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	const enough = 256
	start, _ := io.ReadAll(io.LimitReader(file, enough))
	decoded, _ := text.Decode(start, "")
	header, _, _ := strings.Cut(strings.TrimSpace(decoded.Text), "\n")
	_, _, _, ok := matrixHeader(header)
	return ok
}

// ReadMatrix reads a binary matrix file (.jcb, .jco, .bin), or under any other
// name, one in PEST's text format.
func ReadMatrix(path string) (Matrix, error) {
	if isBinary(path) {
		data, err := text.ReadBytes(path, limit.MatrixBytes)
		if err != nil {
			return Matrix{}, err
		}
		return parseBinaryMatrix(path, data)
	}
	decoded, err := text.ReadFile(path, limit.MatrixBytes)
	if err != nil {
		return Matrix{}, err
	}
	return parseMatrix(path, decoded.Text)
}

// Dense returns the rows of a matrix that was read from path.
func (m Matrix) Dense(path string) ([][]float64, error) {
	width := len(m.Columns)
	if err := limit.MatrixCells.Check(path, len(m.Rows)*width); err != nil {
		return nil, err
	}
	values := make([]float64, len(m.Rows)*width)
	for e := range m.Entries {
		values[e.Row*width+e.Column] = e.Value
	}
	return slices.Collect(slices.Chunk(values, width)), nil
}

// The code on a matrix file's first line says what follows the numbers.
const (
	diagonalCode = -1 // only the diagonal is given, then one list of names
	squareCode   = 1  // one list of names
	generalCode  = 2  // the names of the rows, then those of the columns
)

// matrixText is a matrix file, cut into its parts.
type matrixText struct {
	values []float64
	lists  [][]string
}

func parseMatrix(path, content string) (Matrix, error) {
	content = strings.TrimRight(content, "\x1a")
	body := strings.TrimLeft(content, " \t\r\n")
	headerLine := 1 + strings.Count(content[:len(content)-len(body)], "\n")
	header, body, _ := strings.Cut(body, "\n")
	rows, columns, code, ok := matrixHeader(header)
	if !ok {
		return Matrix{}, mistake(path, headerLine, `a PEST matrix file starts with its rows, its columns and the code 1, 2 or -1, such as "3 3 1", not %s`, quote(header))
	}
	parts, err := cutMatrix(path, body, headerLine+1)
	if err != nil {
		return Matrix{}, err
	}
	wantValues, wantLists := rows*columns, 1
	switch code {
	case diagonalCode:
		wantValues = rows
	case generalCode:
		wantLists = 2
	}
	switch {
	case len(parts.values) != wantValues:
		return Matrix{}, mistake(path, headerLine, "this line announces %d numbers, but there are %d: correct one or the other", wantValues, len(parts.values))
	case len(parts.lists) != wantLists:
		return Matrix{}, mistake(path, headerLine, `under the code %d the numbers must be followed by %s`, code,
			map[int]string{1: `"* row and column names" and the names`, 2: `"* row names" and "* column names", each with the names`}[wantLists])
	}
	m := Matrix{Rows: parts.lists[0], Columns: parts.lists[wantLists-1]}
	if len(m.Rows) != rows || len(m.Columns) != columns {
		return Matrix{}, mistake(path, headerLine, "this line announces %d rows and %d columns, but %d and %d are named: give each name a line", rows, columns, len(m.Rows), len(m.Columns))
	}
	m.Entries = func(yield func(Entry) bool) {
		for i, value := range parts.values {
			e := Entry{i / columns, i % columns, value}
			if code == diagonalCode {
				e.Row, e.Column = i, i
			}
			if !yield(e) {
				return
			}
		}
	}
	return m, nil
}

func matrixHeader(line string) (rows, columns, code int, ok bool) {
	var numbers []int
	for _, word := range strings.FieldsFunc(line[:min(len(line), 1000)], separatesNumbers) {
		n, err := strconv.ParseInt(word, 10, 32)
		if err != nil {
			return 0, 0, 0, false
		}
		numbers = append(numbers, int(n))
	}
	if len(numbers) != 3 {
		return 0, 0, 0, false
	}
	rows, columns, code = numbers[0], numbers[1], numbers[2]
	square := rows == columns && (code == squareCode || code == diagonalCode)
	return rows, columns, code, rows > 0 && columns > 0 && (square || code == generalCode)
}

// separatesNumbers is true where Fortran's list-directed READ would start another value.
func separatesNumbers(r rune) bool { return r <= ' ' || r == ',' }

func cutMatrix(path, body string, firstLine int) (parts matrixText, err error) {
	at := firstLine - 1
	for line := range strings.Lines(body) {
		at++
		switch line = strings.TrimSpace(line); {
		case line == "":
		case line[0] == '*' && strings.Contains(fold(line), "name"):
			parts.lists = append(parts.lists, nil)
		case parts.lists != nil:
			last := &parts.lists[len(parts.lists)-1]
			*last = append(*last, strings.Trim(line, `"'`))
		default:
			for word := range strings.FieldsFuncSeq(line, separatesNumbers) {
				value, err := number.Parse(word)
				if err != nil {
					return parts, mistake(path, at, "%s %w", quote(word), err)
				}
				parts.values = append(parts.values, value)
			}
			if err := limit.MatrixCells.Check(path, len(parts.values)); err != nil {
				return parts, err
			}
		}
	}
	return parts, nil
}

// readGroupMatrix reads the covariance of an observation group, which is either a
// matrix file, with or without its names, or size² bare numbers.
func readGroupMatrix(path string, size int) (Matrix, error) {
	if isBinary(path) {
		return ReadMatrix(path)
	}
	decoded, err := text.ReadFile(path, limit.MatrixBytes)
	if err != nil {
		return Matrix{}, err
	}
	content := decoded.Text
	if strings.Contains(content, "*") {
		return parseMatrix(path, content)
	}
	parts, err := cutMatrix(path, content, 1)
	if err != nil {
		return Matrix{}, err
	}
	header, _, _ := strings.Cut(strings.TrimSpace(content), "\n")
	if rows, columns, code, ok := matrixHeader(header); ok && rows == size && columns == size && len(parts.values) != size*size {
		lists := strings.Repeat("\n* names"+strings.Repeat("\n-", size), max(1, code))
		return parseMatrix(path, content+lists) // as PLPROC writes it
	}
	if len(parts.values) != size*size {
		return Matrix{}, fault.Inputf("%s has %d numbers, but the covariance of a group of %d needs %d", path, len(parts.values), size, size*size)
	}
	return Matrix{Rows: make([]string, size), Columns: make([]string, size), Entries: func(yield func(Entry) bool) {
		for i, value := range parts.values {
			if !yield(Entry{i / size, i % size, value}) {
				return
			}
		}
	}}, nil
}
