// Package runs is the lasting store of a result folder's model runs: what the
// model received, all that it returned, and where each run came from.
//
// The store is runs.h5, and while a calibration is under way a folder of logs, to
// which each run is appended as it finishes. A kill therefore loses only the runs
// in flight. docs/formats.md describes both.
package runs

import (
	"cmp"
	"crypto/sha256"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/internal/segment"
)

// Origin says why a run was made. The numbers are those in the files.
type Origin uint8

// The origins.
const (
	// Reused runs come from another result or from a table.
	Reused Origin = iota
	// Check runs repeat reused ones, to show that the model is the same.
	Check
	// Outage runs failed while the model failed everywhere, and say nothing of their points.
	Outage
	// Interrupted runs belong to a step that was stopped and then taken another way.
	Interrupted
	// Forecast runs were made for the forecasts alone.
	Forecast
	// Calibration runs are those that the method asked for.
	Calibration
)

var originNames = []string{"reused", "check", "outage", "interrupted", "forecast", "calibration"}

func (o Origin) String() string { return originNames[o] }

// Run is one model run.
type Run struct {
	// Input is what the model received, and Outputs what it returned, or nil if it failed.
	Input, Outputs []float64
	// Failure is the reason that it failed.
	Failure string
	Origin  Origin
	// Step counts from 1, and Place is the order in which that step asked for its runs.
	Step, Place int
	// FromPrior marks a plain draw from the prior.
	FromPrior bool
}

// Failed reports whether the model gave no outputs.
func (r Run) Failed() bool { return r.Outputs == nil }

func (r Run) bytes() int { return 8*(len(r.Input)+len(r.Outputs)) + len(r.Failure) }

// inOrder makes the order of runs independent of which worker finished first.
func inOrder(a, b Run) int {
	return cmp.Or(a.Step-b.Step, int(a.Origin)-int(b.Origin), a.Place-b.Place)
}

// Key stands for an input, bit for bit.
type Key [16]byte

// KeyOf returns the key of an input.
func KeyOf(input []float64) Key {
	sum := sha256.Sum256(segment.AppendFloats(make([]byte, 0, 8*len(input)), input))
	return Key(sum[:])
}

// absentBits is a NaN that no arithmetic gives.
const absentBits = 0x7ff8_0000_0ab5_e270

// Absent returns the value of an output that the model was not asked for in that run.
func Absent() float64 { return math.Float64frombits(absentBits) }

// IsAbsent tells Absent from a NaN that the model returned.
func IsAbsent(x float64) bool { return math.Float64bits(x) == absentBits }

// Model describes the model whose runs a store holds.
type Model struct {
	// Parameters name a run's Input, and Outputs its Outputs.
	Parameters, Outputs []string
	// The model receives value × Scale + Offset for each parameter. Both are nil where
	// that is not known, and inputs are the values themselves.
	Scale, Offset []float64
	// Identity has digests of the model's programs, files and options, by name.
	Identity map[string]string
	// Priors is a digest of the priors that FromPrior refers to.
	Priors string
}

// Natural returns the parameters' values behind an input.
func (m Model) Natural(input []float64) []float64 {
	values := slices.Clone(input)
	for i, scale := range m.Scale {
		values[i] = (input[i] - m.Offset[i]) / scale
	}
	return values
}

// Table is all that a store holds.
type Table struct {
	Model
	Runs []Run
	// LeftOut counts the runs that were made, but are not kept.
	LeftOut int
	// Sources name where the Reused runs came from.
	Sources []string
	// Damaged is the number of bytes in the logs that belong to no whole run.
	Damaged int
}

// Count returns how many runs have one of some origins, and how many of those failed.
func (t *Table) Count(origins ...Origin) (runs, failed int) {
	for _, r := range t.Runs {
		if slices.Contains(origins, r.Origin) {
			if runs++; r.Failed() {
				failed++
			}
		}
	}
	return runs, failed
}

// Columns returns the place of each wanted name among the given ones, or -1.
// Case and spacing count only where they tell names apart.
func Columns(wanted, given []string) []int {
	exact, folded := make(map[string]int, len(given)), make(map[string]int, len(given))
	for j, name := range given {
		exact[name], folded[suggest.Fold(name)] = j+1, j+1
	}
	taken := make(map[string]bool, len(wanted))
	for _, name := range wanted {
		taken[name] = true
	}
	places := make([]int, len(wanted))
	for i, name := range wanted {
		places[i] = cmp.Or(exact[name], folded[suggest.Fold(name)]) - 1
		if j := places[i]; j >= 0 && given[j] != name && taken[given[j]] {
			places[i] = -1
		}
	}
	return places
}

// Pick returns the values at some places, and Absent for the place -1. Nil gives nil.
func Pick(values []float64, places []int) []float64 {
	if values == nil {
		return nil
	}
	picked := make([]float64, len(places))
	for i, j := range places {
		if picked[i] = Absent(); j >= 0 {
			picked[i] = values[j]
		}
	}
	return picked
}

// describe makes the table one of the given model. Outputs that the model is no
// longer asked for keep their columns, after the others.
func (t *Table) describe(m Model) {
	earlier := t.Outputs
	m.Outputs = slices.Clone(m.Outputs)
	for j, at := range Columns(earlier, m.Outputs) {
		if at < 0 {
			m.Outputs = append(m.Outputs, earlier[j])
		}
	}
	if t.Model = m; slices.Equal(earlier, m.Outputs) {
		return
	}
	places := Columns(m.Outputs, earlier)
	for i := range t.Runs {
		t.Runs[i].Outputs = Pick(t.Runs[i].Outputs, places)
	}
}

// widened fills a run's outputs up to the table's columns.
func (t *Table) widened(r Run) Run {
	if lacking := len(t.Outputs) - len(r.Outputs); lacking > 0 && !r.Failed() {
		r.Outputs = slices.Concat(r.Outputs, slices.Repeat([]float64{Absent()}, lacking))
	}
	return r
}
