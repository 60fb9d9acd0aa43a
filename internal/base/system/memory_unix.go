//go:build unix

package system

import (
	"bytes"
	"math"

	"golang.org/x/sys/unix"
)

// Map maps a file that is shared with another process.
func Map(descriptor, size int) ([]byte, error) {
	return unix.Mmap(descriptor, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

// MapInherited maps an inherited file if it starts with the token, and returns nil otherwise.
func MapInherited(descriptor, size int, token []byte) []byte {
	start := make([]byte, len(token))
	if _, err := unix.Pread(descriptor, start, 0); err != nil || len(token) == 0 || !bytes.Equal(start, token) {
		return nil
	}
	defer unix.Close(descriptor) // or every simulator would inherit it
	memory, _ := Map(descriptor, size)
	return memory
}

// Unmap undoes Map.
func Unmap(memory []byte) { _ = unix.Munmap(memory) } // fails only for what was never mapped

// MostFiles is the limit on open files. Go has raised the soft one to about the hard one.
func MostFiles() int { return int(min(softLimit(unix.RLIMIT_NOFILE), math.MaxInt32)) }

// MostAddresses is ulimit -v, in bytes.
func MostAddresses() float64 { return float64(softLimit(unix.RLIMIT_AS)) }

func softLimit(resource int) uint64 {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil {
		return math.MaxUint64
	}
	return limit.Cur
}
