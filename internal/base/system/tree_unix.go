//go:build unix

package system

import (
	"crypto/rand"
	"os/exec"
	"syscall"
	"time"
)

// startMembers has the program lead a session of its own, and carry a mark in its
// environment. Its tree is every process that has the mark, is in the session, or
// descends from one that does. Elsewhere than on Linux it is just the process group.
func startMembers(cmd *exec.Cmd, grace time.Duration, folders []string) (*members, error) {
	id := rand.Text()
	janitor, err := hireJanitor(orders{ID: id, Grace: grace, Folders: folders})
	if err != nil {
		return nil, err
	}
	cmd.Env = append(cmd.Environ(), mark(id))
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := cmd.Start(); err != nil {
		janitor.dismiss()
		return nil, err
	}
	janitor.watch(cmd.Process.Pid)
	ourSessions.Store(cmd.Process.Pid, nil)
	m := newMembers(cmd.Process.Pid, id)
	m.janitor = janitor
	return m, nil
}

func (m *members) release() {
	ourSessions.Delete(m.leader)
	m.janitor.dismiss()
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
