package worker

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
)

// Pulse is how often a worker is checked for signs of life. Limits count
// pulses, not time, so that a job suspended as a whole is not taken for dead.
// Tests shorten it.
var Pulse = time.Second

const frozenPulses = 3

// process is a plugin or a launcher, watched from start to end.
type process struct {
	tree   *system.Tree
	stdout *os.File // for the caller to read
	output *output
	// life ends, with a *Loss as its cause, when the process is given up.
	life   context.Context
	giveUp context.CancelCauseFunc
}

// startProcess passes grace and folders to system.StartTree. If the process stays
// stopped, it is given up with the loss frozen.
func startProcess(cmd *exec.Cmd, show func(string), frozen Loss, grace time.Duration, folders ...string) (*process, error) {
	spawning <- struct{}{}
	defer func() { <-spawning }()
	stdout, stdoutEnd, err1 := os.Pipe()
	stderr, stderrEnd, err2 := os.Pipe()
	defer stdoutEnd.Close()
	defer stderrEnd.Close()
	cmd.Stdout, cmd.Stderr = stdoutEnd, stderrEnd
	cmd.Err = errors.Join(cmd.Err, err1, err2) // so that Start fails, and tidies up
	tree, err := system.StartTree(cmd, grace, folders...)
	if err != nil {
		stdout.Close()
		stderr.Close()
		return nil, err
	}

	p := &process{tree: tree, stdout: stdout, output: newOutput(show)}
	p.life, p.giveUp = context.WithCancelCause(context.Background())
	p.output.readers.Go(func() {
		defer stderr.Close()
		p.output.drain(bufio.NewReader(stderr))
	})
	go func() {
		<-tree.Done()
		// A process that escaped the tree could hold the pipes open for ever.
		deadline := time.Now().Add(time.Second)
		_ = stdout.SetReadDeadline(deadline)
		_ = stderr.SetReadDeadline(deadline)
	}()
	go p.watch(frozenPulses, tree.StoppedLately, frozen)
	return p, nil
}

// watch gives the process up once ailing has held for so many pulses in a row.
func (p *process) watch(pulses int, ailing func() bool, loss Loss) {
	for seen := 0; seen < pulses; seen++ {
		select {
		case <-p.tree.Done():
			return
		case <-time.After(Pulse):
		}
		if !ailing() {
			seen = -1
		}
	}
	p.giveUp(&loss)
}

// Alive implements Worker.
func (p *process) Alive() bool {
	select {
	case <-p.tree.Done():
		return false
	default:
		return p.life.Err() == nil
	}
}

// bound returns a context that ends with ctx, with the process's life, and,
// unless limit is zero, after limit with late as its cause.
func (p *process) bound(ctx context.Context, limit time.Duration, late func() *Loss) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	unlink := context.AfterFunc(p.life, func() { cancel(context.Cause(p.life)) })
	if limit > 0 {
		go func() {
			if outlasts(ctx, limit) {
				cancel(late())
			}
		}()
	}
	return ctx, func() { unlink(); cancel(nil) }
}

// outlasts reports whether ctx is still going after limit. A ticker drops the
// ticks that pass while this process is suspended, so that time does not count.
func outlasts(ctx context.Context, limit time.Duration) bool {
	ticks := max(10, limit/Pulse)
	ticker := time.NewTicker(limit/ticks + 1)
	defer ticker.Stop()
	for range ticks {
		select {
		case <-ctx.Done():
			return false
		case <-ticker.C:
		}
	}
	return true
}

// ending explains a broken connection by how the process ended, if it does soon.
func (p *process) ending(who string) *Loss {
	state := p.tree.Wait(3 * time.Second)
	if state == nil {
		return &Loss{Crashed, who + " broke off its connection"}
	}
	end := system.EndingOf(state)
	if end.FromOutside {
		return &Loss{Killed, fmt.Sprint(who, " ", end)}
	}
	return &Loss{Crashed, fmt.Sprint(who, " ", end)}
}

// withLastWords adds the end of a stopped process's output to a loss.
func (p *process) withLastWords(err error) error {
	loss, ok := errors.AsType[*Loss](err)
	if !ok {
		return err
	}
	if tail := p.output.lastWords(); tail != "" {
		return &Loss{loss.Cause, loss.Reason + "; its last output:\n" + tail}
	}
	return loss
}
