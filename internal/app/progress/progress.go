// Package progress shows how far a run has come: a bar on a terminal, and an
// occasional plain line elsewhere.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// Meter counts model runs. It is also the writer for all else that goes to the
// same stream, so that log lines and the bar do not overwrite each other.
type Meter struct {
	out      io.Writer
	terminal *os.File // nil unless out is one

	mu     sync.Mutex
	status status
	bar    *progressbar.ProgressBar
	stop   func()
}

// New returns a Meter that shows nothing until Start.
func New(out io.Writer) *Meter {
	m := &Meter{out: out}
	if f, ok := out.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		m.terminal = f
	}
	return m
}

// Colour reports whether the stream should be written in colour.
func (m *Meter) Colour() bool { return m.terminal != nil && os.Getenv("NO_COLOR") == "" }

// Start shows progress until Stop.
func (m *Meter) Start(p Position) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.status = status{Position: p, started: time.Now()}
	done := make(chan struct{})
	var shown sync.WaitGroup
	shown.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(m.pause()):
				m.show()
			}
		}
	})
	m.stop = func() { close(done); shown.Wait() }
}

// Stop removes the bar.
func (m *Meter) Stop() {
	if m.stop == nil {
		return
	}
	m.stop()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.erase()
	m.stop, m.bar = nil, nil
}

// Ran counts model runs that have just finished.
func (m *Meter) Ran(runs, failed int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.status.Runs += runs
	m.status.Failed += failed
	m.status.timed += runs
	m.status.lastRun = time.Now()
}

// Recalled counts model runs that took no time, having been made earlier.
func (m *Meter) Recalled(runs int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.status.Runs += runs
}

// Move replaces the counts with the engine's own, at the end of a step.
func (m *Meter) Move(p Position) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.status.Position = p
}

// Write passes whole lines through, above the bar.
func (m *Meter) Write(p []byte) (int, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.erase()
	return m.out.Write(p)
}

func (m *Meter) erase() {
	if m.bar != nil {
		fmt.Fprint(m.out, "\r\033[K")
	}
}

// pause spaces plain lines ever wider, so that a week's job log stays readable.
func (m *Meter) pause() time.Duration {
	if m.terminal != nil {
		return 200 * time.Millisecond
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return min(max(time.Since(m.status.started)/4, 2*time.Second), 10*time.Minute)
}

func (m *Meter) show() {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := time.Now()
	text := m.status.describe(now)
	if m.terminal == nil {
		fmt.Fprintf(m.out, "%s %3d%% %s\n", now.Format(time.TimeOnly), m.status.percent(), text)
		return
	}
	if m.bar == nil {
		m.bar = progressbar.NewOptions(100, progressbar.OptionSetWriter(io.Discard), progressbar.OptionSetWidth(16),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false))
	}
	_ = m.bar.Set(m.status.percent()) // cannot fail below the maximum
	line := []rune(strings.Trim(m.bar.String(), "\r ") + " " + text)
	// A line that wraps could not be erased.
	if width, _, err := term.GetSize(int(m.terminal.Fd())); err == nil && width > 0 {
		line = line[:min(len(line), width-1)]
	}
	fmt.Fprintf(m.out, "\r%s\033[K", string(line))
}
