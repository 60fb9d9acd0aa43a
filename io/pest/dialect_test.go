package pest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func readIn(d Dialect, instructions, output string) ([]float64, error) {
	in, err := parseInstructions("a.ins", "pif ~\n"+instructions)
	if err == nil {
		in, err = in.In(d)
	}
	if err != nil {
		return nil, err
	}
	return in.Read("a.out", []byte(output))
}

func TestDialects(t *testing.T) {
	for _, c := range []struct {
		Dialect
		instructions, output string
		want                 []float64
	}{
		{Dialect{Commas: "decimal"}, "l1 !a! !b!", "5,25000E+01 1,50000E-03\n", []float64{52.5, 0.0015}},
		{Dialect{Commas: "decimal"}, "~at 1,5 m:~ !a! w [b]20:27", "at 1,5 m: -2,5, or 1.234,5\n", []float64{-2.5, 1234.5}},
		{Dialect{Commas: "decimal"}, "l1 !a!", "1,5,2,5\n", nil},
		{Dialect{Commas: "thousands"}, "l1 !a! (b)10:11", "1,234.5 -1,000,000\n", []float64{1234.5, -1e6}},
		{Dialect{Commas: "separate"}, "l1 !a!", "1,234.5\n", []float64{1}},
		{Dialect{Separators: "|"}, "l1 !dum! !a!\nl1 ~|~ !b! w !c!", "w1|1 77\nw2|2|3\n", []float64{1, 2, 3}},
		{Dialect{Separators: "|"}, "l1 !a! !b!", "1||3\n", nil},
		{Dialect{Separators: ";", Commas: "decimal"}, "l1 !a! !b!", "1,5;2\n", []float64{1.5, 2}},
		{Dialect{Separators: "."}, "l1 !a!", "1.5\n", nil},
		{Dialect{Commas: "both"}, "l1 !a!", "1.5\n", nil},
	} {
		if got, err := readIn(c.Dialect, c.instructions, c.output); !slices.Equal(got, c.want) {
			t.Errorf("%q in %+v: got %v, %v; want %v", c.output, c.Dialect, got, err, c.want)
		}
	}
}

func TestDecimalCommasAreNeverMisread(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		layout := rapid.SampledFrom([]string{"%.5E", "%.3f", "%.1f"}).Draw(t, "format")
		var words []string
		var want []float64
		for _, value := range rapid.SliceOfN(rapid.Float64Range(-1e5, 1e5), 1, 4).Draw(t, "values") {
			word := fmt.Sprintf(layout, value)
			value, _ = strconv.ParseFloat(word, 64)
			words, want = append(words, strings.Replace(word, ".", ",", 1)), append(want, value)
		}
		skipped := rapid.IntRange(0, len(words)-1).Draw(t, "skipped")
		instructions, output := "l1"+strings.Repeat(" !dum!", skipped)+" !a!", "Run 1, x,y\n"+strings.Join(words, "  ")+"\n"
		if got, err := readIn(Dialect{}, "l1\n"+instructions, output); err == nil && got[0] != want[skipped] {
			t.Fatalf("%q reads as %v", output, got)
		}
		if got, err := readIn(Dialect{Commas: "decimal"}, "l1\n"+instructions, output); err != nil || got[0] != want[skipped] {
			t.Fatalf("%q reads as %v, %v", output, got, err)
		}
	})
}
