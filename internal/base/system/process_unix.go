//go:build unix

package system

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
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

// ShellWord makes a word safe to paste into a shell.
func ShellWord(word string) string {
	if isPlain(word, "_-./=:,+@") {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// Group is a process and those that it starts: here a process group.
type Group struct{ leader int }

// StartGroup starts cmd. The caller must call End.
func StartGroup(cmd *exec.Cmd) (*Group, error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	return &Group{cmd.Process.Pid}, nil
}

// Interrupt sends SIGTERM, which the likes of mpirun pass on to other machines.
func (g *Group) Interrupt() { _ = unix.Kill(-g.leader, unix.SIGTERM) }

// End kills whoever is left, who is usually nobody.
func (g *Group) End() { _ = unix.Kill(-g.leader, unix.SIGKILL) }
