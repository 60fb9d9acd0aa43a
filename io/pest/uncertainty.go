package pest

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

// uncertaintyBlock is what stands between START and END in an uncertainty file.
type uncertaintyBlock struct {
	kind, source string
	rows         []keyed
}

// keyed is a row of a name and a value.
type keyed struct{ key, value, source string }

func (c Case) readUncertainty(path string) (Covariance, error) {
	content, err := readFile(path)
	if err != nil {
		return nil, err
	}
	blocks, err := cutUncertainty(path, content)
	if err != nil {
		return nil, err
	}
	var all Covariance
	var mistakes fault.List
	for _, b := range blocks {
		switch b.kind {
		case "standard_deviation":
			all = append(all, b.deviations(&mistakes)...)
		case "covariance_matrix":
			all = append(all, b.matrix(c, filepath.Dir(path), &mistakes)...)
		default:
			mistakes.Addf(b.source, "the block %s cannot be read: use STANDARD_DEVIATION or COVARIANCE_MATRIX", quote(strings.ToUpper(b.kind)))
		}
	}
	seen := map[string]string{}
	for _, b := range all {
		for _, name := range b.Names {
			if first, twice := seen[fold(name)]; twice {
				mistakes.Addf(b.Source, "%s is already in %s: keep one", quote(name), first)
			}
			seen[fold(name)] = b.Source
		}
	}
	if len(all) == 0 && mistakes.Len() == 0 {
		mistakes.Addf(path, "it gives no uncertainty: add a block from START STANDARD_DEVIATION or START COVARIANCE_MATRIX to END")
	}
	return all, mistakes.Err()
}

func cutUncertainty(path, content string) (blocks []uncertaintyBlock, err error) {
	open := false
	for i, raw := range strings.Split(content, "\n") {
		line := uncomment(strings.TrimRight(raw, "\x1a"))
		switch cells := words(line); {
		case len(cells) == 0:
		case !open && len(cells) == 2 && fold(cells[0]) == "start":
			open, blocks = true, append(blocks, uncertaintyBlock{kind: fold(cells[1]), source: place(path, i+1)})
		case !open:
			return nil, mistake(path, i+1, `%s stands outside a block, which begins like "START STANDARD_DEVIATION"`, quote(line))
		case fold(cells[0]) == "end" && (len(cells) == 1 || fold(cells[1]) == blocks[len(blocks)-1].kind):
			open = false
		case len(cells) != 2:
			return nil, mistake(path, i+1, "%s should be a name and a value (put quotes around one with blanks)", quote(line))
		default:
			last := &blocks[len(blocks)-1]
			last.rows = append(last.rows, keyed{cells[0], cells[1], place(path, i+1)})
		}
	}
	if open {
		last := blocks[len(blocks)-1]
		return nil, fault.Inputf("%s: this block has no END %s", last.source, strings.ToUpper(last.kind))
	}
	return blocks, nil
}

func (k keyed) positive(mistakes *fault.List) float64 {
	value, err := parseWord(k.value)
	if err != nil || value <= 0 {
		mistakes.Addf(k.source, "the value of %s is %s: it must be a positive number", quote(k.key), quote(k.value))
	}
	return value
}

func (b uncertaintyBlock) deviations(mistakes *fault.List) (c Covariance) {
	multiplier := 1.0
	for _, row := range b.rows {
		if value := row.positive(mistakes); fold(row.key) == "std_multiplier" {
			multiplier = value
		} else {
			c = append(c, Block{Names: []string{row.key}, Values: [][]float64{{value * value}}, Source: row.source})
		}
	}
	c.scale(multiplier * multiplier)
	return c
}

func (b uncertaintyBlock) matrix(in Case, beside string, mistakes *fault.List) Covariance {
	multiplier, given := 1.0, map[string]string{}
	for _, row := range b.rows {
		switch key := fold(row.key); key {
		case "variance_multiplier":
			multiplier = row.positive(mistakes)
		case "file", "parameter_list_file":
			given[key] = findIn(row.value, in.Folder, beside)
		case "first_parameter", "last_parameter":
			given[key] = row.value
		default:
			mistakes.Addf(row.source, "%s is no keyword of this block: use file, variance_multiplier, parameter_list_file, first_parameter or last_parameter", quote(row.key))
		}
	}
	var c Covariance
	var err error
	switch path, list, first, last := given["file"], given["parameter_list_file"], given["first_parameter"], given["last_parameter"]; {
	case path == "":
		err = fault.Inputf(`this block names no matrix: add a row "file NAME"`)
	case list != "" && first+last != "":
		err = fault.Inputf("this block has both a parameter_list_file and a range of parameters: keep one")
	case list != "":
		c, err = readListed(path, list)
	case first+last != "":
		c, err = in.readRange(path, first, last)
	default:
		var m Matrix
		if m, err = ReadMatrix(path); err == nil {
			c, err = m.Blocks(path)
		}
	}
	if err != nil {
		mistakes.Addf(b.source, "%w", err)
	}
	c.scale(multiplier)
	return c
}

// findIn returns the path of a file in the first of the folders that has it, or else in the last.
func findIn(name string, folders ...string) (path string) {
	for _, folder := range folders {
		if path = Locate(folder, name); !filepath.IsAbs(path) {
			path = filepath.Join(folder, path)
		}
		if _, err := os.Stat(path); err == nil {
			break
		}
	}
	return path
}

// readListed reads a matrix whose rows are named in another file, one on each line.
func readListed(path, list string) (Covariance, error) {
	content, err := readFile(list)
	if err != nil {
		return nil, err
	}
	var members []string
	for line := range strings.Lines(content) {
		if cells := words(uncomment(line)); len(cells) > 0 {
			members = append(members, cells[0])
		}
	}
	if len(members) == 0 {
		return nil, fault.Inputf("%s is empty: give each parameter of the matrix a line", list)
	}
	return ReadGroupCovariance(path, members)
}

// readRange reads a matrix whose rows are the parameters from first to last.
func (c Case) readRange(path, first, last string) (Covariance, error) {
	var failure error
	for _, names := range [][]string{c.Adjustable, c.Names} {
		if members := between(names, first, last); members != nil {
			blocks, err := ReadGroupCovariance(path, members)
			if err == nil {
				return blocks, nil
			}
			failure = cmp.Or(failure, err)
		}
	}
	return nil, cmp.Or(failure, fault.Inputf("first_parameter %s and last_parameter %s must be two of the parameters, in their order", quote(first), quote(last)))
}

// between returns the names from first to last, or nil.
func between(names []string, first, last string) []string {
	find := func(wanted string) int {
		return slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, wanted) })
	}
	from, to := find(first), find(last)
	if from < 0 || to < from {
		return nil
	}
	return names[from : to+1]
}

func (c Covariance) scale(factor float64) {
	for _, b := range c {
		for _, row := range b.Values {
			for j := range row {
				row[j] *= factor
			}
		}
	}
}
