package progress

import (
	"fmt"
	"time"
)

// Position is how far a run has come.
type Position struct {
	// Stage names the latest step, such as "iterate 12". It may be empty.
	Stage                  string
	Runs, Failed, Expected int
	// Exact says that Expected is not an estimate.
	Exact bool
}

type status struct {
	Position
	// timed runs finished between started and lastRun.
	timed            int
	started, lastRun time.Time
}

// percent stays below 100, which only the end of the run can claim.
func (s status) percent() int {
	return min(99, int(100*float64(s.Runs)/float64(max(s.Expected, 1))))
}

func (s status) describe(now time.Time) string {
	about := "~"
	if s.Exact {
		about = ""
	}
	text := fmt.Sprintf("%d/%s%d runs", s.Runs, about, max(s.Expected, s.Runs))
	if s.timed > 0 && s.Runs < s.Expected {
		each := s.lastRun.Sub(s.started).Seconds() / float64(s.timed)
		left := each * float64(s.Expected-s.Runs)
		// Count down between runs, but never by more than one run.
		left -= min(now.Sub(s.lastRun).Seconds(), each)
		text += ", " + Span(left) + " left"
	}
	if s.Failed > 0 {
		text += fmt.Sprintf(", %d failed", s.Failed)
	}
	if s.Stage != "" {
		text += ", " + s.Stage
	}
	return text
}

// Span writes a number of seconds in the two units that matter.
func Span(seconds float64) string {
	const minute, hour, day = 60, 3600, 86400
	switch s := int64(seconds + 0.5); {
	case seconds < 9.95:
		return fmt.Sprintf("%.1fs", seconds)
	case s < minute:
		return fmt.Sprintf("%ds", s)
	case s < hour:
		return fmt.Sprintf("%dm%02ds", s/minute, s%minute)
	case s < 2*day:
		return fmt.Sprintf("%dh%02dm", s/hour, s%hour/minute)
	default:
		return fmt.Sprintf("%dd%02dh", s/day, s%day/hour)
	}
}
