// Package limit states how large each input may be, so that a file named by
// mistake is refused before it can exhaust the machine. docs/commands.md lists
// the same figures.
package limit

import (
	"os"
	"strconv"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

// Limit is the most that there may be of something.
type Limit struct {
	usual int
	unit  string // empty for bytes
	of    string
}

// MB is the unit in which sizes are stated.
const MB = 1_000_000

// The limits. Each is far above what calibrations need.
var (
	ProblemBytes     = Limit{32 * MB, "", "a problem file"}
	ProblemValues    = Limit{2_000_000, "keys and values", "a problem file"}
	ProblemKeys      = Limit{20_000, "keys in one table", "a problem file"}
	Comparisons      = Limit{200, "comparisons, counting each element of a vector", "constraints"}
	Constrained      = Limit{1000, "parameters", "constraints"}
	ConstraintValues = Limit{20_000, "values, counting each element of a vector each time that it is named", "constraints"}
	LocalWorkers     = Limit{2000, "workers", "one machine"}

	TableBytes   = Limit{256 * MB, "", "a table"}
	TableRows    = Limit{1_000_000, "rows", "a table"}
	TableColumns = Limit{250_000, "columns", "a table"}
	TableCells   = Limit{16_000_000, "cells", "a table"}
	CellLength   = Limit{100_000, "characters", "a cell"}

	WorkbookBytes = Limit{128 * MB, "", "an unpacked workbook"}
	WorkbookTags  = Limit{10_000_000, "XML tags", "a workbook"}
	WorkbookCells = Limit{3_000_000, "cells, counting the empty ones to the left of others", "a workbook"}

	ResultBytes  = Limit{1000 * MB, "", "a result that is not named posterior.h5"}
	StoreBytes   = Limit{500 * MB, "", "the store of a result's runs"}
	StartNumbers = Limit{4_000_000, "numbers", "a starting mixture"}
	StartBytes   = Limit{64 * MB, "", "a starting mixture"}

	TemplateBytes  = Limit{256 * MB, "", "a template"}
	TemplateFields = Limit{5_000_000, "fields", "a template"}
	PESTBytes      = Limit{128 * MB, "", "a PEST file"}
	PESTLines      = Limit{2_000_000, "lines", "a PEST file"}
	PESTWords      = Limit{10_000_000, "words", "a PEST file"}
	Instructions   = Limit{4_000_000, "words, markers and names", "an instruction file"}
	MatrixBytes    = Limit{1000 * MB, "", "a matrix file"}
	MatrixCells    = Limit{100_000_000, "numbers, counting the zeros between them", "a matrix file"}

	OutputBytes = Limit{500 * MB, "", "a simulator's output"}
	OutputWords = Limit{30_000_000, "lines and cells", "a simulator's table or standard output"}
	FolderBytes = Limit{20_000 * MB, "", "the folder of a run"}
)

// Variable is the environment variable whose value multiplies every limit.
const Variable = "DFGMVI_LIMIT_FACTOR"

// Most returns the limit in force.
func (l Limit) Most() int {
	factor, err := factor()
	if err != nil {
		return l.usual
	}
	return max(1, int(float64(l.usual)*factor))
}

// Check refuses a count past the limit, as bad input at a place such as a file.
func (l Limit) Check(place string, count int) error {
	if _, err := factor(); err != nil || count <= l.Most() {
		return err
	}
	return l.Exceeded(place)
}

// Exceeded is the error for a count that is known to be past the limit.
func (l Limit) Exceeded(place string) error {
	numbers := message.NewPrinter(language.English)
	amount := numbers.Sprintf("%d %s", l.Most(), l.unit)
	if l.unit == "" {
		amount = numbers.Sprintf("%v MB", float64(l.Most())/MB)
	}
	return fault.Inputf("%s has over %s, the limit for %s: if that is no mistake, raise the limits, as with %s=10", place, amount, l.of, Variable)
}

func factor() (float64, error) {
	const largest = 1e6
	text := os.Getenv(Variable)
	if text == "" {
		return 1, nil
	}
	if factor, err := strconv.ParseFloat(text, 64); err == nil && factor > 0 && factor <= largest {
		return factor, nil
	}
	return 0, fault.Inputf("%s is %q: give a positive number up to a million, such as 10", Variable, text)
}
