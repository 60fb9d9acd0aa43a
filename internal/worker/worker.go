// Package worker runs one plugin process, on this machine or through a launcher
// on another, and says why when it is lost.
package worker

import (
	"context"
	"time"

	"github.com/dfgmvi/dfgmvi/sdk"
)

// Spec says which plugin to run, and what to tell it.
type Spec struct {
	// Command runs in Dir, which is absolute.
	Command                  []string
	Dir                      string
	Options                  sdk.Options
	Parameters, Observations []string
	Integers, Unfitted       []string
	// StartTimeout limits the wait for the handshake, and Timeout each call to
	// Evaluate. Zero means no limit.
	StartTimeout, Timeout time.Duration
	// Environment has further variables for the plugin, as NAME=VALUE.
	Environment []string
	Share       Share
}

// Worker is a configured plugin process. It takes one call at a time.
type Worker interface {
	Description() sdk.Description
	// Evaluate runs the model at one or more points of equal length. Outputs
	// that are fitted and not finite, or not as many as described, fail their point. The
	// error is a *Loss or ctx's, and after it the worker has stopped.
	Evaluate(ctx context.Context, points [][]float64) ([]sdk.Result, error)
	// Alive is false once the worker is known to have gone.
	Alive() bool
	// Stop returns when no process of the worker is left.
	Stop()
}

// Cause sorts losses by how far the points being run are to blame.
type Cause int

const (
	// Crashed is a plugin that exited, faulted or broke the protocol.
	Crashed Cause = iota
	// TimedOut is a call that took longer than Spec.Timeout.
	TimedOut
	// Killed is a plugin ended or frozen by a signal, most likely from outside.
	Killed
	// Disconnected is a launcher or node that went away.
	Disconnected
	// Misbuilt is a plugin that says that its model cannot be used until it is mended.
	Misbuilt
)

// Loss is the end of a worker that was not asked to stop.
type Loss struct {
	Cause  Cause
	Reason string
}

func (l *Loss) Error() string { return l.Reason }

// failure is the reason that a plugin gave for a failed point.
type failure struct {
	Reason      string
	Unavailable bool
}

func (f *failure) Error() string { return f.Reason }

func (f *failure) Is(target error) bool { return f.Unavailable && target == sdk.ErrUnavailable }
