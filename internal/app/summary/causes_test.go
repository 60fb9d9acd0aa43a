package summary

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

func TestFailuresAreGroupedByCause(t *testing.T) {
	var causes Causes
	for _, reason := range []string{
		"the command exited with status 3; it printed: dt = 1.0D-09; its folder is kept as failed-runs/2026-01-01-7-1",
		"ValueError: stiff at t = 0.5\nTraceback (most recent call last):\n  File \"model.py\", line 3",
		"the command exited with status 4; it printed: dt = 2",
		"Traceback (most recent call last):\n  File \"model.py\", line 3\nValueError: stiff at t = -1e-3\n",
		"the command exited with status 3; it printed: dt = 12",
		"ValueError: stiff at t = 7",
	} {
		causes.Add(reason)
	}
	want := []Cause{{"ValueError: stiff at t = 0.5", 3}, {"the command exited with status 3; it printed: dt = 1.0D-09", 2}}
	if diff := cmp.Diff(want, causes.Commonest(2)); diff != "" || causes.Len() != 3 {
		t.Errorf("%d causes: %s", causes.Len(), diff)
	}
}

func TestAHeadlineIsShortAndItsOwnHeadline(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		headline := Headline(strings.Repeat(rapid.String().Draw(t, "reason"), rapid.IntRange(1, 50).Draw(t, "times")))
		if len([]rune(headline)) > 250 || strings.Contains(headline, "\n") || Headline(headline) != headline {
			t.Fatalf("%q", headline)
		}
	})
}
