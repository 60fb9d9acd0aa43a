package pest

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

// A binary matrix file starts with three 32-bit integers, whose signs tell its
// layout. All numbers are little-endian, and values have 64 bits.
//
//	classic   -columns -rows entries; (1 + row + rows·column, value) for each entry;
//	          the columns' names in 12 bytes each; the rows' in 20
//	extended  columns rows entries; (row, column, value) for each entry;
//	          the columns' names, then the rows', in 200 bytes each
//	dense     0 -columns -columns; the length of each column's name; those names;
//	          then to the end, for each row: the length of its name, the name, its values
const (
	headerBytes                         = 12
	classicEntry, extendedEntry         = 12, 16
	classicColumnName, classicRowName   = 12, 20
	extendedName, intBytes, doubleBytes = 200, 4, 8
)

var errCutOff = errors.New("its size is not what its header announces, so it was cut off or is no matrix file of PEST")

func intAt(data []byte, at int) int { return int(int32(binary.LittleEndian.Uint32(data[at:]))) }

func doubleAt(data []byte, at int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(data[at:]))
}

func nameIn(field []byte) string { return strings.Trim(string(field), " \x00") }

func parseBinaryMatrix(path string, data []byte) (m Matrix, err error) {
	switch {
	case len(data) < headerBytes:
		err = errCutOff
	case intAt(data, 0) == 0:
		m, err = parseDense(data[headerBytes:], -intAt(data, intBytes))
	default:
		m, err = parseSparse(data[headerBytes:], intAt(data, 0), intAt(data, intBytes), intAt(data, 2*intBytes))
	}
	if err == nil {
		err = m.checkEntries()
	}
	if err != nil {
		return Matrix{}, fault.Inputf("%s: %w: write it again, as pyEMU's to_coo does", path, err)
	}
	return m, nil
}

func (m Matrix) checkEntries() error {
	for e := range m.Entries {
		if e.Row < 0 || e.Row >= len(m.Rows) || e.Column < 0 || e.Column >= len(m.Columns) {
			return fmt.Errorf("it has an entry outside its %d rows and %d columns", len(m.Rows), len(m.Columns))
		}
		if math.IsNaN(e.Value) || math.IsInf(e.Value, 0) {
			return fmt.Errorf("the value in row %s and column %s is %v", quote(m.Rows[e.Row]), quote(m.Columns[e.Column]), e.Value)
		}
	}
	return nil
}

func parseSparse(data []byte, columns, rows, entries int) (Matrix, error) {
	entryBytes, columnName, rowName := extendedEntry, extendedName, extendedName
	classic := columns < 0
	if classic {
		columns, rows = -columns, -rows
		entryBytes, columnName, rowName = classicEntry, classicColumnName, classicRowName
	}
	if rows <= 0 || entries < 0 || len(data) != entries*entryBytes+columns*columnName+rows*rowName {
		return Matrix{}, errCutOff
	}
	rest := data[entries*entryBytes:]
	names := func(count, width int) []string {
		list := make([]string, count)
		for i := range list {
			list[i], rest = nameIn(rest[:width]), rest[width:]
		}
		return list
	}
	m := Matrix{Columns: names(columns, columnName)}
	m.Rows = names(rows, rowName)
	m.Entries = func(yield func(Entry) bool) {
		for at := 0; at < entries*entryBytes; at += entryBytes {
			e := Entry{intAt(data, at), intAt(data, at+intBytes), doubleAt(data, at+entryBytes-doubleBytes)}
			if position := e.Row - 1; classic {
				e.Row, e.Column = position%rows, position/rows
			}
			if !yield(e) {
				return
			}
		}
	}
	return m, nil
}

func parseDense(data []byte, columns int) (m Matrix, err error) {
	if columns <= 0 || len(data) < columns*intBytes {
		return Matrix{}, errCutOff
	}
	lengths, rest := data[:columns*intBytes], data[columns*intBytes:]
	take := func(count int) (field []byte) {
		if count < 0 || count > len(rest) {
			err, rest = errCutOff, nil
			return make([]byte, intBytes)
		}
		field, rest = rest[:count], rest[count:]
		return field
	}
	for j := range columns {
		m.Columns = append(m.Columns, nameIn(take(intAt(lengths, j*intBytes))))
	}
	var rows [][]byte
	for len(rest) > 0 {
		m.Rows = append(m.Rows, nameIn(take(intAt(take(intBytes), 0))))
		rows = append(rows, take(columns*doubleBytes))
	}
	if err != nil || len(rows) == 0 {
		return Matrix{}, errCutOff
	}
	m.Entries = func(yield func(Entry) bool) {
		for i, row := range rows {
			for j := range columns {
				if !yield(Entry{i, j, doubleAt(row, j*doubleBytes)}) {
					return
				}
			}
		}
	}
	return m, nil
}

// Binary returns the content of a .jcb file in the extended layout, which PEST++
// and pyEMU read. It has room for names of up to 200 bytes.
func (m Matrix) Binary() ([]byte, error) {
	le := binary.LittleEndian
	data := make([]byte, headerBytes)
	for e := range m.Entries {
		if e.Value != 0 {
			data = le.AppendUint64(le.AppendUint32(le.AppendUint32(data, uint32(e.Row)), uint32(e.Column)), math.Float64bits(e.Value))
		}
	}
	for i, count := range []int{len(m.Columns), len(m.Rows), (len(data) - headerBytes) / extendedEntry} {
		le.PutUint32(data[i*intBytes:], uint32(count))
	}
	for _, names := range [][]string{m.Columns, m.Rows} {
		for _, name := range names {
			if len(name) > extendedName {
				return nil, fault.Inputf("the name %s is longer than the %d characters that a matrix file holds: shorten it", quote(name), extendedName)
			}
			data = append(append(data, name...), strings.Repeat(" ", extendedName-len(name))...)
		}
	}
	return data, nil
}
