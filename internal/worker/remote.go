package worker

import (
	"bufio"
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/version"
	"github.com/dfgmvi/dfgmvi/sdk"
)

const (
	// silentPulses without a byte from the relay mean that its node is lost.
	silentPulses = 30
	// launcherGrace lets the relay stop its plugin, and the launcher follow.
	launcherGrace = 15 * time.Second
)

// remote is a plugin behind a launcher and a Relay.
type remote struct {
	*process
	stdin       *os.File
	encoder     *gob.Encoder
	greeted     chan string
	replies     chan reply // closed when the relay's output ends
	relaying    bool       // false while the launcher may still be queueing
	description sdk.Description
	stop        sync.Once
}

// Launcher reaches another machine. Its Command must run Relay there, joined to
// its own standard streams, within Limit.
type Launcher struct {
	Command []string
	// Unset are environment variables that the command must not inherit.
	Unset []string
	Limit time.Duration
}

// Start is the package's Start, on the other machine.
func (l Launcher) Start(ctx context.Context, spec Spec, show func(line string)) (Worker, error) {
	stdinEnd, stdin, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(l.Command[0], l.Command[1:]...)
	cmd.Dir, cmd.Stdin = spec.Dir, stdinEnd
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return slices.Contains(l.Unset, name)
	})
	p, err := startProcess(cmd, show, Loss{Disconnected, "the launcher froze: a signal stopped it"}, launcherGrace)
	stdinEnd.Close()
	if err != nil {
		stdin.Close()
		return nil, err
	}
	w := &remote{
		process: p, stdin: stdin, encoder: gob.NewEncoder(stdin),
		greeted: make(chan string, 1), replies: make(chan reply, 1),
	}
	w.output.readers.Go(w.listen)
	if err := w.awaitGreeting(ctx, l.Limit); err != nil {
		w.Stop()
		return nil, w.withLastWords(err)
	}
	w.relaying = true
	r, err := w.call(ctx, spec)
	if err != nil {
		return nil, err
	}
	w.description = r.Description
	return w, nil
}

func (w *remote) listen() {
	defer w.stdout.Close()
	defer close(w.replies)
	source := &overheard{Reader: w.stdout}
	stdout := bufio.NewReader(source)
	// Login scripts print before the relay does.
	line := w.output.scan(stdout, func(line []byte) bool { return bytes.Contains(line, []byte(greeting)) })
	_, number, _ := bytes.Cut(line, []byte(greeting))
	w.greeted <- string(bytes.TrimSuffix(number, []byte("\n")))

	go w.watch(silentPulses, func() bool { return !source.heard.Swap(false) },
		Loss{Disconnected, "the worker's machine has gone silent"})
	for decoder := gob.NewDecoder(stdout); ; {
		var r reply
		if decoder.Decode(&r) != nil {
			return
		}
		if !r.Heartbeat {
			select {
			case w.replies <- r:
			case <-w.life.Done():
			}
		}
	}
}

// overheard notes that bytes arrive, however long a whole reply takes.
type overheard struct {
	io.Reader
	heard atomic.Bool
}

func (o *overheard) Read(buffer []byte) (int, error) {
	defer o.heard.Store(true)
	return o.Reader.Read(buffer)
}

func (w *remote) awaitGreeting(ctx context.Context, limit time.Duration) error {
	ctx, release := w.bound(ctx, limit, func() *Loss { return tooSlowToStart("the launcher started no worker", limit) })
	defer release()
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case number := <-w.greeted:
		switch number {
		case version.Number:
			return nil
		case version.Number + "\r":
			return fault.Inputf("the launcher gives its command a terminal, which garbles numbers: remove its -t or --pty")
		case "":
			return w.ending("the launcher")
		}
		return fault.Inputf("the launcher reaches dfgmvi %q, but this is %s: install the same version on every machine", number, version.Number)
	}
}

// call stops the worker when it returns an error.
func (w *remote) call(ctx context.Context, request any) (reply, error) {
	ctx, release := w.bound(ctx, 0, nil)
	defer release()
	var sending sync.WaitGroup
	defer sending.Wait()
	sending.Go(func() { _ = w.encoder.Encode(request) }) // a failure shows as a missing reply

	var err error
	select {
	case <-ctx.Done():
		err = context.Cause(ctx)
	case r, ok := <-w.replies:
		switch {
		case !ok:
			err = &Loss{Disconnected, "the worker was lost: " + w.ending("the launcher").Reason}
		case r.Loss != nil:
			w.Stop()
			return r, r.Loss // the relay has added the plugin's last words
		case r.BadInput != "":
			err = fault.Input(errors.New(r.BadInput))
		default:
			return r, nil
		}
	}
	w.Stop()
	return reply{}, w.withLastWords(err)
}

func (w *remote) Description() sdk.Description { return w.description }

func (w *remote) Evaluate(ctx context.Context, points [][]float64) ([]sdk.Result, error) {
	r, err := w.call(ctx, points)
	if err == nil && len(r.Values) != len(points) {
		w.Stop()
		err = &Loss{Disconnected, fmt.Sprintf("the relay sent %d results for %d points", len(r.Values), len(points))}
	}
	if err != nil {
		return nil, err
	}
	return r.results(), nil
}

func (w *remote) Stop() {
	w.stop.Do(func() {
		responsive := w.relaying && w.Alive()
		w.giveUp(&Loss{Disconnected, "the worker was stopped"})
		w.tree.Stop(launcherGrace, func() bool { return w.stdin.Close() == nil && responsive })
		w.stdin.Close()
		w.output.finish()
	})
}
