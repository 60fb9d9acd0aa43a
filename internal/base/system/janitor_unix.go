//go:build unix

package system

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"syscall"
	"time"
)

// A janitor does what a killed process cannot do for itself. It is a shell
// that waits on a pipe from this process, which costs next to nothing. If the
// pipe closes, the shell runs this executable again, and init below
// clears the tree away. So plugins in any language, even frozen ones, need not
// watch the host.
type janitor struct {
	cmd  *exec.Cmd
	pipe io.WriteCloser
}

// The script's words stay clear of "pkill -f dfgmvi". Its last resort is for an
// executable that has been deleted.
const janitorScript = `trap '' HUP INT TERM USR1
read -r leader
read -r nothing
DFGMVI_JANITOR_LEADER=${leader:-0} "$DFGMVI_JANITOR" || kill -9 "-$leader"`

const ordersKey = "DFGMVI_JANITOR_ORDERS"

type orders struct {
	ID      string
	Grace   time.Duration
	Folders []string
}

func hireJanitor(o orders) (*janitor, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	encoded, err := json.Marshal(o)
	if err != nil {
		return nil, err
	}
	j := &janitor{cmd: exec.Command("/bin/sh", "-c", janitorScript)}
	j.cmd.Env = append(os.Environ(), "DFGMVI_JANITOR="+self, ordersKey+"="+string(encoded))
	j.cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if j.pipe, err = j.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if err := j.cmd.Start(); err != nil {
		return nil, err
	}
	ourSessions.Store(j.cmd.Process.Pid, nil)
	return j, nil
}

func (j *janitor) watch(leader int) { fmt.Fprintln(j.pipe, leader) }

func (j *janitor) dismiss() {
	ourSessions.Delete(j.cmd.Process.Pid)
	_ = j.cmd.Process.Kill()
	_ = j.cmd.Wait() // closes the pipe, only now that nobody reads it
}

func init() {
	leader, err := strconv.Atoi(os.Getenv("DFGMVI_JANITOR_LEADER"))
	if err != nil {
		return
	}
	signal.Ignore(syscall.SIGTERM)
	var o orders
	if json.Unmarshal([]byte(os.Getenv(ordersKey)), &o) != nil || o.ID == "" {
		os.Exit(1)
	}
	for start := time.Now(); time.Since(start) < o.Grace; time.Sleep(20 * time.Millisecond) {
		if p, ok := readProcess(leader); !ok || p.ended() {
			break
		}
	}
	newMembers(leader, o.ID).kill()
	_ = removeAll(o.Folders) // nobody is left to tell
	os.Exit(0)
}
