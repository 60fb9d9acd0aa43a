package table_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/io/table"
)

func file(t testing.TB, content string) table.File {
	path := filepath.Join(t.TempDir(), "data.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return table.File{Path: path}
}

func same(t *testing.T, got, want any) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs(), cmpopts.IgnoreFields(table.Observation{}, "Source")); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func wantMistake(t *testing.T, err error, want string) {
	t.Helper()
	if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v\nwant bad input with %q", err, want)
	}
}

const plain = "name,value,sd\nhare,1234.5,0.25\nlynx,-0.004,2\n"

var (
	pelts    = []table.Observation{{Name: "hare", Value: 1234.5, SD: 0.25}, {Name: "lynx", Value: -0.004, SD: 2}}
	utf16, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(plain, ",", "\t"))
)

var observationForms = map[string]string{
	"plain":               plain,
	"byte-order mark":     "\ufeff" + plain,
	"UTF-16 with tabs":    utf16,
	"Windows-1252 title":  "Z\xe4hlung\n" + plain,
	"CRLF":                strings.ReplaceAll(plain, "\n", "\r\n"),
	"no final newline":    strings.TrimSpace(plain),
	"decimal commas":      "name;value;sd\nhare;1234,5;0,25\nlynx;-0,004;2\n",
	"semicolons, points":  strings.ReplaceAll(plain, ",", ";"),
	"tabs, commas":        "name\tvalue\tsd\nhare\t1234,5\t0,25\nlynx\t-0,004\t2\n",
	"quoted commas":       "name,value,sd\nhare,\"1234,5\",\"0,25\"\nlynx,\"-0,004\",2\n",
	"thousands":           "name,value,sd\nhare,\"1,234.5\",0.25\nlynx,-0.004,2\n",
	"German thousands":    "name;value;sd\nhare;1.234,5;0,25\nlynx;-0,004;2\n",
	"French thousands":    "name;value;sd\nhare;1\u202f234,5;0,25\nlynx;\u22120,004;2\n",
	"Excel's hint":        "sep=|\n" + strings.ReplaceAll(plain, ",", "|"),
	"aligned by spaces":   "  name    value   sd\n  hare   1234.5 0.25 \n  lynx   -0.004    2\n",
	"title":               "\"Pelts\" traded; 1900, 1920\nsource,ledger,\n\n" + plain,
	"blank rows":          "\n,,\nname,value,sd\n\nhare,1234.5,0.25\n , ,\nlynx,-0.004,2\n\n\n",
	"comments":            "# it's \"raw\n# name,value,sd\nhare,1234.5,0.25\n# checked\nlynx,-0.004,2\n",
	"case and spacing":    " Name ,VALUE\u00a0, S D\n hare , 1234.5 , 0.25\nlynx,-0.004,2\n",
	"units, other words":  "obsnme,Value (kg),Std Dev (kg)\nhare,1234.5,0.25\nlynx,-0.004,2\n",
	"columns reordered":   "sd,value,name\n0.25,1234.5,hare\n2,-0.004,lynx\n",
	"quoted, with index":  "\"\",\"name\",\"value\",\"sd\"\n\"1\",\"hare\" ,1234.5,0.25\n\"2\", \"lynx\",-0.004,2\n",
	"trailing separators": strings.ReplaceAll(plain, "\n", ",,\n"),
	"header repeated":     "name,value,sd\nhare,1234.5,0.25\nname,value,sd\nlynx,-0.004,2\n",
	"Fortran exponents":   "name,value,sd\nhare,1.2345D+03,.25d0\nlynx,-4.Q-3,2.\n",
}

func TestObservationsAsPeopleSaveThem(t *testing.T) {
	for name, content := range observationForms {
		t.Run(name, func(t *testing.T) {
			got, warnings, err := file(t, content).Observations()
			if err != nil || warnings != nil {
				t.Fatal(err, warnings)
			}
			same(t, got, pelts)
		})
	}
}

func TestObservationMistakes(t *testing.T) {
	for content, want := range map[string]string{
		"":                                   "is empty",
		"name,value\n":                       "line 1: there are no observations",
		"Pelts\nhare,1\n":                    "line 2: there is no header",
		"name,value,Value\na,1,2\n":          "could both be the value",
		"name,value,sd (%)\na,1,2\n":         "different units",
		"name,value\na,1\n\nb,2\na,3\n":      `line 5: duplicate name "a" (first at line 2)`,
		"name,value,sd\na,1,0\n":             `line 2: the sd of "a" is 0: it must be positive`,
		"name,value,sd\na,1,-1\nb,x,1\n":     `line 3: the value of "b": "x" is not a number`,
		"name,value\na,<0.5\n":               "is not a number",
		"name,value\na,inf\n":                "not a finite number",
		"name,value\na,******\n":             "Fortran",
		"name,value\n,1\n":                   "has no name",
		"name,value\na,1,5\n":                "line 2: there are 3 cells, but the header has 2",
		"name,value,\na,1,5\n":               "line 2: there are 3 cells",
		"name,value,sd\na,2,\nb,1,5,\n":      "line 3: there are 4 cells",
		"name value sd\na 1\n":               "line 2: there are 2 cells",
		"name,value\na,1\nb;2\n":             `line 3: "b;2" is a single cell`,
		"name,value\n\"a,1\nb,2\n":           "line 2: a quotation mark",
		"name,value\n\"a,1\nb\",2\n":         "line 2: the name runs over several lines",
		"name;value\na;1.234\n":              `line 2: the value of "a": "1.234" is ambiguous: write 1.2340 or 1234`,
		"name;value\na;1.234\nb;0,5\n":       "ambiguous",
		"name\tvalue\na\t1,234\n":            "ambiguous",
		"name,value\na,\"1,234\"\n":          "ambiguous",
		"name;value\na;1,234\nb;0.5\n":       "ambiguous",
		"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1":   "old .xls",
		"PK\x03\x04 cut short":               "cannot be read as an .xlsx",
		"\x89HDF\r\n\x1a\n\x00\x00\x00\x08.": "not a text file",
	} {
		_, _, err := file(t, content).Observations()
		wantMistake(t, err, want)
	}
}

func TestOtherCellsOrTheUserSettleTheDecimalMark(t *testing.T) {
	for _, c := range []struct {
		rows, decimal string
		want          float64
	}{
		{"name,value\na,1.234", "", 1.234},
		{"name;value\na;1,234", "", 1.234},
		{"name;value\na;1.234\nb;0.5", "", 1.234},
		{"name;value\na;1.234\nb;2.000,5", "", 1234},
		{"name,value\na,\"1,234\"\nb,0.5", "", 1234},
		{"name\tvalue\na\t1,234\nb\t0,5", "", 1.234},
		{"name;value\na;1.234", ",", 1234},
		{"name;value\na;1.234", ".", 1.234},
		{"name;value\na;1,234", ".", 1234},
	} {
		f := file(t, c.rows)
		f.Decimal = c.decimal
		if got, _, err := f.Observations(); err != nil || got[0].Value != c.want {
			t.Errorf("%q with decimal %q: got %v, %v; want %v", c.rows, c.decimal, got, err, c.want)
		}
	}
}

func TestWhatIsSkippedOrGuessedIsSaid(t *testing.T) {
	for content, want := range map[string]string{
		"name,value\na,\nb,NA\nc,1\n":  `line 2: skipped 2 missing observations with no value: "a" and "b"`,
		"name,value,error\na,1,2\n":    `line 1: ignored "error"`,
		"a,1\nname,value\nb,2\n":       "line 1: skipped 1 row that looked like data",
		"name,value\n#1,5\nb,2\n":      "line 2: skipped 1 row that looked like data",
		"name;value\na;1;5\n":          "line 2: ignored the numbers to the right",
		"name,value\na,1\nH\xf6he,2\n": `line 3: the file is not UTF-8, so it was read as Windows-1252, which gives "Höhe"`,
	} {
		if _, warnings, err := file(t, content).Observations(); err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], want) {
			t.Errorf("%q: got %q, %v; want %q", content, warnings, err, want)
		}
	}
}

func TestNamedCodePageGroupsAndMissingValues(t *testing.T) {
	f := file(t, "name;group;value\n\xf0\xfb\xf1\xfc;cat;\nb;;2")
	f.Encoding = "windows-1251"
	got, _, err := f.Observations()
	if err != nil {
		t.Fatal(err)
	}
	same(t, got, []table.Observation{{Name: "рысь", Group: "cat", Value: math.NaN()}, {Name: "b", Value: 2}})
}

func BenchmarkObservations100000(b *testing.B) {
	var content strings.Builder
	content.WriteString("name,value,sd,group\n")
	for i := range 100_000 {
		fmt.Fprintf(&content, "head[%d],%v,0.25,well\n", i, math.Sqrt(float64(i)))
	}
	f := file(b, content.String())
	for b.Loop() {
		if _, _, err := f.Observations(); err != nil {
			b.Fatal(err)
		}
	}
}
