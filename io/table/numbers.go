package table

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
)

// typography turns typeset signs into plain ones, and every mark that can only
// group thousands into a space.
var typography = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "\u2019", " ")

// parse reads a cell under one decimal mark, and reports whether it had its
// thousands grouped.
func parse(cell string, mark byte) (value float64, grouped bool, err error) {
	other := '.' + ',' - mark
	if value, err = number.Parse(cell); err == nil && (mark == '.' || !strings.Contains(cell, ".")) {
		return value, false, nil
	}
	cell = strings.TrimSpace(typography.Replace(cell))
	whole, fraction, hasMark := strings.Cut(cell, string(mark))
	if at := strings.IndexAny(whole, " "+string(other)); at >= 0 {
		if !inThousands(strings.Split(strings.TrimLeft(whole, "+-"), whole[at:at+1])) {
			return 0, false, number.ErrSyntax
		}
		whole, grouped = strings.ReplaceAll(whole, whole[at:at+1], ""), true
	}
	if hasMark {
		if mark == ',' && (fraction == "" || whole == "") { // more likely a separator
			return 0, false, number.ErrSyntax
		}
		whole += "." + fraction
	}
	value, err = number.Parse(whole)
	return value, grouped, err
}

func inThousands(groups []string) bool {
	for i, group := range groups {
		if !allDigits(group) || len(group) > 3 || i > 0 && len(group) < 3 || i == 0 && group[0] == '0' {
			return false
		}
	}
	return true
}

func allDigits(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

func looksNumeric(cell string) bool {
	if !strings.ContainsAny(cell, "0123456789") {
		return false
	}
	if _, _, err := parse(cell, '.'); err == nil {
		return true
	}
	_, _, err := parse(cell, ',')
	return err == nil
}

// absent reports whether a cell is empty, or holds what R, NumPy or a
// spreadsheet writes for an empty one.
func absent(cell string) bool {
	if len(cell) > len("missing") {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "#n/a", "nan", "null", "none", "missing":
		return true
	}
	return false
}

// numbers reads the cells of one file. Most can be read in one way only. Those
// like 1.234 or 1,234 follow the decimal mark that the others show.
type numbers struct {
	*grid
	point, comma, grouping bool // what the unambiguous cells show
}

func (g *grid) numbers(cells iter.Seq[string]) numbers {
	n := numbers{grid: g}
	for cell := range cells {
		if n.point && !strings.Contains(cell, ",") {
			continue
		}
		_, pointGroups, pointErr := parse(cell, '.')
		_, commaGroups, commaErr := parse(cell, ',')
		switch {
		case pointErr == nil && commaErr != nil:
			n.point, n.grouping = true, n.grouping || pointGroups
		case commaErr == nil && pointErr != nil:
			n.comma, n.grouping = true, n.grouping || commaGroups
		}
	}
	return n
}

// read returns NaN after recording a mistake. what and name say whose cell it is.
func (n numbers) read(line int, cell, what, name string) float64 {
	value, err := n.value(cell)
	if err != nil {
		n.reject(line, cell, fmt.Sprintf("%s %q", what, name), err)
		return math.NaN()
	}
	return value
}

func (n numbers) reject(line int, cell, whose string, err error) {
	switch {
	case cell == "":
		n.failf(line, "%s is empty: fill it in", whose)
	case cell[0] == '=':
		n.failf(line, "%s: %q is a formula with no saved result: open the file in a spreadsheet and save it again", whose, cell)
	case errors.Is(err, number.ErrSyntax):
		n.failf(line, "%s: %.60q %w: write a plain one, such as 1.5 or 2e-3", whose, cell, err)
	default:
		n.failf(line, "%s: %q %w", whose, cell, err)
	}
}

func (n numbers) value(cell string) (float64, error) {
	point, _, pointErr := parse(cell, '.')
	hasComma := strings.Contains(cell, ",")
	if pointErr == nil && !hasComma && (n.separator == 0 || n.Decimal == "" && !n.comma && n.separator != ';') {
		return point, nil // a workbook stores numbers with a point, however it shows them
	}
	comma, _, commaErr := parse(cell, ',')
	switch {
	case pointErr != nil && commaErr != nil:
		return 0, pointErr
	case n.Decimal == "." && pointErr != nil, n.Decimal == "," && commaErr != nil:
		return 0, fmt.Errorf("does not have the stated decimal mark %q: correct one or the other", n.Decimal)
	case commaErr != nil, n.Decimal == ".", pointErr == nil && point == comma:
		return point, nil
	case pointErr != nil, n.Decimal == ",":
		return comma, nil
	// From here on the cell is like 1.234 or 1,234. Its mark is taken to group
	// thousands only where something else in the file supports that.
	case n.point && !n.comma && (!hasComma || n.grouping || n.separator == ','):
		return point, nil
	case n.comma && !n.point && (hasComma || n.grouping), !n.point && hasComma && n.separator == ';':
		return comma, nil
	}
	small, large := point, comma
	if hasComma {
		small, large = comma, point
	}
	return 0, fmt.Errorf(`is ambiguous: write %.4f or %.0f, or state the file's decimal mark, as in { path = "FILE", decimal = "," }`, small, large)
}
