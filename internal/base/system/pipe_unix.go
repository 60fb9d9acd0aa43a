//go:build unix

package system

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// ReadWithin reads what a pipe holds, or gets within the pause. At the pipe's end,
// it lets the pause pass and returns 0.
func ReadWithin(pipe *os.File, into []byte, pause time.Duration) (n int) {
	if pause > 0 {
		// A deadline is good to a millisecond, but data end the wait at once.
		_ = pipe.SetReadDeadline(time.Now().Add(pause))
		n, err := pipe.Read(into)
		if err != nil && !os.IsTimeout(err) {
			time.Sleep(pause)
		}
		return n
	}
	control(pipe, func(fd int) { n, _ = unix.Read(fd, into) }) // os.Pipe's ends do not block
	return max(n, 0)
}

// control is File.Fd, without making the file block.
func control(file *os.File, use func(fd int)) {
	if raw, err := file.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { use(int(fd)) })
	}
}
