package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
)

// interruption is the cause of a context that a signal ended.
type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "interrupted by " + system.SignalName(i.signal) }

// signalEcho is how soon a second signal counts as a copy of the first: timeout(1)
// and other wrappers signal both the process and its group.
const signalEcho = 500 * time.Millisecond

// interruptible returns a context that the first signal cancels, with an
// interruption as its cause. A second Ctrl-C exits at once. Other signals never
// do, because schedulers repeat them.
func interruptible(parent context.Context) (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, system.StopSignals()...)
	go func() {
		var first time.Time
		for s := range signals {
			if first.IsZero() {
				first = time.Now()
				cancel(interruption{s.(syscall.Signal)})
			} else if s == syscall.SIGINT && time.Since(first) > signalEcho {
				os.Exit(exitSignal + int(syscall.SIGINT))
			}
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(signals)
		cancel(nil)
	}
}
