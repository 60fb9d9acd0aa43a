package table_test

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/io/table"
)

var (
	square = [][]float64{{4, 0.5}, {0.5, 1}}
	ab     = []string{"a", "b"}
)

var covarianceForms = map[string][]string{
	"4,0.5\n0.5,1\n":                                            nil,
	"```csv\n4,0.5\n0.5,1\n```\n":                               nil,
	"4;0,5\n0,5;1\n":                                            nil,
	"4 0,5\n0,5 1\n":                                            nil,
	"  0.4D+01  0.5D+00\n  0.5D+00  0.1D+01\n":                  nil,
	"Noise covariance\n\n4 0.5\n0.5 1\n":                        nil,
	"Run 3 of 5 in 2020\n4,0.5\n0.5,1\n":                        nil,
	"Survey 2020\n4 0.5\n0.5 1\n":                               nil,
	"# by numpy, today\n4,0.5\n0.5,1\n":                         nil,
	"4\n0.5,1\n":                                                nil,
	"4,0.5\n,1\n":                                               nil,
	",0,1\n0,4,0.5\n1,0.5,1\n":                                  nil,
	"0,1\n4,0.5\n0.5,1\n":                                       nil,
	"\"\",\"V1\",\"V2\"\n\"1\",4,0.5\n\"2\",0.5,1":              nil,
	"a,b\n4,0.5\n0.5,1\n":                                       ab,
	"# a b\n4 0.5\n0.5 1\n":                                     ab,
	"a,4,0.5\nb,0.5,1\n":                                        ab,
	",a,b\na,4,0.5\nb,0.5,1\n":                                  ab,
	"Survey;2020\nname; A ;B\n\na;4;0,5\nB;0,5;1\n":             ab,
	"a b\na 4 0.5\nb 0.5 1\n":                                   ab,
	",b,a\na,0.5,4\nb,1,0.5\n":                                  ab,
	",a,b\na,4,\nb,0.5,1\n":                                     ab,
	",a,b,unit\na,4,0.5,m2\nb,0.5,1,m2\n":                       ab,
	"name,mean,b,a\na,7,0.5,4\nb,8,1,0.5\n":                     ab,
	",name,a,b\n0,a,4,0.5\n1,b,0.5,1\n":                         ab,
	"b,a,name\n0.5,4,a\n1,0.5,b\n":                              ab,
	"group;name;a;b;note\nheads;a;4;;\nheads;b;0,5;1;checked\n": ab,
	"a,b,note\n4,0.5,checked\n0.5,1,\n":                         ab,
	"4 0.5 a\n0.5 1 b\n":                                        ab,
	"heads,a,4,0.5,m2\nheads,b,0.5,1,m2\n":                      ab,
	"1901,1900\n4,0.5\n0.5,1\n":                                 {"1901", "1900"},
	",1900,1901\n1901,0.5,4\n1900,1,0.5\n":                      {"1901", "1900"},
	"year,1901,1900\n1901,4,0.5\n1900,0.5,1\n":                  {"1901", "1900"},
	"1901,4,0.5\n1900,0.5,1\n":                                  {"1901", "1900"},
}

func TestCovarianceForms(t *testing.T) {
	for content, names := range covarianceForms {
		t.Run(content, func(t *testing.T) {
			got, _, err := file(t, content).Covariance([]string{"b", "a", "1900", "1901"})
			if err != nil {
				t.Fatal(err)
			}
			same(t, got, table.Covariance{Names: names, Values: square})
		})
	}
}

func TestCovarianceMistakes(t *testing.T) {
	for content, want := range map[string]string{
		"words\nonly\n":                       "no rows of numbers",
		"4,0.5,1\n0.5,1,2\n":                  "line 1: this row has 3 numbers, but there are 2 rows",
		"4,0.5\n0.5,1\n1,1\n":                 "must be square",
		"4,0.5\n0.5,x\n":                      `line 2: entry (2, 2): "x" is not a number`,
		",0.5\n0.5,1\n":                       "line 1: entry (1, 1) is empty",
		"4,0.5\n0.5\n":                        "line 2: entry (2, 2) is empty",
		"4,0.5,0\n0.5,1\n0,0,1\n":             "line 2: entry (2, 3) is empty",
		",a,c\na,4,0.5\nb,0.5,1\n":            `line 3: the row "b" has no column`,
		",a,a\na,4,0.5\na,0.5,1\n":            `duplicate name "a"`,
		",a,b,unit\na,4,0.5,m2\nc,0.5,1,m2\n": "must be square",
		"1,a,4,0.5\n2,b,0.5,1\n":              "must be square",
		",A,B\n,,0\n0":                        "has no column",
		"a,b,c\n4,0.5\n0.5,1\n":               "the header has 3 names",
		",a,b\na,oops,0.5\nb,0.5,1\n":         `line 2: entry (1, 1): "oops"`,
	} {
		_, _, err := file(t, content).Covariance(ab)
		wantMistake(t, err, want)
	}
}

var pointForms = []string{
	"a,b\n4,0.5\n0.5,1\n",
	"Scenario 3, for a and b\n\na;b\n4;0,5\n\n0,5;1\n",
	"# a b\n4.0D0 5.0d-1\n0.5 1\n",
	",a,b\n0,4,0.5\n1,0.5,1\n",
	"\ufeff\"a\"\t\"b\"\r\n4\t0.5\r\n0.5\t1",
}

func TestPointForms(t *testing.T) {
	for _, content := range pointForms {
		for _, expected := range [][]string{ab, nil} {
			got, warnings, err := file(t, content).Points(expected)
			if err != nil || warnings != nil {
				t.Fatalf("%q: %v %q", content, err, warnings)
			}
			same(t, got, table.Points{Names: ab, Values: square})
		}
	}
	got, _, err := file(t, "note,Theta [1],LOG K\nwet year,1,2\n").Points([]string{"log_k", "theta[1]"})
	same(t, err, nil)
	same(t, got, table.Points{Names: []string{"note", "theta[1]", "log_k"}, Values: [][]float64{{math.NaN(), 1, 2}}})
}

func TestOneColumnOfDecimalCommasNeedsSaying(t *testing.T) {
	f := file(t, "a\n1,5\n2,25\n")
	_, _, err := f.Points(ab)
	wantMistake(t, err, "line 2: there are 2 cells, but the header has 1")
	f.Decimal = ","
	got, _, err := f.Points(ab)
	same(t, err, nil)
	same(t, got.Values, [][]float64{{1.5}, {2.25}})
}

func TestPointMistakes(t *testing.T) {
	for content, want := range map[string]string{
		"1,2\n3,4\n":            `line 1: there is no header: start the file with a row of parameter names ("a" and "b")`,
		"a,b\n":                 "no points",
		"a,b,A\n1,2,3\n":        `duplicate name "a", in columns 1 and 3`,
		"a,b\n1,2\n3\n":         `line 3: the value of "b" is empty`,
		"a,b\n#DIV/0!,2\n3,4\n": `line 2: the value of "a": "#DIV/0!" is not a number`,
		"a;b\n#####;2\n3;4\n":   `"#####" is not a number`,
		"a,b\n1,NaN\n":          "not a finite number",
		"a,b\n1,5,2,5\n":        "line 2: there are 4 cells",
		"a,b\n1,2\n3,x\n":       `line 3: the value of "b": "x" is not a number`,
	} {
		_, _, err := file(t, content).Points(ab)
		wantMistake(t, err, want)
	}
}

func TestWrittenPointsReadBackExactlyAndHoldNoFormula(t *testing.T) {
	f := file(t, "")
	rapid.Check(t, func(rt *rapid.T) {
		name := rapid.StringMatching(`[-=+@'#"a1;,|é][-=' "a1;,.]{0,4}`).Filter(func(s string) bool { return s == strings.TrimSpace(s) })
		want := table.Points{Names: rapid.SliceOfNDistinct(name, 1, 4, rapid.ID).Draw(rt, "names")}
		want.Values = rapid.SliceOfN(rapid.SliceOfN(rapid.Float64(), len(want.Names), len(want.Names)), 1, 3).Draw(rt, "values")
		var out strings.Builder
		w := table.NewWriter(&out)
		_ = w.Header(want.Names)
		for _, row := range want.Values {
			_ = w.Row(row)
		}
		if err := w.Flush(); err != nil || os.WriteFile(f.Path, []byte(out.String()), 0o600) != nil {
			rt.Fatal(err)
		}
		records, err := csv.NewReader(strings.NewReader(out.String())).ReadAll()
		if err != nil || slices.ContainsFunc(records[0], func(cell string) bool { return strings.ContainsAny(cell[:1], "=+-@") }) {
			rt.Fatalf("%q: %v", out.String(), err)
		}
		got, _, err := f.Points(want.Names)
		if err != nil || !slices.Equal(got.Names, want.Names) || !slices.EqualFunc(got.Values, want.Values, slices.Equal) {
			rt.Fatalf("%q was read as %v, %v", out.String(), got, err)
		}
	})
}

// FuzzRead gives the same bytes to each reader, which must refuse them as bad
// input or return what it promises.
func FuzzRead(f *testing.F) {
	for _, content := range observationForms {
		f.Add([]byte(content))
	}
	for content := range covarianceForms {
		f.Add([]byte(content))
	}
	for _, content := range pointForms {
		f.Add([]byte(content))
	}
	book, err := os.ReadFile("testdata/openpyxl.xlsx")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(book)
	source := file(f, "")
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := os.WriteFile(source.Path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		accepted := func(err error) bool {
			if err != nil && (!fault.IsInput(err) || !strings.Contains(err.Error(), source.Path)) {
				t.Fatalf("the error is not bad input that names the file: %v", err)
			}
			return err == nil
		}
		checkRows := func(rows [][]float64, width int) {
			for _, row := range rows {
				if len(row) != width || slices.ContainsFunc(row, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
					t.Fatalf("bad row %v", row)
				}
			}
		}
		if observations, _, err := source.Observations(); accepted(err) {
			seen := map[string]bool{"": true}
			for _, o := range observations {
				if seen[o.Name] || !(o.SD >= 0) || math.IsInf(o.Value, 0) {
					t.Fatalf("bad observation %v", o)
				}
				seen[o.Name] = true
			}
		}
		if matrix, _, err := source.Covariance(ab); accepted(err) {
			if checkRows(matrix.Values, len(matrix.Values)); len(matrix.Values) == 0 || matrix.Names != nil && len(matrix.Names) != len(matrix.Values) {
				t.Fatalf("bad matrix %v", matrix)
			}
		}
		if points, _, err := source.Points(nil); accepted(err) {
			checkRows(points.Values, len(points.Names))
		}
		_, _, err := source.Points(ab)
		accepted(err)
	})
}
