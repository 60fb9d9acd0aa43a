package system

import (
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

var peekNamedPipe = windows.NewLazySystemDLL("kernel32.dll").NewProc("PeekNamedPipe")

// ReadWithin reads what a pipe holds, or gets within the pause. At the pipe's end,
// it lets the pause pass and returns 0.
func ReadWithin(pipe *os.File, into []byte, pause time.Duration) (n int) {
	for start := time.Now(); ; time.Sleep(min(pause, 2*time.Millisecond)) {
		var held uint32
		_, _, _ = peekNamedPipe.Call(pipe.Fd(), 0, 0, 0, uintptr(unsafe.Pointer(&held)), 0)
		if held > 0 {
			n, _ = pipe.Read(into[:min(len(into), int(held))])
		}
		if held > 0 || time.Since(start) >= pause {
			return n
		}
	}
}
