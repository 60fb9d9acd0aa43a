package system

import (
	"errors"
	"os"
	"os/exec"
	"time"
)

// killPatience bounds the wait for a process stuck on a dead file server.
const killPatience = 5 * time.Second

// Tree is a running program and its descendants, none of which outlives its use, even
// when this process is killed. It is out of the reach of the terminal's Ctrl-C.
type Tree struct {
	cmd     *exec.Cmd
	members *members
	exited  chan struct{}
	done    chan struct{}
}

// StartTree starts cmd, whose standard streams must be files or nil. When the
// program ends, the rest of its tree is killed and the folders are removed. If
// this process dies first, the program has grace to end by itself; on Windows it
// has none, and the folders stay.
func StartTree(cmd *exec.Cmd, grace time.Duration, folders ...string) (*Tree, error) {
	members, err := startMembers(cmd, grace, folders)
	if err != nil {
		return nil, errors.Join(err, removeAll(folders))
	}
	t := &Tree{cmd: cmd, members: members, exited: make(chan struct{}), done: make(chan struct{})}
	go func() {
		defer close(t.done)
		_ = cmd.Wait() // the outcome is in cmd.ProcessState
		close(t.exited)
		members.kill()
		_ = removeAll(folders) // leftovers in TMPDIR harm no result
		members.release()
	}()
	return t, nil
}

// Pid returns the program's process id.
func (t *Tree) Pid() int { return t.cmd.Process.Pid }

// Done is closed once the whole tree has gone.
func (t *Tree) Done() <-chan struct{} { return t.done }

// Wait returns how the program ended, or nil if it has not within the limit.
func (t *Tree) Wait(limit time.Duration) *os.ProcessState {
	select {
	case <-t.exited:
	case <-time.After(limit):
	}
	select {
	case <-t.exited:
		return t.cmd.ProcessState
	default:
		return nil
	}
}

// Stop ends the tree. First it calls ask, which reports whether the program
// will exit by itself, and allows grace for that.
func (t *Tree) Stop(grace time.Duration, ask func() bool) {
	select {
	case <-t.done:
		return
	default:
	}
	t.members.find() // notes the sessions of descendants while they still have parents
	refused := make(chan struct{})
	go func() {
		if !ask() {
			close(refused)
		}
	}()
	select {
	case <-t.exited:
	case <-refused:
		t.members.kill()
	case <-time.After(grace):
		t.members.kill()
	}
	select {
	case <-t.done:
	case <-time.After(2 * killPatience):
	}
}

func removeAll(folders []string) (err error) {
	for _, folder := range folders {
		err = errors.Join(err, os.RemoveAll(folder))
	}
	return err
}
