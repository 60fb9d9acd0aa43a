package pest

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

func read(instructions, output string) ([]float64, error) {
	in, err := parseInstructions("a.ins", "pif ~\n"+instructions)
	if err != nil {
		return nil, err
	}
	return in.Read("a.out", []byte(output))
}

// Where the PEST++ manual and program differ, the name says whose reading this is.
var readings = []struct {
	name, instructions, output string
	want                       []float64
}{
	{"program: l later in a line", "l1 !a! l1 !b!", "1\n2\n", []float64{1, 2}},
	{"a primary marker starts on the next line", "l1\n~x~ !a!", "x 1\nx 2\n", []float64{2}},
	{"markers keep their case and blanks", "~a  B~ !a!", "a B 1\na  b 2\na  B 3\n", []float64{3}},
	{"markers alone look for a line with them all", "~t~ ~u~ !a!", "t 1\nu 2\nu t 3\nt u 4\n", []float64{4}},
	{"a leading blank uses up a w", "l1 w !a!\nl1 w !b!", " 1 2\n1 2\n", []float64{1, 2}},
	{"but not a dum", "l1 !dum! !a!\nl1 !DUM! !b!", " 1 2\n1 2\n", []float64{2, 2}},
	{"manual: w stops at a comma", "l1 w w !a!", "x,y,3\n", []float64{3}},
	{"manual: its example takes four w", "~MODEL OUTPUTS:~ w w w w !a!", "MODEL OUTPUTS: 2.89988 4.487892 -4.59098 8.394843\n", []float64{8.394843}},
	{"manual: t", "l1 t5 !a! T12 !b!", "x=1.0 2.0 zz3\n", []float64{2, 3}},
	{"manual: t between fields that touch", "l1 t5 !a!", "111.5222.5\n", []float64{222.5}},
	{"manual: &", "l1 !a!\n& w !b!\n &!c!", "1 2 3\n", []float64{1, 2, 3}},
	{"manual: & continues a search", "~t~\n& ~u~ !a!", "t 1\nt u 2\n", []float64{2}},
	{"manual: blanks end a fixed field", "l1 [a]1:8", " 1.5     7\n", []float64{1.5}},
	{"program: a fixed field is clipped", "l1 [a]1:80", " 1.5\r\n", []float64{1.5}},
	{"fixed fields touch", "l1 [a]1:5 [b]6:10 [c]11:15", "111.5222.5-33.5\n", []float64{111.5, 222.5, -33.5}},
	{"the cursor rests on a number's end", "l1 [a]1:6 ~  ;~ !b!", "1.5    ;2\n", []float64{1.5, 2}},
	{"manual: semi-fixed widens to the left", "l1 (a)5:6", " -123.456 7\n", []float64{-123.456}},
	{"manual: a comma ends semi-fixed", "l1 (a)4:5", "1,22.5,3\n", []float64{22.5}},
	{"semi-fixed columns overlap the last number", "l1 (a)1:2 (b)4:6", "1.25 2.5\n", []float64{1.25, 2.5}},
	{"semi-fixed stops at the cursor", "l1 ~x=~ (a)4:5", "x=-1.5\n", []float64{-1.5}},
	{"manual: a marker ends a number", "l1 !a! ~%~ ~(~ !b! ~)~", "21.3% (4)\n", []float64{21.3, 4}},
	{"program: dum in any form, and as text", "l1 [dum]1:3 (dum)5:6 !dum! !a!", "abc def ghi 4\n", []float64{4}},
	{"Fortran's exponents", "L1 !a! !b! !c!", "1.0D+03 1.234-100 .5q1\n", []float64{1000, 1.234e-100, 5}},
	{"a subnormal number", "l1 !a!", "4.9E-324\n", []float64{5e-324}},
	{"a sign between free fields", "l1 !a! !b! !c!", "1.5E+00-2.5E-01-3.5-100\n", []float64{1.5, -0.25, -3.5e-100}},
	{"a label like two numbers", "l1 w !a!", "0.5-1.0 7\n", []float64{7}},
	{"an empty cell passed by markers", "l1 ~,~ ~,~ !a!", "1,,3\n", []float64{3}},
	{"no last newline", "l1 !a!\nl1 !b!", "1.2345\n2.3456", []float64{1.2345, 2.3456}},
	{"no blanks between items", "l1~=~!a!~;~!b!", "x=1;2\n", []float64{1, 2}},
	{"program: long names, and brackets", "l1 [theta[1]]1:1 !a_name_of_more_than_twenty_characters!", "1 2\n", []float64{1, 2}},
	{"a marker in the simulator's code page", "~°C~ !a!", "\xb0C 20\n", []float64{20}},
	{"commas separate where only that will do", "l1 !a! !b!\nl1 w !c!\nl1 ~,~ !d!", "1,5\n10,234.5\n10,234.5\n", []float64{1, 5, 234.5, 234.5}},
	{"commas separate under a header", "l2 !a!\nl1 (b)4:8", "time (d),q\n10,234.5\n20,345.6\n", []float64{10, 345.6}},
	{"commas separate as in another row", "l1 !a!", "10,234.5\n20,98.5\n", []float64{10}},
	{"commas separate among points", "l1 w w !a!", "(1,2) 3.5 4.5\n", []float64{3.5}},
	{"zero bytes in the output", "l2 !a!", "title\x00\x00 of a run that was never given one\n5\n", []float64{5}},
}

func TestRead(t *testing.T) {
	for _, c := range readings {
		if got, err := read(c.instructions, c.output); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, %v; want %v", c.name, got, err, c.want)
		}
	}
	if got, err := read("~x~ !a!", utf16(t, "x 1.5\r\n")); !slices.Equal(got, []float64{1.5}) {
		t.Errorf("UTF-16: got %v, %v", got, err)
	}
}

var misses = []struct{ instructions, output, want string }{
	// PEST++ slides on to the later line in these two.
	{"l1 ~x~ !a!", "y 1\nx 2\n", `a.out, line 1: there is no "x" in the rest of the line, "y 1" (at ~x~ in a.ins, line 2)`},
	{"~t~ w ~x~ !a!", "t y 1\nt x 2\n", `line 1: there is no "x"`},
	{"~t~ ~u~ !a!", "t\nv\n", `no line from 1 on has "u" after "t"`},
	{"l1 !a!", "", "a.out: the file is empty"},
	{"l1 !a!\nl2 !b!", "1\n2\n", "line 2: the file ends here, but line 3 is wanted"},
	{"l1 !a! !b!", "1 \n2\n", "the line ends before the number"},
	{"l1 w w !a!", "1 2\n", "no further blank"},
	{"l1 !a!", "********\n", "too wide for its field"},
	{"l1 [a]1:5", "  NaN\n", "not a finite number"},
	{"l1 (a)1:5", "-Infinity\n", "not a finite number"},
	{"l1 !a!", "1E999\n", "not a finite number"},
	{"l1 !a!", "0x10\n", "not a number"},
	{"l1 [a]1:7", "1.5 2.5\n", "not a number"},
	{"l1 [a]5:9", "1.5\n", "columns 5 to 9 are empty"},
	{"l1 (a)2:6", "1.5 2.5\n", "exactly one number"},
	{"l1 t9 !a!", "1.5\n", "only 3 columns"},
	{"l1 !a! t1 !b!", "1.5 2\n", "behind the cursor"},
	// Each of the rest would be a wrong number.
	{"l1 t3 !a!", "  -1.5\n", "inside the number"},
	{"l1 [a]3:6", " -1.25\n", `only "1.25" of "-1.25"`},
	{"l1 [a]1:5", "1.250E-03\n", `only "1.250" of`},
	{"l1 [a]1:8", "1.250E-03\n", `only "1.250E-0" of`},
	{"l1 [a]4:7", "°C  125\n", "they count bytes"},
	{"l1 !a! !b!", "1,,3\n", "is empty, which would shift"},
	{"l1 ~,~ !a!", "1, ,3\n", "is empty, which would shift"},
	{"l1 w w !a!", "1,,3,4\n", "is empty, which would shift"},
	{"l1 !dum! !dum! !a!", "1.00E+00-2.00E+00 3.0 4.0\n", "run together"},
	{"l1 w w !a!", "1.25******** 3.0 4.0\n", "run together"},
	{"l1 !a! !b!", "5,25000E+01 1,50000E-03\n", `commas = "decimal" to read 52.5, or commas = "separate" to read 5 (at !a!`},
	{"l1 !a! !b!", "5,25E+01,1,5E-03\n", "two ways"},
	{"l2 !a!", "Results (x,y), final\n1,234.5\n", `commas = "thousands" to read 1234.5`},
	{"l1 !dum! !a!", "1,234.5 7.5\n", "to read 7.5"},
	{"~Q=~ !a!", "Q=-1.234,5;\n", "to read -1234.5"},
	{"l1 ~;~ !a!", "noon;7,5;1,5\n", "to read 7.5"},
	{"l1 (a)5:6", "1,234.5\n", "two ways"},
	{"l1 [a]1:5", " 12,5\n", `set the option commas = "decimal"`},
	{"l1 !a!\nl1 !b!", "1.2345E+03\n2.34", "seems cut off"},
	{"l1 !a!\nl1 !b!", "1.2345E+03\n2.3456E+0", "seems cut off"},
	{"l1 [a]1:6\nl1 [b]1:6", " 123.5\n 12", "seems cut off"},
}

func TestAMissIsNeverANumber(t *testing.T) {
	for _, c := range misses {
		_, err := read(c.instructions, c.output)
		wantError(t, err, c.want, "a.out", "a.ins, line ")
	}
}

func TestBadInstructions(t *testing.T) {
	for content, want := range map[string]string{
		"ptf ~\n":                  "line 1: the first line",
		"pif !\n":                  "cannot be the delimiter",
		"pif &\n":                  "cannot be the delimiter",
		"JIF ~\nl0\n":              `line 2: "l0" is not an instruction`,
		"pif ~\nl1 x\n":            `"x" is not an instruction`,
		"pif ~\nl99999999999\n":    "is not an instruction",
		"pif ~\n\nw !a!\n":         "line 3: a line cannot start with",
		"pif ~\n& l1\n":            "no line to continue",
		"pif ~\n~open\n":           "closing ~",
		"pif ~\nl1 !a\n":           "closing !",
		"pif ~\nl1 !!\n":           "needs a name",
		"pif ~\nl1 [a]5:4\n":       "first and last column",
		"pif ~\nl1 (a) 1:4\n":      "first and last column",
		"pif ~\nl1 !a!\nl1 !A!\n":  `line 3: the observation "A" is already read on line 2`,
		"pif ~\nl1 !a w w !b! !\n": "without blanks",
	} {
		_, err := parseInstructions("a.ins", content)
		wantError(t, err, want)
	}
}

// However Fortran's table is cut, the reading is right or it fails.
func TestACutFileIsNeverMisread(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		layout := rapid.SampledFrom([]string{"%14.5E", "%14.4f"}).Draw(t, "format")
		item := rapid.SampledFrom([]string{"!dum! !y%d!", "[y%d]5:18", "(y%d)12:14", "t4 !y%d!"}).Draw(t, "item")
		var instructions, output string
		for i, value := range rapid.SliceOfN(rapid.Float64Range(-1e5, 1e5), 2, 5).Draw(t, "values") {
			instructions += "l1 " + fmt.Sprintf(item, i) + "\n"
			output += fmt.Sprintf("%4d"+layout+"\n", i, math.Round(value*1e6)/1e6)
		}
		want, err := read(instructions, output)
		if err != nil {
			t.Fatal(err)
		}
		for end := range len(output) {
			if got, err := read(instructions, output[:end]); err == nil && !slices.Equal(got, want) {
				t.Fatalf("%q reads as %v", output[:end], got)
			}
		}
	})
}

func TestPublicOutputsRead(t *testing.T) {
	for set, c := range map[string]struct {
		output string
		count  int
	}{
		"3pg-forest-csv": {"rsgsite1.out", 27}, "aoc-percent": {"AOC_obs.txt", 99}, "columns": {"head5.hds", 20},
		"datetime-marker": {"primary.dat", 2}, "henry-crlf": {"head.dat", 42}, "henry-distance-crlf": {"pred_dist_ten.dat", 1},
		"marker-retry": {"out1.dat", 6}, "mf6-sfr-csv": {"sfr.csv", 75}, "mixed": {"out1_copy.dat", 21},
		"pst-storage": {"output.dat", 16}, "rzwqm-report": {"COMP2EXP.OUT", 374}, "seawater-gradients": {"gradients.dat", 60},
		"storage-fixed": {"output.dat", 16}, "w-leading-blank": {"head3.hds", 15},
	} {
		t.Run(set, func(t *testing.T) {
			paths, _ := filepath.Glob(testenv.Data(t, "pest", set, "*.ins"))
			in, err := ReadInstructions(paths[0])
			if err != nil {
				t.Fatal(err)
			}
			output, _ := os.ReadFile(testenv.Data(t, "pest", set, c.output))
			values, err := in.Read(c.output, output)
			if len(values) != c.count {
				t.Fatalf("read %d values, want %d: %v", len(values), c.count, err)
			}
			expected, _ := os.ReadFile(testenv.Data(t, "pest", set, "expected.csv"))
			for i, row := range strings.Fields(string(expected)) {
				name, digits, _ := strings.Cut(row, ",")
				want, _ := strconv.ParseFloat(digits, 64)
				at := slices.IndexFunc(in.Observations(), func(other string) bool { return strings.EqualFold(name, other) })
				if i > 0 && (at < 0 || math.Abs(values[at]-want) > 1e-6*math.Abs(want)) {
					t.Errorf("%s, at %d in %v, is not %v", name, at, values, want)
				}
			}
		})
	}
}

func FuzzInstructions(f *testing.F) {
	for _, c := range readings {
		f.Add("pif ~\n"+c.instructions, []byte(c.output))
	}
	for _, c := range misses {
		f.Add("pif ~\n"+c.instructions, []byte(c.output))
	}
	f.Fuzz(func(t *testing.T, instructions string, output []byte) {
		in, err := parseInstructions("a.ins", instructions)
		if err != nil {
			wantError(t, err, "a.ins, line ")
			return
		}
		// The output's length picks a dialect.
		if in, err = in.In([]Dialect{{}, {}, {Commas: "decimal"}, {Commas: "thousands", Separators: "|;"}}[len(output)%4]); err != nil {
			t.Fatal(err)
		}
		values, err := in.Read("a.out", output)
		if err != nil {
			wantError(t, err, "a.out", "a.ins, line ")
		} else if len(values) != len(in.names) || slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
			t.Fatalf("read %v for %q", values, in.names)
		}
	})
}

// The time for each observation should not grow with their number.
func BenchmarkRead(b *testing.B) {
	for _, shape := range []struct{ name, first, item, cell string }{
		{"lines", "", "l1 w !o%d!\n", "%d 1.23456E+00\n"},
		{"markers", "", "~t%[1]d=~ !o%[1]d!\n", "t%d= 1.23456E+00\n"},
		{"one-line", "l1", " !o%d! ~;~", "%d.25;"},
		{"touching", "l1", " !o%d!", "-%d.25"},
	} {
		for _, count := range []int{1000, 10_000, 100_000} {
			var instructions, output strings.Builder
			for i := range count {
				fmt.Fprintf(&instructions, shape.item, i)
				fmt.Fprintf(&output, shape.cell, i)
			}
			b.Run(fmt.Sprint(shape.name, "/", count), func(b *testing.B) {
				for b.Loop() {
					if _, err := read(shape.first+instructions.String(), output.String()+"\n"); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/observation")
			})
		}
	}
}
