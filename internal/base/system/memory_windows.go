package system

import (
	"errors"
	"math"
)

// Map is not offered here, so points travel inside the messages.
func Map(int, int) ([]byte, error) { return nil, errors.ErrUnsupported }

// MapInherited declines.
func MapInherited(int, int, []byte) []byte { return nil }

// Unmap has nothing to undo.
func Unmap([]byte) {}

// MostFiles has no limit that matters.
func MostFiles() int { return math.MaxInt32 }

// MostAddresses has no limit either.
func MostAddresses() float64 { return math.Inf(1) }
