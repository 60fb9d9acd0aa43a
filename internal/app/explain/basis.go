package explain

import (
	"fmt"
	"math"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
)

// goodError puts a share within 0.05, 19 times in 20.
const goodError = 0.025

// Basis says what an answer rests on.
type Basis struct {
	Quality engine.Quality `json:"quality"`
	// Draws counts the different draws, and Runs the model runs among them. NewRuns were made for this answer.
	Draws    int  `json:"draws"`
	Runs     int  `json:"runs_at_draws"`
	Emulated bool `json:"emulated"`
	NewRuns  int  `json:"new_runs"`
	// RunsNeeded would bring every share within 0.05. It is zero if they are, or if no run would help.
	RunsNeeded int `json:"runs_needed"`
	// Notes are what a user must know before acting on the answer.
	Notes []string `json:"notes"`
}

// basis describes a sample, given the outputs that the estimates were made from.
func (s *Sample) basis(outputs []string, estimates []Estimate) Basis {
	b := Basis{Quality: s.Posterior.Verdict.Quality, Runs: s.Runs, Emulated: s.Emulated, Draws: s.known(nil), Notes: []string{}}
	for _, name := range outputs {
		b.Draws = min(b.Draws, s.known(s.Outputs[name]))
	}
	if b.Quality == engine.QualityPoor {
		b.Notes = append(b.Notes, "The posterior's quality is poor, and these figures are no better: read the verdict in 'dfgmvi summary' first.")
	}
	worst, lacking := 0.0, false
	for _, e := range estimates {
		if lacking = lacking || !e.Error.Finite(); e.Error.Finite() {
			worst = max(worst, float64(e.Error))
		}
	}
	if worst <= goodError && !lacking {
		return b
	}
	// The error of a share is at most about 0.77 / √draws.
	const roundTo, ample = 50, 1000
	draws := float64(b.Draws) * (worst / goodError) * (worst / goodError)
	note := fmt.Sprintf("The largest standard error is %.2f.", worst)
	if lacking {
		draws, note = max(draws, ample), "Some shares are missing, since too few draws have a value of their output."
	}
	more := roundTo * int(math.Ceil((draws-float64(b.Draws))/roundTo))
	switch {
	case s.Untried >= more:
		b.RunsNeeded = more
		note += fmt.Sprintf(" About %s would bring every share within 0.05: add --runs %d.", summary.Plural(more, "more model run"), more)
	case s.Untried > 0:
		b.RunsNeeded = s.Untried
		note += fmt.Sprintf(" Model runs at the other %s would narrow that: add --runs %d.", summary.Plural(s.Untried, "stored draw"), s.Untried)
	default:
		note += fmt.Sprintf(" It takes about %s to bring every share within 0.05, and the result has %s: resume it with more method.draws, or a lower method.tolerance.",
			summary.Plural(b.Draws+more, "different draw"), summary.Count(b.Draws))
	}
	b.Notes = append(b.Notes, note)
	return b
}

// known counts the different draws that have a value, or all of them for nil.
func (s *Sample) known(values []float64) int {
	var units []int
	for i, unit := range s.Units {
		if values == nil || finite(values[i]) {
			units = append(units, unit)
		}
	}
	_, count := renumbered(units)
	return count
}

// Words says in a sentence what the answer was made from.
func (b Basis) Words() string {
	text := "From " + summary.Plural(b.Draws, "different draw")
	if b.Emulated {
		text += ", with outputs from an emulator that was checked against model runs"
	}
	if b.NewRuns == 0 {
		return text + ". No new model run was made."
	}
	return text + ". This took " + summary.Plural(b.NewRuns, "new model run") + "."
}
