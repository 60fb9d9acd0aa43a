package suggest_test

import (
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

func TestNearest(t *testing.T) {
	keys := []string{"dt", "seed", "iterations", "max_runs", "max_time"}
	for typed, want := range map[string]string{"iter": "iterations", "itertions": "iterations", "MaxRuns": "max_runs", "DT": "dt", "random_seed": "seed"} {
		if got := suggest.Nearest(typed, keys); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", typed, got, want)
		}
	}
}

func TestList(t *testing.T) {
	for names, want := range map[string]string{"": "", "a": `"a"`, "abc": `"a", "b" and "c"`, "abcdefghij": `"a", "b", "c", "d", "e", "f", "g", "h" and 2 more`} {
		if got := suggest.List(strings.Split(names, "")); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
