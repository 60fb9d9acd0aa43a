package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/internal/base/wire"
)

// shell runs the option "run".
type shell struct {
	command string
	simple  *simple // nil when only the shell can run it
	env     []string
	// forgotten are the project's files that the command names but a run lacks.
	forgotten []string
	// advice is for a failure that may come of a script or a command from Windows.
	advice string
	quota  quota
}

var errKilled = errors.New("the command was killed twice by SIGKILL, as when memory runs out")

func newShell(o options, project string, s *stock) (shell, error) {
	command := o.Run
	sh := shell{command: command, simple: parseSimple(command), quota: newQuota(o, s)}
	// A simulator is no plugin, even one that could be.
	sh.env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, wire.Handshake.MagicCookieKey+"=") })
	sh.env = append(sh.env, "DFGMVI_PROJECT="+project)
	words := strings.FieldsFunc(command, func(r rune) bool { return strings.ContainsRune(" \t\n;&|<()\"'", r) })
	for i, word := range words {
		if !filepath.IsLocal(word) || s.has(word) || i > 0 && strings.HasSuffix(words[i-1], ">") {
			continue
		}
		if info, err := os.Stat(filepath.Join(s.home, word)); err != nil || info.IsDir() {
			continue
		}
		if i == 0 && system.IsPath(word) {
			return sh, fmt.Errorf(`option "run" starts %s, but each run has a folder of its own: add %q to the option "files"`, word, filepath.Clean(word))
		}
		sh.forgotten = append(sh.forgotten, filepath.Clean(word))
	}
	var err error
	sh.advice, err = windowsAdvice(o, s)
	return sh, err
}

// start gives the command files for its streams. Pipes would hold a long log in
// memory, and stay open as long as any process that it left behind.
func (sh shell) start(w workspace, direct bool) (*exec.Cmd, *system.Group, error) {
	cmd := system.Shell(sh.command)
	cmd.Dir, cmd.Env = w.folder(), append(slices.Clip(sh.env), "PWD="+w.folder())
	if stdin, err := os.Open(w.stdin()); err == nil {
		defer stdin.Close()
		cmd.Stdin = stdin
	}
	stdout, err := openStream(w.stdout())
	if err != nil {
		return nil, nil, err
	}
	defer stdout.Close()
	stderr, err := openStream(w.stderr())
	if err != nil {
		return nil, nil, err
	}
	defer stderr.Close()
	cmd.Stdout, cmd.Stderr = stdout, stderr
	start := system.StartGroup
	if direct {
		start = sh.simple.start
	}
	group, err := start(cmd)
	return cmd, group, err
}

// openStream returns an empty file. One that was written to is replaced, not
// emptied: a process that escaped an earlier run could still hold it.
func openStream(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > 0 {
		if err := os.Remove(path); err != nil {
			return nil, err
		}
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
}

func (sh shell) run(ctx context.Context, w workspace) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() { stop(sh.quota.watch(ctx, w)) }()
	cmd, group, err := sh.start(w, sh.simple != nil)
	if err != nil && sh.simple != nil {
		cmd, group, err = sh.start(w, false)
	}
	if err != nil {
		return unavailable(fmt.Errorf("starting the command: %w", err))
	}
	err = wait(ctx, cmd, group)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err := sh.quota.checkPrinted(w); err != nil { // whenever the watch last looked
		return err
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return ending(exit.ProcessState)
	}
	return err
}

// wait asks the command to stop when ctx ends, and kills it a moment later.
func wait(ctx context.Context, cmd *exec.Cmd, group *system.Group) error {
	defer group.End()
	ended, watched := make(chan struct{}), make(chan struct{})
	unwatch := context.AfterFunc(ctx, func() {
		defer close(watched)
		group.Interrupt()
		select {
		case <-ended:
		case <-time.After(300 * time.Millisecond):
			_ = cmd.Process.Kill()
		}
	})
	err := cmd.Wait()
	if close(ended); !unwatch() {
		<-watched
	}
	return err
}

func ending(state *os.ProcessState) error {
	switch end := system.EndingOf(state); {
	case end.Killed:
		return errKilled
	case end.FromOutside:
		return unavailable(fmt.Errorf("the command %v, most likely from outside", end))
	default:
		return fmt.Errorf("the command %v", end)
	}
}

// explain adds to a failure the simulator's last words, and a likely remedy.
func (sh shell) explain(w workspace, err error) error {
	words := lastLines(w.stderr())
	if words == "" {
		if _, unread := errors.AsType[stdoutError](err); !unread {
			words = lastLines(w.stdout())
		}
	}
	if words != "" {
		err = fmt.Errorf("%w; it printed: %s", err, words)
	}
	if sh.advice != "" {
		err = fmt.Errorf("%w; %s", err, sh.advice)
	}
	for _, name := range sh.forgotten {
		if _, absent := os.Stat(filepath.Join(w.folder(), name)); absent != nil {
			return fmt.Errorf(`%w; the run's folder has no %q: add it to the option "files"`, err, name)
		}
	}
	return err
}

// lastLines returns the end of a file on one line, without the backtrace that
// gfortran prints after the cause.
func lastLines(path string) string {
	const window, most, longest = 8192, 3, 200
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return ""
	}
	tail := make([]byte, min(info.Size(), window))
	n, _ := file.ReadAt(tail, info.Size()-int64(len(tail)))
	text, _, _ := strings.Cut(string(tail[:n]), "Error termination. Backtrace:")
	text, _, _ = strings.Cut(text, "Backtrace for this error:")
	var lines []string
	for line := range strings.Lines(text) {
		if line = strings.Join(strings.Fields(line), " "); line != "" {
			lines = append(lines, line[:min(len(line), longest)])
		}
	}
	return strings.Join(lines[max(0, len(lines)-most):], " | ")
}

// diskFull reports whether a run in folder may have failed for lack of room. A
// write finds a spent quota too, which the count of free blocks would not.
func diskFull(folder string) bool {
	probe := filepath.Join(folder, "probe")
	defer os.Remove(probe)
	err := os.WriteFile(probe, make([]byte, 1<<16), 0o600)
	return system.NoRoom(err)
}
