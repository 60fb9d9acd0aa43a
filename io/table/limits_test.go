package table_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// rawWorkbook returns a workbook with a header, these rows below it, and these
// shared strings. No library would write them.
func rawWorkbook(t testing.TB, rows, shared string) string {
	const schemas = "http://schemas.openxmlformats.org/"
	link := func(kind, target string) string {
		return fmt.Sprintf(`<Relationships xmlns="%spackage/2006/relationships"><Relationship Id="r1" Type="%[1]sofficeDocument/2006/relationships/%s" Target="%s"/></Relationships>`, schemas, kind, target)
	}
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for name, content := range map[string]string{
		"_rels/.rels": link("officeDocument", "xl/workbook.xml"), "xl/_rels/workbook.xml.rels": link("worksheet", "/xl/worksheets/sheet1.xml"),
		"xl/workbook.xml":      `<workbook xmlns="` + schemas + `spreadsheetml/2006/main" xmlns:r="` + schemas + `officeDocument/2006/relationships"><sheets><sheet name="S" sheetId="1" r:id="r1"/></sheets></workbook>`,
		"xl/sharedStrings.xml": `<sst xmlns="` + schemas + `spreadsheetml/2006/main"><si><t>name</t></si><si><t>value</t></si>` + shared + `</sst>`,
		"xl/worksheets/sheet1.xml": `<worksheet xmlns="` + schemas + `spreadsheetml/2006/main"><sheetData>` +
			`<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>` + rows + `</sheetData></worksheet>`,
	} {
		part, _ := archive.Create(name) // in memory
		_, _ = part.Write([]byte(content))
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return data.String()
}

func rawRow(number int, name, more string) string {
	return fmt.Sprintf(`<row r="%d"><c r="A%[1]d" t="inlineStr"><is><t>%s</t></is></c><c r="B%[1]d"><v>%[1]d</v></c>%[3]s</row>`, number, name, more)
}

func TestADamagedWorkbookLosesNoRowInSilence(t *testing.T) {
	around := func(third string) string { return rawRow(2, "a", "") + third + rawRow(4, "c", "") }
	got, _, err := file(t, rawWorkbook(t, around(rawRow(3, "b", "")), "")).Observations()
	same(t, err, nil)
	same(t, got, []table.Observation{{Name: "a", Value: 2}, {Name: "b", Value: 3}, {Name: "c", Value: 4}})

	for want, third := range map[string]string{
		`sheet "S", row 3 is damaged (illegal character code U+000B)`: rawRow(3, "b", "<c r=\"C3\" t=\"inlineStr\"><is><t>a\vnote</t></is></c>"),
		"row 3 is damaged (invalid character entity":                  rawRow(3, "R & D", ""),
		"row 3 is damaged (invalid UTF-8)":                            rawRow(3, "\xb5g", ""),
		`the cell "3C" is out of place`:                               rawRow(3, "b", `<c r="3C"/>`),
		`the cell "B3" is out of place`:                               rawRow(3, "b", `<c r="B3"><v>7</v></c>`),
		`the next row is numbered "2"`:                                rawRow(2, "b", ""),
		"text that the workbook lacks":                                rawRow(3, "b", `<c r="C3" t="s"><v>9</v></c>`),
	} {
		_, _, err := file(t, rawWorkbook(t, around(third), "")).Observations()
		wantMistake(t, err, want)
	}
	_, _, err = file(t, rawWorkbook(t, around(""), "<si><t>\x01</t></si>")).Observations()
	wantMistake(t, err, "in the text of its cells")
}

func TestTablesPastTheLimitsAreRefused(t *testing.T) {
	t.Setenv(limit.Variable, "0.001")
	var repeated strings.Builder
	for row := 2; row < 200; row++ {
		repeated.WriteString(rawRow(row, fmt.Sprint("o", row), `<c t="s"><v>2</v></c>`))
	}
	for want, content := range map[string]string{
		"0.256 MB, the limit for a table":              strings.Repeat("x", 300_000),
		"1,000 rows":                                   "name,value\n" + strings.Repeat("a,1\n", 2000),
		"line 2, has over 250 columns":                 "name,value\na,1" + strings.Repeat(",", 300),
		"16,000 cells":                                 "name value\n" + strings.Repeat(strings.Repeat("1 ", 100)+"\n", 200),
		"line 2, has over 100 characters":              "name,value\n" + strings.Repeat("a", 200) + ",1\n",
		"0.128 MB, the limit for an unpacked workbook": rawWorkbook(t, strings.Repeat(" ", 200_000), ""),
		"10,000 XML tags":                              rawWorkbook(t, strings.Repeat("<x/>", 20_000), ""),
		"3,000 cells, counting the empty ones":         rawWorkbook(t, rawRow(2, "a", `<c r="XFD2"/>`), ""),
		`sheet "S", has over 0.128 MB`:                 rawWorkbook(t, repeated.String(), "<si><t>"+strings.Repeat("x", 1000)+"</t></si>"),
	} {
		_, _, err := file(t, content).Observations()
		wantMistake(t, err, want)
	}
	// Each of these is small, and would be filled in.
	_, _, err := file(t, strings.Repeat("1\n", 900)).Covariance(nil)
	wantMistake(t, err, "as a square matrix, has over 16,000 cells")
	var header strings.Builder
	for i := range 200 {
		fmt.Fprintf(&header, "p%d,", i)
	}
	_, _, err = file(t, header.String()+strings.Repeat("\n1,1", 900)).Points(nil)
	wantMistake(t, err, "16,000 cells")
	_, _, err = table.File{Path: "/dev/zero"}.Observations()
	wantMistake(t, err, "the limit for a table")

	t.Setenv(limit.Variable, "lots")
	_, _, err = file(t, plain).Observations()
	wantMistake(t, err, `DFGMVI_LIMIT_FACTOR is "lots"`)
}

// FuzzSheet reaches the XML, which mutations of a zip file seldom do.
func FuzzSheet(f *testing.F) {
	f.Add(rawRow(2, "a", `<c r="D2" t="s" s="0"><v>2</v></c>`)+`<row><c t="b"><v>1</v></c><c><f>1+2</f></c></row>`, "<si><r><t>x</t></r></si>")
	source := file(f, "")
	f.Setenv(limit.Variable, "0.01")
	f.Fuzz(func(t *testing.T, rows, shared string) {
		if err := os.WriteFile(source.Path, []byte(rawWorkbook(t, rows, shared)), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, _, err := source.Observations(); err != nil && !fault.IsInput(err) || err == nil && len(got) > strings.Count(rows, "row") {
			t.Fatalf("got %v, %v", got, err)
		}
	})
}
