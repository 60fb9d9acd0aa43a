package system

import "fmt"

// Ending is how a process ended.
type Ending struct {
	// Code is the exit status. A signal gives 128 more than its number, as in a shell.
	Code int
	// Signal names the signal, or on Windows the exception, if there was one.
	Signal string
	// Direct says that the signal struck the process itself, and not a shell's child.
	Direct bool
	// Killed is an end without warning: by an operator, or for lack of memory.
	Killed bool
	// FromOutside is an end that the process most likely did not bring on itself.
	FromOutside bool
}

// Success reports whether the process ended in good order.
func (e Ending) Success() bool { return e.Code == 0 }

// String completes a sentence that starts with the process's name.
func (e Ending) String() string {
	switch {
	case e.Direct:
		return "was ended by " + e.Signal
	case e.Signal != "":
		return fmt.Sprintf("exited with status %d, which stands for %s", e.Code, e.Signal)
	}
	return fmt.Sprintf("exited with status %d", e.Code)
}
