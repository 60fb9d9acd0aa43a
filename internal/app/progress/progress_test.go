package progress

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestTimeLeftIgnoresRunsFromBeforeAResume(t *testing.T) {
	start := time.Unix(0, 0)
	s := status{
		Position: Position{Stage: "iterate 3", Runs: 900, Failed: 2, Expected: 1000},
		timed:    10, started: start, lastRun: start.Add(10 * time.Minute),
	}
	if got, want := s.describe(s.lastRun), "900/~1000 runs, 1h40m left, 2 failed, iterate 3"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := s.describe(s.lastRun.Add(time.Hour)); !strings.Contains(got, "1h39m left") {
		t.Errorf("a stuck run counts down: %q", got)
	}
}

func TestSpan(t *testing.T) {
	for seconds, want := range map[float64]string{0.04: "0.0s", 9.96: "10s", 59.6: "1m00s", 3725: "1h02m", 1e6: "11d13h"} {
		if got := Span(seconds); got != want {
			t.Errorf("Span(%v) = %s, want %s", seconds, got, want)
		}
	}
}

func TestPlainLinesHaveNoControlCharacters(t *testing.T) {
	var out strings.Builder
	m := New(&out)
	m.Start(Position{Expected: 8, Exact: true})
	m.Recalled(2)
	m.show()
	fmt.Fprintln(m, "a log line")
	m.Stop()
	if got := out.String(); !strings.Contains(got, " 25% 2/8 runs\n") || strings.ContainsAny(got, "\r\033") {
		t.Errorf("wrote %q", got)
	}
}
