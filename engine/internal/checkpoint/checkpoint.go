// Package checkpoint stores a run's state as named columns of numbers.
//
// What is stored is never the live structs, which may change freely. Each format
// is a set of structs of its own, in formatN.go, frozen once it is released. The
// newest is converted to and from the live state in convert.go, and each older
// one is migrated to its successor in migrate.go.
package checkpoint

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/auto"
	"github.com/dfgmvi/dfgmvi/engine/internal/columns"
	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/scalar"
)

// State is a run of either preset. Preset paper uses only the mixture and the
// ledger of Run, and leaves its stage empty.
type State struct {
	Run     auto.State
	History []Record
	// Scalar is empty but for a log likelihood, which uses Run as preset paper does.
	Scalar scalar.State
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
type newest = format2

const newestFormat = 2

// Encode returns the columns of s.
func Encode(s State) map[string][]float64 {
	stored := store(s)
	values := columns.Encode(&stored)
	encodeScalar(values, s.Scalar)
	return values
}

// Decode reads the columns of any format, as a state of the given problem.
func Decode(values map[string][]float64, d density.Density) (State, error) {
	stored, err := migrate(only(values, false), d)
	if err != nil {
		return State{}, err
	}
	s := load(stored)
	s.Scalar, err = decodeScalar(values, s.Run.Mixture)
	return s, err
}
