package engine

import (
	"errors"
	"fmt"

	"github.com/dfgmvi/dfgmvi/engine/internal/columns"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// State is everything that a run needs to go on. It is immutable.
type State struct{ state state }

// state is stored by its column tags: a change to one is a new checkpoint format.
type state struct {
	Mixture mixture.Mixture `column:"mixture"`
	Tally   tally           `column:"tally"`
	Best    sample          `column:"best"`
	History []Record        `column:"history"`
	Auto    autoState       `column:"auto"`
}

// Mixture returns the current approximation.
func (s State) Mixture() mixture.Mixture { return s.state.Mixture }

// Runs returns the number of model runs so far.
func (s State) Runs() int { return s.state.Tally.Runs }

// Steps returns the number of steps so far.
func (s State) Steps() int { return len(s.state.History) }

// notice keeps a sample if it is the best so far.
func (s *state) notice(candidate sample) {
	if candidate.ok() && (!s.Best.ok() || candidate.Energy < s.Best.Energy) {
		s.Best = candidate.kept()
	}
}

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
	for name, values := range columns.Encode(&s.state) {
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
	var s state
	err := columns.Decode(values, &s)
	if err == nil {
		err = errors.Join(checkMixture(s.Mixture, m.target.Dim()), m.preset.check(&s))
	}
	if err != nil {
		return State{}, fmt.Errorf("the saved state does not fit this problem: %w", err)
	}
	return State{s}, nil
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
