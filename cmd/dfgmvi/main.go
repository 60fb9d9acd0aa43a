// Command dfgmvi calibrates a simulator against measurements and reports the
// posterior of its parameters.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/session"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

const (
	exitFinished = 0
	exitFailed   = 1
	exitBadInput = 2
	exitSignal   = 128 // plus the signal's number
)

func main() {
	os.Exit(execute(newRootCommand(), os.Args[1:], os.Stderr))
}

// execute runs one command line and returns the exit status.
func execute(root *cobra.Command, args []string, stderr io.Writer) (status int) {
	defer func() {
		if r := recover(); r != nil {
			fmt.Fprintf(stderr, "dfgmvi: internal error: %v\nThis is a bug in dfgmvi. Saved results are intact.\n", r)
			if os.Getenv("DFGMVI_DEBUG") == "" {
				fmt.Fprintln(stderr, "Set DFGMVI_DEBUG=1 to see where it happened.")
			} else {
				fmt.Fprintf(stderr, "%s", debug.Stack())
			}
			status = exitFailed
		}
	}()

	// Cobra has no type for its own errors, but they all come before this hook.
	parsed := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		parsed = err == nil
		return err
	}
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(context.Background())
	if err == nil {
		return exitFinished
	}

	fmt.Fprintf(stderr, "dfgmvi: %s\n", withoutEscapes(err.Error()))
	var stopped interruption
	switch {
	case !parsed:
		fmt.Fprintf(stderr, "Usage: %s\nSee '%s --help'.\n", cmd.UseLine(), cmd.CommandPath())
		return exitBadInput
	case errors.As(err, &stopped):
		return exitSignal + int(stopped.signal)
	case errors.Is(err, session.ErrMaxTime):
		return exitSignal + int(syscall.SIGALRM)
	case fault.IsInput(err):
		return exitBadInput
	default:
		return exitFailed
	}
}

// withoutEscapes keeps a name in a message from acting on the terminal.
var withoutEscapes = strings.NewReplacer("\x1b", `\x1b`, "\u009b", `\u009b`, "\a", `\a`, "\b", `\b`).Replace
