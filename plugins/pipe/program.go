package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// program is the running command with its three streams. The host ends it, and
// all that it started, when the plugin ends.
type program struct {
	cmd           *exec.Cmd
	input, output *os.File
	watch         *system.Watch
	ended         chan struct{}
	sending       atomic.Int32

	chunk, partial []byte
	log            *transcript
}

func startProgram(command string, config sdk.Config, log io.Writer) (*program, error) {
	p := &program{cmd: system.Shell(command), ended: make(chan struct{}), chunk: make([]byte, 1<<16), log: &transcript{to: log}}
	stdin, input, err1 := os.Pipe()
	output, stdout, err2 := os.Pipe()
	defer stdin.Close()
	defer stdout.Close()
	p.input, p.output = input, output
	p.cmd.Dir, p.cmd.Stdin, p.cmd.Stdout = config.Dir, stdin, stdout
	p.cmd.Env = append(p.cmd.Environ(), "DFGMVI_PROJECT="+config.Dir, "DFGMVI_SCRATCH="+config.Scratch)
	// Through the plugin, so that what a program says on being ended, as Julia does
	// at length, does not bury why it was.
	p.cmd.Stderr, p.cmd.WaitDelay = p.log, 200*time.Millisecond
	p.cmd.Err = errors.Join(p.cmd.Err, err1, err2)
	if err := p.cmd.Start(); err != nil {
		input.Close()
		output.Close()
		return nil, err
	}
	p.watch = system.NewWatch(p.cmd.Process.Pid, input)
	go func() {
		defer close(p.ended)
		_ = p.cmd.Wait() // the outcome is in ProcessState
	}()
	return p, nil
}

// send does not wait: a program may print a great deal before it reads. One that
// has closed its input is noticed by its end, or by its silence.
func (p *program) send(data []byte) {
	const fitsAnyPipe = 512
	// On Windows only a flush, which waits for the reader, tells that the numbers were taken.
	flush := system.Windows && string(data) != "\n"
	if len(data) <= fitsAnyPipe && !flush {
		_, _ = p.input.Write(data)
		return
	}
	p.sending.Add(1)
	go func() {
		defer p.sending.Add(-1)
		if _, _ = p.input.Write(data); flush {
			_ = p.input.Sync()
		}
	}()
}

func (p *program) hasTaken() bool { return p.sending.Load() == 0 && system.Unread(p.input) == 0 }

// receive hands over the lines that are there, or that begin to arrive within the
// pause. Only the last line may lack its end.
func (p *program) receive(pause time.Duration, last bool, hear func(line string)) error {
	const mostChunks = 32 // more than a pipe holds, but an end to endless output
	for range mostChunks {
		n := system.ReadWithin(p.output, p.chunk, pause)
		for piece := range bytes.Lines(p.chunk[:n]) {
			if p.partial = append(p.partial, piece...); piece[len(piece)-1] == '\n' {
				hear(strings.TrimRight(string(p.partial), "\r\n"))
				p.partial = p.partial[:0]
			}
		}
		if len(p.partial) > limit.OutputBytes.Most() {
			return limit.OutputBytes.Exceeded("a line that the model printed")
		}
		if pause = 0; n < len(p.chunk) {
			break
		}
	}
	if last && len(p.partial) > 0 {
		hear(string(p.partial))
		p.partial = nil
	}
	return nil
}

func (p *program) note(line string) { _, _ = io.WriteString(p.log, line+"\n") }

func (p *program) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// ending is for a program that has ended.
func (p *program) ending() system.Ending { return system.EndingOf(p.cmd.ProcessState) }

func (p *program) closeInput() { p.input.Close() }

// stop allows the program a part of the second that the plugin has for tidying up.
func (p *program) stop() {
	p.closeInput()
	select {
	case <-p.ended:
	case <-time.After(600 * time.Millisecond):
	}
	p.output.Close()
	p.watch.Close()
}

// lastWords returns the end of a sentence, without the backtrace that follows a cause.
func (p *program) lastWords() string {
	p.log.lock.Lock()
	defer p.log.lock.Unlock()
	text := string(p.log.tail)
	for _, heading := range []string{"Error termination. Backtrace:", "Backtrace for this error:", "\nStacktrace:"} {
		text, _, _ = strings.Cut(text, heading)
	}
	if text = strings.TrimSpace(text); text == "" {
		return ""
	}
	lines := strings.Split(text, "\n")
	return "; it printed:\n" + strings.Join(lines[max(0, len(lines)-10):], "\n")
}

// transcript passes a program's log on, and remembers its end.
type transcript struct {
	to   io.Writer
	lock sync.Mutex
	tail []byte
}

func (t *transcript) Write(data []byte) (int, error) {
	const kept = 8192
	t.lock.Lock()
	defer t.lock.Unlock()
	if t.tail = append(t.tail, data...); len(t.tail) > 2*kept {
		t.tail = append(t.tail[:0], t.tail[len(t.tail)-kept:]...)
	}
	return t.to.Write(data)
}
