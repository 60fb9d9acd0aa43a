package system

import (
	"os"
	"syscall"
)

// StopSignals returns those at which a run should save and exit. Go gives SIGINT for
// Ctrl-C and Ctrl-Break, and SIGTERM when the console is closed or the user logs off.
func StopSignals() []os.Signal { return []os.Signal{syscall.SIGINT, syscall.SIGTERM} }

// SignalName names one of StopSignals.
func SignalName(s syscall.Signal) string {
	if s == syscall.SIGINT {
		return "Ctrl-C"
	}
	return "the closing of its console"
}
