package system

import (
	"os/exec"
	"sync"
	"time"

	"golang.org/x/sys/windows"
)

// members are those of a job object.
type members struct{ kill func() }

func startMembers(cmd *exec.Cmd, _ time.Duration, _ []string) (*members, error) {
	withFlags(cmd, windows.CREATE_NEW_PROCESS_GROUP|windows.CREATE_NO_WINDOW)
	group, err := StartGroup(cmd)
	if err != nil {
		return nil, err
	}
	return &members{kill: sync.OnceFunc(group.End)}, nil
}

func (*members) find()    {}
func (*members) release() {}

// Stopped is false: nothing here halts a process as SIGSTOP does.
func (*Tree) Stopped() bool { return false }

// StoppedLately is false too.
func (*Tree) StoppedLately() bool { return false }
