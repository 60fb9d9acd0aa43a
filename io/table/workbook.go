package table

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// readWorkbook reads the named sheet, or else the only visible one that could be meant.
func (g *grid) readWorkbook(data []byte, score headerScore) (err error) {
	in := &inspector{path: g.Path}
	damaged := in.damaged
	defer func() {
		if cause := recover(); cause != nil { // excelize trusts the indices in a file
			err = damaged(cause)
		}
	}()
	if err := in.unpack(data); err != nil {
		return err
	}
	if err := in.checkStrings(); err != nil {
		return err
	}
	most := int64(limit.WorkbookBytes.Most())
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: most, UnzipXMLSizeLimit: most})
	if err != nil {
		return damaged(err)
	}
	defer book.Close()
	all := book.GetSheetList()
	if len(all) == 0 {
		return damaged("it has no sheets")
	}
	var byRank [4][]string
	sheets := map[string][]row{}
	for i, name := range all {
		if visible, _ := book.GetSheetVisible(name); !strings.EqualFold(name, g.Sheet) && (g.Sheet != "" || !visible) {
			continue
		}
		details, err := in.scanSheet(name, book.WorkBook.Sheets.Sheet[i].ID)
		if err != nil {
			return err
		}
		if sheets[name], err = readSheet(book, name, details); err != nil {
			return damaged(err)
		}
		rank := rankSheet(sheets[name], score)
		byRank[rank] = append(byRank[rank], name)
	}
	for rank, names := range slices.Backward(byRank[:]) {
		switch {
		case len(names) > 1 && rank > 0:
			return fmt.Errorf(`%s: the table could be on any of the sheets %s: keep one, or name it, as in { path = "FILE", sheet = %q }`,
				g.Path, suggest.List(names), names[0])
		case len(names) > 0:
			g.Sheet, g.rows = names[0], sheets[names[0]]
			return nil
		}
	}
	return fmt.Errorf("%s has no sheet %q: its sheets are %s", g.Path, g.Sheet, suggest.List(all))
}

// rankSheet is 0 for an empty sheet, 1 for text, 2 with numbers, and 3 with the header sought.
func rankSheet(rows []row, score headerScore) int {
	if _, best := findHeader(rows, score); best > 0 {
		return 3
	}
	if slices.ContainsFunc(rows, func(r row) bool { return slices.ContainsFunc(r.cells, looksNumeric) }) {
		return 2
	}
	return min(len(rows), 1)
}

// readSheet takes numbers as they are stored, not as they are rounded for
// display. Dates, truth values and formulas that were never computed are taken
// as text, so that none passes for a number or for an empty cell.
func readSheet(book *excelize.File, sheet string, details map[position]detail) ([]row, error) {
	stored, err := book.GetRows(sheet, excelize.Options{RawCellValue: true})
	if err != nil {
		return nil, err
	}
	isDate := map[int]bool{}
	var rows []row
	for i, cells := range stored {
		for j, cell := range cells {
			switch d := details[position{i + 1, j + 1}]; {
			case cell == "" && !strings.Contains(d.formula, `""`):
				cell = d.formula
			case d.truth && cell == "0":
				cell = "FALSE"
			case d.truth:
				cell = "TRUE"
			case looksNumeric(cell):
				if _, known := isDate[d.style]; !known {
					isDate[d.style] = dateStyle(book, d.style)
				}
				if isDate[d.style] {
					cell = dateText(book, cell)
				}
			}
			cells[j] = trim(cell)
		}
		r := row{line: i + 1, cells: cells}
		if first := r.cell(0); startsComment(first) {
			r.comment, cells[0] = true, trim(strings.TrimLeft(first, "#"))
		}
		if r.width() > 0 {
			rows = append(rows, r)
		}
	}
	return rows, nil
}

var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

func dateStyle(book *excelize.File, id int) bool {
	style, err := book.GetStyle(id)
	switch {
	case err != nil:
		return false
	case style.CustomNumFmt != nil:
		return strings.ContainsAny(formatLiterals.ReplaceAllString(*style.CustomNumFmt, ""), "dmyhDMYH")
	}
	n := style.NumFmt // ECMA-376 part 1, 18.8.30
	return 14 <= n && n <= 22 || 27 <= n && n <= 36 || 45 <= n && n <= 47 || 50 <= n && n <= 58
}

// dateText returns a date in ISO form, which is what a name would be.
func dateText(book *excelize.File, cell string) string {
	serial, _, _ := parse(cell, '.')
	properties, _ := book.GetWorkbookProps()
	date, err := excelize.ExcelDateToTime(serial, properties.Date1904 != nil && *properties.Date1904)
	if err != nil {
		return "the date " + cell
	}
	return strings.TrimSuffix(date.Format("2006-01-02 15:04:05"), " 00:00:00")
}
