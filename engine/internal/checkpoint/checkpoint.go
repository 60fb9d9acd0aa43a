// Package checkpoint stores a run's state as named columns of numbers.
//
// What is stored is never the live structs, which may change freely. Each format
// is a set of structs of its own, in formatN.go, frozen once it is released. The
// newest is converted to and from the live state in convert.go, and each older
// one is migrated to its successor.
package checkpoint

import (
	"fmt"

	"github.com/dfgmvi/dfgmvi/engine/internal/auto"
	"github.com/dfgmvi/dfgmvi/engine/internal/columns"
)

// State is a run of either preset. Preset paper uses only the mixture and the
// ledger of Run, and leaves its stage empty.
type State struct {
	Run     auto.State
	History []Record
}

// Record is engine.Record, which documents the fields.
type Record struct {
	Stage           string
	Runs            int
	Weights         []float64
	Means           [][]float64
	Misfits         []float64
	CovarianceNorms []float64
}

// newest is the format that Encode writes.
type newest = format1

// Encode returns the columns of s.
func Encode(s State) map[string][]float64 {
	stored := store(s)
	return columns.Encode(&stored)
}

// Decode reads the columns of any format.
func Decode(values map[string][]float64) (State, error) {
	stored, err := migrate(values)
	if err != nil {
		return State{}, err
	}
	return load(stored), nil
}

// migrate reads the format that the column "format" names, and brings it up to
// the newest. Format 1 has no such column.
func migrate(values map[string][]float64) (stored newest, err error) {
	if format := values["format"]; len(format) > 0 {
		return stored, fmt.Errorf("its format %v is newer than this dfgmvi: upgrade to resume it", format[0])
	}
	err = columns.Decode(values, &stored)
	return stored, err
}
