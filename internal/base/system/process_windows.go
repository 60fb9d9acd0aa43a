package system

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// Shell returns the command that has cmd.exe run a line. Under /s it takes all between
// the outer quotes as it is, which the usual quoting of arguments would spoil.
func Shell(line string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(cmp.Or(os.Getenv("SystemRoot"), `C:\Windows`), "System32", "cmd.exe"))
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /d /v:off /s /c "` + line + `"`}
	return cmd
}

// ShellWord makes a file's name one word of a command. Quotes do not stop %NAME%, so
// each % is followed by a variable's empty part.
func ShellWord(word string) string {
	if isPlain(word, `_-./\:+@`) {
		return word
	}
	return `"` + strings.NewReplacer(`"`, `""`, "%", "%%cd:~,%").Replace(word) + `"`
}

var exceptions = map[windows.NTStatus]string{
	windows.STATUS_ACCESS_VIOLATION:        "an access violation",
	windows.STATUS_STACK_OVERFLOW:          "a stack overflow",
	windows.STATUS_INTEGER_DIVIDE_BY_ZERO:  "a division by zero",
	windows.STATUS_FLOAT_DIVIDE_BY_ZERO:    "a division by zero",
	windows.STATUS_FLOAT_INVALID_OPERATION: "an invalid floating-point operation",
	windows.STATUS_FLOAT_OVERFLOW:          "a floating-point overflow",
	windows.STATUS_DLL_NOT_FOUND:           "a missing DLL",
	windows.STATUS_NO_MEMORY:               "a lack of memory",
	windows.STATUS_CONTROL_C_EXIT:          "Ctrl-C",
}

// EndingOf interprets the state of a process that has ended. One that Task Manager
// ended has the status 1, and cannot be told from one that failed.
func EndingOf(state *os.ProcessState) Ending {
	status := windows.NTStatus(state.ExitCode())
	e := Ending{Code: state.ExitCode(), FromOutside: status == windows.STATUS_CONTROL_C_EXIT, Killed: status == windows.STATUS_NO_MEMORY}
	if name := exceptions[status]; name != "" {
		e.Signal, e.Direct = fmt.Sprintf("%s (%#x)", name, uint32(status)), true
	}
	return e
}

// Group is a process and all that it starts: here a job object, which Windows also
// ends when this process does, however it ends.
type Group struct{ job windows.Handle }

var resumeProcess = windows.NewLazySystemDLL("ntdll.dll").NewProc("NtResumeProcess")

// StartGroup starts cmd. The caller must call End.
func StartGroup(cmd *exec.Cmd) (*Group, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	g := &Group{job}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	// A crash must not wait for someone to close a dialogue box.
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | windows.JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err == nil {
		// Suspended, so that it starts nothing before it is in the job.
		withFlags(cmd, windows.CREATE_SUSPENDED)
		err = cmd.Start()
	}
	if err == nil {
		if err = g.admit(cmd.Process.Pid); err != nil {
			_ = cmd.Process.Kill()
			_ = cmd.Wait()
		}
	}
	if err != nil {
		_ = windows.CloseHandle(job)
		return nil, err
	}
	return g, nil
}

func withFlags(cmd *exec.Cmd, flags uint32) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	cmd.SysProcAttr.CreationFlags |= flags
}

func (g *Group) admit(pid int) error {
	process, err := windows.OpenProcess(windows.PROCESS_SET_QUOTA|windows.PROCESS_TERMINATE|windows.PROCESS_SUSPEND_RESUME, false, uint32(pid))
	if err != nil {
		return err
	}
	defer windows.CloseHandle(process) //nolint:errcheck // it is open
	if err := windows.AssignProcessToJobObject(g.job, process); err != nil {
		return fmt.Errorf("putting a process into a job object: %w", err)
	}
	if status, _, _ := resumeProcess.Call(uintptr(process)); status != 0 {
		return windows.NTStatus(status)
	}
	return nil
}

// Interrupt ends the processes, since Windows has no way to ask.
func (g *Group) Interrupt() { _ = windows.TerminateJobObject(g.job, 1) }

// End returns when no process is left, and so none holds a file.
func (g *Group) End() {
	g.Interrupt()
	var accounts struct {
		_      [4]int64
		_      [2]uint32
		active uint32
		_      uint32
	}
	for start := time.Now(); time.Since(start) < killPatience; time.Sleep(time.Millisecond) {
		err := windows.QueryInformationJobObject(g.job, windows.JobObjectBasicAccountingInformation, uintptr(unsafe.Pointer(&accounts)), uint32(unsafe.Sizeof(accounts)), nil)
		if err != nil || accounts.active == 0 {
			break
		}
	}
	_ = windows.CloseHandle(g.job)
}
