package pest

import (
	"path/filepath"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/partition"
)

// Covariance is a block-diagonal matrix. No name is in two blocks. Whether it is
// symmetric and positive definite is for the caller to check.
type Covariance []Block

// Block is the covariance of some parameters or observations, which are
// uncorrelated with all others. It may be of a single one.
type Block struct {
	Names  []string
	Values [][]float64
	Source string
}

// IsCovariance reports whether a file is a matrix file or an uncertainty file.
func IsCovariance(path string) bool { return IsMatrix(path) || hasExtension(path, ".unc") }

// ReadCovariance reads an uncertainty file (.unc), or under any other name, a
// matrix file. An uncertainty file may give a range of names, which is taken from order.
func ReadCovariance(path string, order []string) (Covariance, error) {
	return Case{Folder: filepath.Dir(path), Names: order, Adjustable: order}.ReadCovariance(path)
}

// Case is what an uncertainty file leaves to its control file. PEST++ and pyEMU differ
// on both points, so a file is read as PEST++ would, and as pyEMU would where that fails.
type Case struct {
	// Folder is where PEST++ looks for the files that it names. pyEMU looks beside it.
	Folder string
	// A range of names covers the Adjustable ones in PEST++, and all the Names in pyEMU.
	Names, Adjustable []string
}

// ReadCovariance is the function of that name, for a file of this case.
func (c Case) ReadCovariance(path string) (Covariance, error) {
	if hasExtension(path, ".unc") {
		return c.readUncertainty(path)
	}
	m, err := ReadMatrix(path)
	if err != nil {
		return nil, err
	}
	return m.Blocks(path)
}

// ReadGroupCovariance reads the file that a control file names for an observation
// group. Its rows are the members in their order, whatever names it has for them.
func ReadGroupCovariance(path string, members []string) (Covariance, error) {
	m, err := readGroupMatrix(path, len(members))
	if err != nil {
		return nil, err
	}
	if len(m.Rows) != len(members) || len(m.Columns) != len(members) {
		return nil, fault.Inputf("%s is %d x %d, but its group has %d members", path, len(m.Rows), len(m.Columns), len(members))
	}
	m.Rows, m.Columns = members, members
	return m.Blocks(path)
}

// rowOfEachColumn lets the columns be in another order than the rows.
func (m Matrix) rowOfEachColumn(path string) ([]int, error) {
	if len(m.Rows) != len(m.Columns) {
		return nil, fault.Inputf("%s has %d rows and %d columns, but a covariance is square. If its rows are realisations, it is an ensemble", path, len(m.Rows), len(m.Columns))
	}
	index := make(map[string]int, len(m.Rows))
	for i, name := range m.Rows {
		if _, twice := index[fold(name)]; twice {
			return nil, fault.Inputf("%s has two rows named %s: rename or remove one", path, quote(name))
		}
		index[fold(name)] = i
	}
	rows := make([]int, len(m.Columns))
	for j, name := range m.Columns {
		i, found := index[fold(name)]
		if !found {
			return nil, fault.Inputf("%s: the column %s has no row of its own: a covariance has the same names for both", path, quote(name))
		}
		rows[j] = i
		delete(index, fold(name))
	}
	return rows, nil
}

// Blocks splits a square matrix where it is zero, so that many small groups
// never take the memory of one large one. Messages name it by path.
func (m Matrix) Blocks(path string) (Covariance, error) {
	rowOf, err := m.rowOfEachColumn(path)
	if err != nil {
		return nil, err
	}
	linked := partition.New(len(m.Rows))
	for e := range m.Entries {
		if e.Value != 0 {
			linked.Join(e.Row, rowOf[e.Column])
		}
	}
	groups, cells := linked.Groups(), 0
	for _, rows := range groups {
		cells += len(rows) * len(rows)
	}
	if err := limit.MatrixCells.Check(path, cells); err != nil {
		return nil, err
	}
	blocks := make(Covariance, len(groups))
	values, place := make([][]float64, len(m.Rows)), make([]int, len(m.Rows))
	for g, rows := range groups {
		b := Block{Source: path, Values: slices.Collect(slices.Chunk(make([]float64, len(rows)*len(rows)), len(rows)))}
		for k, row := range rows {
			b.Names, values[row], place[row] = append(b.Names, m.Rows[row]), b.Values[k], k
		}
		blocks[g] = b
	}
	for e := range m.Entries {
		if e.Value != 0 {
			values[e.Row][place[rowOf[e.Column]]] = e.Value
		}
	}
	return blocks, nil
}

// Matrix returns all the blocks as one matrix.
func (c Covariance) Matrix() Matrix {
	var names []string
	for _, b := range c {
		names = append(names, b.Names...)
	}
	return Matrix{Rows: names, Columns: names, Entries: func(yield func(Entry) bool) {
		first := 0
		for _, b := range c {
			for i, row := range b.Values {
				for j, value := range row {
					if !yield(Entry{first + i, first + j, value}) {
						return
					}
				}
			}
			first += len(b.Names)
		}
	}}
}
