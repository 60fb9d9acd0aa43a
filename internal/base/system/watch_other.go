//go:build !linux

package system

import (
	"os"
	"runtime"
)

// Watch sees nothing on this system.
type Watch struct{}

// NewWatch returns a Watch that sees nothing.
func NewWatch(int, *os.File) *Watch { return &Watch{} }

// Reading is never known to hold.
func (*Watch) Reading() bool { return false }

// StillReading is never known to hold.
func (*Watch) StillReading() bool { return false }

// Close has nothing to release.
func (*Watch) Close() {}

func (*Watch) activity() (Activity, string) { return Unknown, "" }

// Unread is 0, since this system does not tell a pipe's writer.
func Unread(*os.File) int { return 0 }

// Yield lets others run.
func Yield() { runtime.Gosched() }
