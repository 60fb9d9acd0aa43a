package table_test

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/dfgmvi/dfgmvi/io/table"
)

type formula string

// workbook writes sheets named 1, 2, ...
func workbook(t testing.TB, sheets ...[][]any) table.File {
	book := excelize.NewFile()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	for s, rows := range sheets {
		sheet := fmt.Sprint(s + 1)
		_, err := book.NewSheet(sheet)
		check(err)
		for i, row := range rows {
			for j, value := range row {
				at, _ := excelize.CoordinatesToCellName(j+1, i+1)
				if f, ok := value.(formula); ok {
					check(book.SetCellFormula(sheet, at, string(f)))
				} else if value != nil {
					check(book.SetCellValue(sheet, at, value))
				}
			}
		}
	}
	path := filepath.Join(t.TempDir(), "data.xlsx")
	check(book.SaveAs(path))
	return table.File{Path: path}
}

// The fixture has a sheet of notes, a merged title, a margin, a blank row, and
// numbers that are shown rounded.
func TestWorkbookFromAnotherProgram(t *testing.T) {
	got, warnings, err := table.File{Path: "testdata/openpyxl.xlsx"}.Observations()
	if err != nil || warnings != nil {
		t.Fatal(err, warnings)
	}
	same(t, got, pelts)
	same(t, got[1].Source, `testdata/openpyxl.xlsx, sheet "Data", row 6`)
}

func TestWorkbookSheetIsNotGuessed(t *testing.T) {
	f := workbook(t, [][]any{{"name", "value"}, {"a", 1}}, [][]any{{"name", "value"}, {"a", 1.234}, {"b", "0,5"}, {"c", 3.14159265358979e-9}})
	_, _, err := f.Observations()
	wantMistake(t, err, `any of the sheets "1" and "2"`)
	f.Sheet = "3"
	_, _, err = f.Observations()
	wantMistake(t, err, `no sheet "3"`)
	f.Sheet = "2"
	got, _, err := f.Observations()
	if err != nil {
		t.Fatal(err)
	}
	same(t, got, []table.Observation{{Name: "a", Value: 1.234}, {Name: "b", Value: 0.5}, {Name: "c", Value: 3.14159265358979e-9}})
}

func TestWorkbookCellsThatAreNotNumbers(t *testing.T) {
	for want, cell := range map[string]any{
		`"2024-05-01" is not a number`: time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC),
		`"TRUE" is not a number`:       true,
		`"#DIV/0!" is not a number`:    "#DIV/0!",
		`"=1+2" is a formula`:          formula("1+2"),
	} {
		_, _, err := workbook(t, [][]any{{"name", "value"}, {"a", cell}}).Observations()
		wantMistake(t, err, `row 2: the value of "a": `+want)
	}
}

func TestWorkbookCovarianceAndPoints(t *testing.T) {
	matrix, _, err := workbook(t, [][]any{{"Noise"}, {}, {nil, nil, "a", "b"}, {nil, "a", 4, 0.5}, {nil, "b", 0.5, 1}}).Covariance([]string{"a", "b"})
	same(t, err, nil)
	same(t, matrix, table.Covariance{Names: []string{"a", "b"}, Values: square})
	points, _, err := workbook(t, [][]any{{"A", "b"}, {4, 0.5}, {0.5, 1}}).Points([]string{"a", "b"})
	same(t, err, nil)
	same(t, points, table.Points{Names: []string{"a", "b"}, Values: square})
}

func BenchmarkWorkbook100000(b *testing.B) {
	rows := [][]any{{"name", "value", "sd", "group"}}
	for i := range 100_000 {
		rows = append(rows, []any{fmt.Sprint("head", i), i % 3, nil, "well"})
	}
	f := workbook(b, rows)
	for b.Loop() {
		if _, _, err := f.Observations(); err != nil {
			b.Fatal(err)
		}
	}
}
