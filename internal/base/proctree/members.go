package proctree

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// termPatience lets the likes of srun and mpirun pass SIGTERM on to
	// processes on other machines.
	termPatience = 500 * time.Millisecond
	// killPatience bounds the wait for a process stuck on a dead file server.
	killPatience = 5 * time.Second
)

// ourSessions holds those of this process's trees and janitors. No tree has
// members in another's, and skipping them keeps the closing of many trees linear.
var ourSessions sync.Map

// members finds the processes of one tree.
type members struct {
	leader int
	mark   []byte

	lock     sync.Mutex
	sessions map[int]bool // those led by a member, now or earlier
}

// mark has the id in its name, so that a tree inside a tree carries both.
func mark(id string) string { return "DFGMVI_TREE_" + id + "=1" }

func newMembers(leader int, id string) *members {
	return &members{leader: leader, mark: []byte(mark(id)), sessions: map[int]bool{leader: leader > 0}}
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
	own, _ := unix.Getsid(0)
	candidates := processes(func(session int) bool {
		_, taken := ourSessions.Load(session)
		return session == m.leader || session != own && !taken
	})
	isMember := map[int]bool{}
	for _, p := range candidates {
		isMember[p.pid] = m.sessions[p.session] || hasInEnvironment(p.pid, m.mark)
	}
	for grew := true; grew; {
		grew = false
		for _, p := range candidates {
			if !isMember[p.pid] && (isMember[p.parent] || isMember[p.session]) {
				isMember[p.pid], grew = true, true
			}
		}
	}
	var pids []int
	for _, p := range candidates {
		if !isMember[p.pid] {
			continue
		}
		if p.pid == p.session {
			m.sessions[p.session] = true
		}
		// The janitor of a tree inside this one has folders to remove, and then ends by itself.
		if !p.ended() && unix.Kill(p.pid, 0) == nil && !hasInEnvironment(p.pid, []byte(ordersKey+"=")) {
			pids = append(pids, p.pid)
		}
	}
	return pids
}

func hasInEnvironment(pid int, text []byte) bool {
	environment, _ := os.ReadFile(fmt.Sprintf("/proc/%d/environ", pid))
	return bytes.Contains(environment, text)
}

type process struct {
	pid, parent, session int
	state                byte
}

func (p process) ended() bool { return p.state == 'Z' || p.state == 'X' }

func sessionProcesses(leader int) []process {
	return processes(func(session int) bool { return session == leader })
}

// processes lists those in the wanted sessions. Asking for a session costs far
// less than opening a file, on a node with thousands of kernel threads.
func processes(wanted func(session int) bool) []process {
	dir, err := os.Open("/proc")
	if err != nil {
		return nil
	}
	defer dir.Close()
	names, _ := dir.Readdirnames(0)
	var list []process
	for _, name := range names {
		pid, err := strconv.Atoi(name)
		if err != nil {
			continue
		}
		if session, err := unix.Getsid(pid); err == nil && session > 0 && wanted(session) {
			if p, ok := readProcess(pid); ok {
				list = append(list, p)
			}
		}
	}
	return list
}

// readProcess parses "pid (name) state parent group session ...", in which the
// name may hold any character.
func readProcess(pid int) (process, bool) {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	p, group := process{pid: pid}, 0
	_, err := fmt.Sscanf(string(stat[bytes.LastIndexByte(stat, ')')+1:]), " %c %d %d %d", &p.state, &p.parent, &group, &p.session)
	return p, err == nil
}
