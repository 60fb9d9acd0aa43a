package table

import (
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/io/pest"
)

// Runs is a table with a model run in each row.
type Runs struct {
	// Headings are all of the table's. Names are the expected ones among them, and
	// Values has a row for each run and a value for each name: NaN where there is none.
	Headings, Names []string
	Values          [][]float64
	// Labels are the cells of the first column, which name a PEST ensemble's members.
	Labels []string
	// Lines has the line of each row, and Header that of the header. They are zero in a matrix file.
	Lines  []int
	Header int
}

// Runs reads the columns with the expected names. A cell may be empty, NaN or
// infinite, as after a run that failed. The file may be one of PEST's matrix files.
func (f File) Runs(expected []string) (runs Runs, warnings []string, err error) {
	names := newVocabulary(expected)
	if pest.IsMatrix(f.Path) {
		runs, err = matrixRuns(f.Path, names)
		return runs, nil, err
	}
	g, err := f.read(names.hits)
	if err != nil {
		return Runs{}, nil, err
	}
	at, hits := findHeader(g.rows, names.hits)
	if hits == 0 {
		at = max(0, g.firstNumbers()-1)
	}
	header := g.rows[at]
	var columns []int
	first := map[string]int{}
	for column, cell := range header.cells {
		name, known := names.find(g.name(header.line, cell))
		if runs.Headings = append(runs.Headings, name); !known {
			continue
		}
		if other, repeated := first[name]; repeated {
			g.failf(header.line, "duplicate name %q, in columns %d and %d: rename or remove one", name, other+1, column+1)
		}
		first[name], runs.Names, columns = column, append(runs.Names, name), append(columns, column)
	}
	rows := g.body(at, func(r row) bool {
		return !slices.ContainsFunc(columns, func(column int) bool { return !looksNumeric(r.cell(column)) })
	})
	if len(rows) == 0 {
		g.failf(header.line, "there are no model runs below this header: add a row for each")
	}
	g.mistakes.Add(limit.TableCells.Check(g.Path, len(rows)*len(columns)))
	if runs.Header = header.line; g.mistakes.Len() == 0 {
		g.fillRuns(&runs, rows, columns)
	}
	if err := g.mistakes.Err(); err != nil {
		return Runs{}, nil, err
	}
	return runs, g.warnings, nil
}

func (g *grid) fillRuns(runs *Runs, rows []row, columns []int) {
	numbers := g.numbers(func(yield func(string) bool) {
		for _, r := range rows {
			for _, column := range columns {
				if !yield(r.cell(column)) {
					return
				}
			}
		}
	})
	for _, r := range rows {
		values := make([]float64, len(columns))
		for i, column := range columns {
			if cell := r.cell(column); noResult(cell) {
				values[i] = math.NaN()
			} else {
				values[i] = numbers.read(r.line, cell, "the value of", runs.Names[i])
			}
		}
		runs.Values, runs.Labels, runs.Lines = append(runs.Values, values), append(runs.Labels, r.cell(0)), append(runs.Lines, r.line)
	}
}

// noResult reports whether a cell is absent, infinite, or the stars that Fortran prints on overflow.
func noResult(cell string) bool {
	word := strings.ToLower(strings.TrimLeft(cell, "+-"))
	return absent(cell) || word == "nan" || word == "inf" || word == "infinity" || strings.Trim(cell, "*") == ""
}

func matrixRuns(path string, names vocabulary) (Runs, error) {
	matrix, err := pest.ReadMatrix(path)
	if err != nil {
		return Runs{}, err
	}
	dense, err := matrix.Dense(path)
	if err != nil {
		return Runs{}, err
	}
	runs := Runs{Labels: matrix.Rows, Lines: make([]int, len(dense)), Values: make([][]float64, len(dense))}
	for j, heading := range matrix.Columns {
		name, known := names.find(heading)
		if runs.Headings = append(runs.Headings, name); known {
			runs.Names = append(runs.Names, name)
			for i, row := range dense {
				runs.Values[i] = append(runs.Values[i], row[j])
			}
		}
	}
	return runs, nil
}
