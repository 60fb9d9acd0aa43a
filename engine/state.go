package engine

import (
	"errors"
	"fmt"

	"github.com/dfgmvi/dfgmvi/engine/internal/checkpoint"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// State is everything that a run needs to go on. It is immutable.
type State struct{ state state }

type state = checkpoint.State

// Mixture returns the current approximation. It is empty where a Result has a LowRank.
func (s State) Mixture() mixture.Mixture { return s.state.Run.Mixture }

// Runs returns the number of model runs so far.
func (s State) Runs() int { return s.state.Run.Ledger.Runs }

// Steps returns the number of steps so far.
func (s State) Steps() int { return len(s.state.History) }

// Snapshot is a State as named arrays, for storage.
type Snapshot map[string]Array

// Array is a row-major array. Any axis may have length zero, and values may be
// NaN or infinite.
type Array struct {
	Shape  []int
	Values []float64
}

// Snapshot returns the state in a form that Method.Restore reads back exactly.
func (s State) Snapshot() Snapshot {
	snapshot := Snapshot{}
	for name, values := range checkpoint.Encode(s.state) {
		snapshot[name] = Array{Shape: []int{len(values)}, Values: values}
	}
	return snapshot
}

// Restore returns the state that a snapshot was taken of. It refuses one that
// is incomplete or has other sizes than the target; that the target is
// otherwise the same is for the caller to ensure.
func (m *Method) Restore(snapshot Snapshot) (State, error) {
	values := make(map[string][]float64, len(snapshot))
	for name, array := range snapshot {
		values[name] = array.Values
	}
	s, err := checkpoint.Decode(values, m.density)
	if err == nil {
		err = m.checkState(s)
	}
	if err != nil {
		return State{}, fmt.Errorf("the saved state does not fit this problem: %w", err)
	}
	return State{s}, nil
}

func (m *Method) checkState(s state) error {
	if s.Run.OnLowRankRoute() && s.Run.Mixture.Len() == 0 {
		return m.preset.check(s)
	}
	return errors.Join(checkMixture(s.Run.Mixture, m.target.Dim()), m.preset.check(s))
}

func checkMixture(q mixture.Mixture, n int) error {
	if q.Len() == 0 || len(q.LogWeights) != q.Len() {
		return errors.New("its mixture is incomplete")
	}
	for _, g := range q.Components {
		if g.Dim() != n || len(g.Factor) != n*n {
			return fmt.Errorf("it has %d coordinates, but the problem has %d", g.Dim(), n)
		}
		if !linalg.Finite(g.Mean) || !linalg.Finite(g.Factor) {
			return errors.New("its mixture is not finite")
		}
	}
	return nil
}
