package system

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// Watch looks, through /proc, at a child that is fed by a pipe.
type Watch struct {
	pid  int
	pipe string // as /proc names it

	reader *os.File // the file "syscall" of the thread that was last seen to read
	call   string   // how that file then began
}

// NewWatch watches a process and its descendants. input is the pipe's writing end.
func NewWatch(pid int, input *os.File) *Watch {
	w := &Watch{pid: pid}
	control(input, func(fd int) { w.pipe, _ = os.Readlink(fmt.Sprint("/proc/self/fd/", fd)) })
	return w
}

// Reading reports whether some thread is blocked in a read of the pipe.
func (w *Watch) Reading() bool {
	for _, thread := range threads(w.pid) {
		if c := readCall(thread); c.reads() && c.file(thread) == w.pipe {
			w.Close()
			w.reader, _ = os.Open(filepath.Join(thread, "syscall"))
			w.call = fmt.Sprintf("%d %#x ", c.number, c.arguments[0])
			return true
		}
	}
	return false
}

// StillReading is Reading, for the thread that Reading last found. It takes microseconds.
func (w *Watch) StillReading() bool {
	var start [32]byte
	n := 0
	control(w.reader, func(fd int) { n, _ = unix.Pread(fd, start[:], 0) })
	return n > 0 && strings.HasPrefix(string(start[:n]), w.call)
}

// Close releases what the Watch holds. It may be used again.
func (w *Watch) Close() {
	w.reader.Close()
	w.reader = nil
}

// activity also returns a text that changes whenever a thread runs.
func (w *Watch) activity() (Activity, string) {
	all, activity := threads(w.pid), Stuck
	if _, err := os.Stat("/proc/self/schedstat"); err != nil {
		return Unknown, ""
	}
	if len(all) == 0 {
		return Busy, "" // with ending, of which its parent is about to hear
	}
	var progress strings.Builder
	for _, thread := range all {
		stat := readText(thread, "stat")
		state := stat[strings.LastIndexByte(stat, ')')+1:]
		if strings.HasPrefix(state, " R") || strings.HasPrefix(state, " D") || len(all) == 1 && !strings.HasPrefix(state, " S") {
			return Busy, ""
		}
		progress.WriteString(thread + readText(thread, "schedstat"))
		if activity == Stuck && !readCall(thread).waitsWithin(thread) {
			activity = Asleep
		}
	}
	if activity == Stuck && hearsFromOutside(all) {
		activity = Asleep
	}
	return activity, progress.String()
}

// threads returns the folders in /proc of a process's threads and its descendants'.
func threads(pid int) (all []string) {
	own, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*", pid))
	for _, thread := range own {
		all = append(all, thread)
		for word := range strings.FieldsSeq(readText(thread, "children")) {
			child, _ := strconv.Atoi(word)
			all = append(all, threads(child)...)
		}
	}
	return all
}

func readText(folder, name string) string {
	text, _ := os.ReadFile(filepath.Join(folder, name)) // a thread that has gone says nothing
	return string(text)
}

// call is the system call in which a thread is blocked. Its number is -1 if there is none.
type call struct {
	number    int
	arguments [4]uint64
}

func readCall(thread string) (c call) {
	a := &c.arguments
	if _, err := fmt.Sscanf(readText(thread, "syscall"), "%d %v %v %v %v", &c.number, &a[0], &a[1], &a[2], &a[3]); err != nil {
		c.number = -1
	}
	return c
}

func (c call) reads() bool { return c.number == unix.SYS_READ || c.number == unix.SYS_READV }

func (c call) file(thread string) string {
	name, _ := os.Readlink(fmt.Sprint(thread, "/fd/", c.arguments[0]))
	return name
}

// waitsWithin reports whether the call has no time limit, and waits for a pipe, a
// child, another thread or a signal.
func (c call) waitsWithin(thread string) bool {
	switch c.number {
	case unix.SYS_READ, unix.SYS_READV:
		return strings.HasPrefix(c.file(thread), "pipe:")
	case unix.SYS_WAIT4, unix.SYS_WAITID:
		return true
	case unix.SYS_FUTEX:
		return c.arguments[3] == 0
	case unix.SYS_RT_SIGTIMEDWAIT:
		return c.arguments[2] == 0
	case unix.SYS_EPOLL_PWAIT:
		return int32(c.arguments[3]) < 0
	}
	return false
}

// hearsFromOutside reports whether the processes hold anything by which others could
// wake them: so do ssh, mpirun and a container's client, while the model runs elsewhere.
func hearsFromOutside(threads []string) bool {
	for _, thread := range threads {
		if filepath.Base(thread) != filepath.Base(filepath.Dir(filepath.Dir(thread))) {
			continue // its files are the main thread's
		}
		descriptors, _ := filepath.Glob(thread + "/fd/*")
		for _, descriptor := range descriptors {
			name, _ := os.Readlink(descriptor)
			if strings.HasPrefix(name, "socket:") || strings.HasPrefix(name, "/dev/shm/") || strings.HasSuffix(name, "inotify") || strings.HasSuffix(name, "[timerfd]") {
				return true
			}
			if info, err := os.Stat(descriptor); err == nil && info.Mode()&os.ModeNamedPipe != 0 && !strings.HasPrefix(name, "pipe:") {
				return true
			}
		}
	}
	return false
}

// Unread returns how many of the bytes written to a pipe are still in it.
func Unread(pipe *os.File) (n int) {
	control(pipe, func(fd int) { n, _ = unix.IoctlGetInt(fd, unix.TIOCINQ) })
	return n
}

// Yield lets other goroutines run, and other processes that want this core.
func Yield() {
	runtime.Gosched()
	_, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0)
}
