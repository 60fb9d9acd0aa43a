package fault

import (
	"errors"
	"fmt"
)

// List collects mistakes in the input, so that the user can mend several at once.
type List struct {
	kept    []error
	dropped int
}

// Full reports whether further mistakes will only be counted, so that a caller
// can skip the work of describing them.
func (l *List) Full() bool { return len(l.kept) >= 12 }

// Len returns the number of mistakes so far.
func (l *List) Len() int { return len(l.kept) + l.dropped }

// Add records err unless it is nil.
func (l *List) Add(err error) {
	switch {
	case err == nil:
	case l.Full():
		l.dropped++
	default:
		l.kept = append(l.kept, err)
	}
}

// Addf records a mistake at a place, such as "data.csv, line 3", which may be empty.
func (l *List) Addf(place, format string, args ...any) {
	err := fmt.Errorf(format, args...)
	if place != "" {
		err = fmt.Errorf("%s: %w", place, err)
	}
	l.Add(err)
}

// Err returns the mistakes as bad input, one to a line, or nil when there are none.
func (l *List) Err() error {
	err := errors.Join(l.kept...)
	if l.dropped > 0 {
		err = errors.Join(err, fmt.Errorf("and %d more", l.dropped))
	}
	return Input(err)
}
