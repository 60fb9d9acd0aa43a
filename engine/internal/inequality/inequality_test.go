package inequality

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
)

var point = []float64{2, 5, 0.2, 0.3, 0.4, -1}

func names(name string) ([]Term, error) {
	coordinates, known := map[string][]int{
		"a": {0}, "b": {1}, "k": {2, 3, 4}, "k[1]": {2}, "k[3]": {4}, "pair": {0, 1}, "rate-1": {5}, "soil.depth": {1}, "count": {0}, "α": {0},
	}[name]
	if !known {
		return nil, fmt.Errorf("%q is unknown", name)
	}
	return list.Map(coordinates, func(j int) Term { return Term{Uses: []int{j}, Value: func(x []float64) float64 { return x[j] }} }), nil
}

func TestConditionsMeanWhatTheySay(t *testing.T) {
	for text, want := range map[string]bool{
		"a < b": true, "a > b": false, "b > 4 * a": false, "a <= 2": true, "a < 2": false, "a ≥ 2": true, "not (a < 2)": true, "!(a <= 2)": false,
		"1 < a < b": true, "3 < a < b": false, "1 < b < a": false, "b > a > 1 > k[1]": true,
		"a < 1/2 + 1.6": true, "-a^2 < -3": true, "2^3^2 > 500 * a / 2": true, "a**2 > 4.1": false, "a - b - 1 < -3.5": true, "a < 2.1e0": true, "a > .5": true,
		"a > 3 or b > 3": true, "a > 3 || b < 3": false, "a > 1 and b > 6": false, "a > 3 and b > 6 or a < b": true,
		"sum(k) < 1": true, "sum(k, a, 1) < 3.8": false, "mean(k) > 0.29": true, "prod(k) < 0.02": false, "max(k) < 0.35": false, "min(a, b) >= 2": true,
		"k < 0.5": true, "k < 0.35": false, "sum(k^2) < 0.3": true, "increasing(k)": true, "decreasing(k)": false, "increasing(k, a, b)": true,
		"'rate-1' < 0": true, "soil.depth > count": true, "α < 3": true, "abs('rate-1') > log10(9)": true, "log(b) > 1.6": true,
		"log('rate-1') < 9": false, "not (log('rate-1') < 9)": false, "sqrt('rate-1') < 9 or a < b": true, "1 / (a - 2) > 0": true,
	} {
		margins, err := Parse(text, names)
		if holds := !slices.ContainsFunc(margins, func(m Term) bool { return !(m.Value(point) > 0) }); err != nil || holds != want {
			t.Errorf("%s: %v, %v", text, holds, err)
		}
	}
}

func TestMarginsSayHowFarAndOfWhat(t *testing.T) {
	margins, err := Parse("k[1] < a and b > 4 * a", names)
	if err != nil || len(margins) != 2 || margins[1].Value(point) != -3 || !slices.Equal(margins[0].Uses, []int{2, 0}) {
		t.Errorf("%v, %v", margins, err)
	}
}

func TestAnythingElseIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"a = b": "tied", "a == b": "tied", "a + b": "not a comparison", "true": "not a comparison", "a <": "ends too soon", "(a < b": "ends too soon",
		"a < 4 b": "character 7", "a < 1,5": "character 6", "c < 1": `"c" is unknown`, "k[2.5] < 1": "not a number", "a % 2 < 1": "not a number",
		"not a < b": "brackets", "(a < b) < 1": "not a number", "a < b // 2": "divide", "a < b; a > b": "not a comparison",
		"len(k) < a": "no function", "now() < a": "no function", "a.Exec('ls') < 1": "no function", "all(1..1e9, # > a)": "not a comparison",
		"let c = 1; a < c": "not a comparison", "log(a, 2) < 1": "one value", "sum() < a": "needs a vector", "increasing(a)": "two or more",
		"k < pair": "3 elements", strings.Repeat("(", 1e6): "characters long",
	} {
		if _, err := Parse(text, names); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s: %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{"a > 4 * b", "not (1 < a < b) or sum(k^2, -a) <= 'rate-1'", "increasing(k) && soil.depth > k[1]"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		margins, err := Parse(text, names)
		if (err == nil) == (len(margins) == 0) {
			t.Errorf("%d margins, and the error %v", len(margins), err)
		}
		for _, m := range margins {
			if m.Value(point) == 0 {
				t.Error("a margin is zero")
			}
		}
	})
}
