//go:build unix

package system

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// Shell returns the command that has the system's shell run a line.
func Shell(line string) *exec.Cmd { return exec.Command("/bin/sh", "-c", line) }

// EndingOf interprets the state of a process that has ended.
func EndingOf(state *os.ProcessState) Ending {
	e := Ending{Code: state.ExitCode()}
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		e.Code, e.Direct = 128+int(status.Signal()), true
	}
	signal := syscall.Signal(e.Code - 128)
	if name := unix.SignalName(signal); name != "" || e.Direct {
		e.Signal = fmt.Sprintf("%s (%v)", name, signal)
	}
	switch e.Killed = signal == unix.SIGKILL; signal {
	case unix.SIGKILL, unix.SIGTERM, unix.SIGHUP, unix.SIGINT, unix.SIGUSR1, unix.SIGUSR2:
		e.FromOutside = true
	}
	return e
}
