// Package proctree starts a program so that neither it nor anything it starts
// outlives its use, even when this process is killed.
//
// The program leads a session of its own, out of the terminal's reach, and
// carries a mark in its environment. Its tree is every process that has the
// mark, is in the session, or descends from one that does. Elsewhere than on
// Linux the tree is just the process group.
package proctree

import (
	"crypto/rand"
	"errors"
	"os"
	"os/exec"
	"syscall"
	"time"
)

// Tree is a running program and its descendants.
type Tree struct {
	cmd     *exec.Cmd
	members *members
	exited  chan struct{}
	done    chan struct{}
}

// Start starts cmd, whose standard streams must be files or nil. When the
// program ends, the rest of its tree is killed and the folders are removed. If
// this process dies first, the program has grace to end by itself.
func Start(cmd *exec.Cmd, grace time.Duration, folders ...string) (*Tree, error) {
	id := rand.Text()
	janitor, err := hireJanitor(orders{ID: id, Grace: grace, Folders: folders})
	if err != nil {
		return nil, errors.Join(err, removeAll(folders))
	}
	cmd.Env = append(cmd.Environ(), mark(id))
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := cmd.Start(); err != nil {
		janitor.dismiss()
		return nil, errors.Join(err, removeAll(folders))
	}
	janitor.watch(cmd.Process.Pid)
	ourSessions.Store(cmd.Process.Pid, nil)

	t := &Tree{cmd: cmd, members: newMembers(cmd.Process.Pid, id), exited: make(chan struct{}), done: make(chan struct{})}
	go func() {
		defer close(t.done)
		_ = cmd.Wait() // the outcome is in cmd.ProcessState
		close(t.exited)
		t.members.kill()
		ourSessions.Delete(cmd.Process.Pid)
		_ = removeAll(folders) // leftovers in TMPDIR harm no result
		janitor.dismiss()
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

// Stopped reports whether a signal such as SIGSTOP has halted the program, or a
// process for which the rest of its session seems to be waiting.
func (t *Tree) Stopped() bool { return t.stoppedAmong(freshCensus()) }

// StoppedLately is a Stopped cheap enough to call all the time. It may overlook a
// process for the first seconds of its life.
func (t *Tree) StoppedLately() bool { return t.stoppedAmong(recentCensus()) && t.Stopped() }

func (t *Tree) stoppedAmong(c *census) bool {
	stopped, running := false, false
	for _, s := range c.sessions[t.Pid()] {
		p, _ := readProcess(s.pid) // its state now; one that has gone has none
		if p.state == 'T' && p.pid == t.Pid() {
			return true
		}
		stopped = stopped || p.state == 'T'
		running = running || p.state == 'R'
	}
	return stopped && !running
}

func removeAll(folders []string) (err error) {
	for _, folder := range folders {
		err = errors.Join(err, os.RemoveAll(folder))
	}
	return err
}
