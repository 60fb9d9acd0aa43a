//go:build unix

package system

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// agePerProcess is how long a census serves a routine check, for each process
// that it counts. So the checks cost little however full the machine is.
const agePerProcess = 2 * time.Millisecond

// census is the machine's processes at one moment. Trees share it: were each to
// look for itself, the work would grow with the square of their number.
type census struct {
	begun    time.Time
	size     int
	sessions map[int][]*sighting
}

// sighting reads a process's files when they are first wanted. Asking for its
// session costs far less, on a node with thousands of kernel threads.
type sighting struct {
	pid int

	read    sync.Once
	process process
	found   bool
	// ours is those variables of its environment that this package sets.
	ours []byte
}

var latest struct {
	sync.Mutex
	*census
}

// freshCensus returns one that was begun after the call. Those who wait for it
// together get the same.
func freshCensus() *census {
	asked := time.Now()
	return censusUnless(func(c *census) bool { return c.begun.After(asked) })
}

// recentCensus may lack the youngest processes.
func recentCensus() *census {
	return censusUnless(func(c *census) bool { return time.Since(c.begun) < time.Duration(c.size)*agePerProcess })
}

// censusUnless takes a new one, unless the latest serves.
func censusUnless(serves func(*census) bool) *census {
	latest.Lock()
	defer latest.Unlock()
	if latest.census == nil || !serves(latest.census) {
		latest.census = takeCensus()
	}
	return latest.census
}

func takeCensus() *census {
	c := &census{begun: time.Now(), sessions: map[int][]*sighting{}}
	dir, err := os.Open("/proc")
	if err != nil {
		return c
	}
	defer dir.Close()
	names, _ := dir.Readdirnames(0)
	for _, name := range names {
		pid, err := strconv.Atoi(name)
		if err != nil {
			continue
		}
		c.size++
		if session, err := unix.Getsid(pid); err == nil && session > 0 {
			c.sessions[session] = append(c.sessions[session], &sighting{pid: pid})
		}
	}
	return c
}

// inspect fills the sighting in, and reports whether the process was still there.
func (s *sighting) inspect() bool {
	s.read.Do(func() {
		s.process, s.found = readProcess(s.pid)
		environment, _ := os.ReadFile(fmt.Sprintf("/proc/%d/environ", s.pid))
		for variable := range bytes.SplitSeq(environment, []byte{0}) {
			if bytes.Contains(variable, []byte("DFGMVI_")) {
				s.ours = append(s.ours, variable...)
			}
		}
	})
	return s.found
}

func (s *sighting) hasInEnvironment(text string) bool { return bytes.Contains(s.ours, []byte(text)) }

type process struct {
	pid, parent, session int
	state                byte
}

func (p process) ended() bool { return p.state == 'Z' || p.state == 'X' }

// readProcess parses "pid (name) state parent group session ...", in which the
// name may hold any character.
func readProcess(pid int) (process, bool) {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	p, group := process{pid: pid}, 0
	_, err := fmt.Sscanf(string(stat[bytes.LastIndexByte(stat, ')')+1:]), " %c %d %d %d", &p.state, &p.parent, &group, &p.session)
	return p, err == nil
}
