package number_test

import (
	"errors"
	"math"
	"strconv"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]float64{
		"1": 1, "  -2.5  ": -2.5, "+.5": 0.5, "5.": 5, "1e3": 1e3, "007": 7, "1e-400": 0,
		"1.0D+03": 1e3, "-.5d-2": -0.005, "1Q2": 100, "1.234-100": 1.234e-100, "0.1+101": 1e100,
	} {
		if got, err := number.Parse(text); err != nil || got != want {
			t.Errorf("Parse(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
	for want, texts := range map[error][]string{
		number.ErrSyntax:    {"", ".", "-", "e5", "1e", "1.0D+", "1,5", "1 2", "0x10", "1_000", "2020-01", "2020-101", "1.5-2", "1.5-002", "1.5-2.5", "1.2.3", "5%"},
		number.ErrNotFinite: {"NaN", "-nan(ind)", "+Infinity", "-inf", "1e999", "1.0+999"},
		number.ErrStars:     {"********"},
	} {
		for _, text := range texts {
			if got, err := number.Parse(text); !errors.Is(err, want) {
				t.Errorf("Parse(%q) = %v, %v; want %v", text, got, err, want)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("1.0D+03")
	f.Add("-1.234-100")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := number.Parse(text)
		if err == nil && (math.IsNaN(got) || math.IsInf(got, 0)) {
			t.Fatalf("Parse(%q) = %v", text, got)
		}
		if want, plain := strconv.ParseFloat(text, 64); err == nil && plain == nil && got != want {
			t.Fatalf("Parse(%q) = %v, but strconv gives %v", text, got, want)
		}
	})
}
