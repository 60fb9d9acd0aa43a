package wire

import (
	"errors"
	"fmt"
)

// ErrMisbuilt is wrapped by an error of dfgmvi's own plugins that is no fault of a
// point or a machine: the user must mend the model. The SDK sends it as the status
// of the whole call, whose message starts with its text, and the run stops.
var ErrMisbuilt = errors.New("the model needs mending")

// Misbuiltf returns an error that wraps ErrMisbuilt.
func Misbuiltf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMisbuilt, fmt.Sprintf(format, args...))
}
