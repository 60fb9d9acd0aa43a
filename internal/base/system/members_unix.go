//go:build unix

package system

import (
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// termPatience lets the likes of srun and mpirun pass SIGTERM on to processes on other machines.
const termPatience = 500 * time.Millisecond

// ourSessions holds those of this process's trees and janitors. No tree has
// members in another's, and skipping them keeps the closing of many trees linear.
var ourSessions sync.Map

// members finds the processes of one tree.
type members struct {
	leader  int
	mark    string
	janitor *janitor

	lock     sync.Mutex
	sessions map[int]bool // those led by a member, now or earlier
}

// mark has the id in its name, so that a tree inside a tree carries both.
func mark(id string) string { return "DFGMVI_TREE_" + id + "=1" }

func newMembers(leader int, id string) *members {
	return &members{leader: leader, mark: mark(id), sessions: map[int]bool{leader: leader > 0}}
}

// kill returns when no member is left.
func (m *members) kill() {
	left := m.find()
	send(left, unix.SIGTERM, unix.SIGCONT)
	start := time.Now()
	for pause := time.Millisecond; len(left) > 0 && time.Since(start) < killPatience; pause = min(2*pause, 50*time.Millisecond) {
		time.Sleep(pause)
		if left = m.find(); time.Since(start) > termPatience {
			send(left, unix.SIGKILL)
		}
	}
	if m.leader > 0 {
		send([]int{-m.leader}, unix.SIGKILL) // for systems without /proc
	}
}

func send(pids []int, signals ...unix.Signal) {
	for _, signal := range signals {
		for _, pid := range pids {
			_ = unix.Kill(pid, signal) // it may have gone already
		}
	}
}

// find returns the living members that this process may signal.
func (m *members) find() []int {
	m.lock.Lock()
	defer m.lock.Unlock()
	candidates := m.candidates()
	isMember := map[int]bool{}
	for _, c := range candidates {
		if m.sessions[c.process.session] || c.hasInEnvironment(m.mark) {
			isMember[c.pid] = true
		}
	}
	for grew := true; grew; {
		grew = false
		for _, c := range candidates {
			if !isMember[c.pid] && (isMember[c.process.parent] || isMember[c.process.session]) {
				isMember[c.pid], grew = true, true
			}
		}
	}
	var pids []int
	for _, c := range candidates {
		if !isMember[c.pid] {
			continue
		}
		if c.pid == c.process.session {
			m.sessions[c.pid] = true
		}
		// The janitor of a tree inside this one has folders to remove, and then ends by itself.
		isJanitor := c.hasInEnvironment(ordersKey + "=")
		if !isJanitor && !c.process.ended() && unix.Kill(c.pid, 0) == nil {
			pids = append(pids, c.pid)
		}
	}
	return pids
}

// candidates are the processes that could be members.
func (m *members) candidates() (found []*sighting) {
	own, _ := unix.Getsid(0)
	for session, sightings := range freshCensus().sessions {
		_, taken := ourSessions.Load(session)
		if session != m.leader && (session == own || taken) {
			continue
		}
		for _, s := range sightings {
			if s.inspect() {
				found = append(found, s)
			}
		}
	}
	return found
}
