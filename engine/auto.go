package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// auto runs the stages below in order. Each is in the file of its name.
type auto struct {
	*Method
	// goal is set in a rehearsal, and is the L1 distance at which that ends.
	goal float64
}

const (
	// stageSurvey runs the model across the prior, to choose where descents start.
	stageSurvey = "survey"
	// stageSearch descends to the modes.
	stageSearch = "search"
	// stageIterate takes safe DF-GMVI steps from components placed at the modes.
	stageIterate = "iterate"
	// stageScout interrupts it once, to find places for more components.
	stageScout = "scout"
	// stageRefine evaluates draws and refits the mixture to them.
	stageRefine = "refine"
	// stageCheck evaluates more draws from the final mixture, for the verdict.
	stageCheck = "check"
)

// autoState is the part of a state that only auto uses.
type autoState struct {
	Stage string `column:"stage"`
	// Finished is empty until the run stops, and Cap is the MaxRuns then in force.
	Finished  StopReason     `column:"finished"`
	Cap       int            `column:"cap"`
	Precision precision      `column:"precision"`
	Search    searchState    `column:"search"`
	Iterate   iterateState   `column:"iterate"`
	Refine    refineState    `column:"refine"`
	Rehearsal rehearsalState `column:"rehearsal,optional"`
}

func (a auto) start() state {
	s := state{Mixture: a.settings.Start, Auto: autoState{Stage: stageSurvey}}
	if s.Mixture.Len() == 0 {
		s.Mixture = mixture.Even(a.target.prior())
	}
	return s
}

func (a auto) stop(s *state) StopReason {
	raised := a.settings.MaxRuns == 0 || a.settings.MaxRuns > s.Auto.Cap
	switch finished := s.Auto.Finished; {
	case finished != "" && (finished != ReachedMaxRuns || !raised):
		return finished
	case a.left(s) == 0:
		return ReachedMaxRuns
	}
	return Running
}

func (a auto) finish(s *state, reason StopReason) {
	s.Auto.Finished, s.Auto.Cap = reason, a.settings.MaxRuns
}

func (a auto) advance(ctx context.Context, s *state, model *meter) (Record, error) {
	if s.Auto.Finished != "" {
		a.reopen(s)
	}
	stage, rng := s.Auto.Stage, a.random(streamStep, s)
	s.Auto.Rehearsal.Runs = slices.Clip(s.Auto.Rehearsal.Runs)
	model.observe = func(x, residuals []float64) { a.remember(s, x, residuals) }
	var err error
	misfits := []float64(nil)
	switch stage {
	case stageSurvey:
		err = a.survey(ctx, s, model, rng)
	case stageSearch:
		misfits, err = a.search(ctx, s, model, rng)
	case stageIterate:
		misfits, err = a.iterate(ctx, s, model, rng)
	case stageScout:
		err = a.scout(ctx, s, model)
	default:
		err = a.refine(ctx, s, model, rng)
	}
	if err != nil {
		return Record{}, err
	}
	if s.Auto.Finished == "" && model.left() == 0 {
		a.finish(s, ReachedMaxRuns)
	}
	if len(misfits) != s.Mixture.Len() {
		misfits = unknown(s.Mixture.Len())
	}
	return newRecord(stage, s.Mixture, misfits), nil
}

// reopen goes back to the first stage that a lower cap had cut short.
func (a auto) reopen(s *state) {
	s.Auto.Finished, s.Auto.Rehearsal.Distance = "", 0
	switch {
	case s.Auto.Stage == stageSurvey:
	case s.Auto.Search.Cut, s.Auto.Iterate.Starved:
		s.Auto.Stage = stageSearch
	case s.Auto.Stage == stageCheck && s.Auto.Refine.Outcome == ReachedMaxRuns:
		s.Auto.Stage = stageRefine
	}
}

// left returns the model runs that the cap still allows.
func (a auto) left(s *state) int { return runsLeft(a.settings.MaxRuns, s.Tally.Runs) }

// share returns a fraction of the cap, which is unlimited when there is none.
func (a auto) share(fraction float64) int {
	if a.settings.MaxRuns == 0 {
		return math.MaxInt32
	}
	return int(fraction * float64(a.settings.MaxRuns))
}

// mostComponents bounds K in every stage.
func (a auto) mostComponents() int {
	n := a.target.Dim()
	return cmp.Or(a.settings.Components, min(60, max(8, numbersInMemory/(n*n))))
}

func (a auto) cost() Cost {
	n := a.target.Start.Dim()
	components := min(a.mostComponents(), 2*a.mostScouts())
	return Cost{
		Runs:  a.expectedRuns(&state{Auto: autoState{Stage: stageSurvey}}),
		Batch: min(a.leastStarts()*n, a.share(1)),
		Bytes: a.memory(components, 100) + a.drawMemory(),
	}
}

// expectedRuns adds the usual cost of each stage that is still to come.
func (a auto) expectedRuns(s *state) int {
	if a.stop(s) != Running {
		return s.Tally.Runs
	}
	n := a.target.Start.Dim()
	search := a.surveySize() + a.leastStarts()*8*(n+2)
	iterate := min(a.mostScouts(), 8) * mostSteps * a.target.stencilRuns()
	refine := max(1500, 5*a.leastBatch(s))
	if a.canRehearse(s) {
		iterate, refine = iterate/3, refine/2
	}
	var ahead int
	switch s.Auto.Stage {
	case stageSurvey, stageSearch:
		ahead = max(search-s.Tally.Runs, search/8) + iterate + refine
	case stageIterate, stageScout:
		ahead = iterate*max(1, mostSteps-s.Auto.Iterate.Steps)/mostSteps + refine
	case stageRefine:
		ahead = max(refine-s.Auto.Refine.Drawn, s.Auto.Refine.Drawn/2)
	default:
		ahead = max(a.leastBatch(s), s.Auto.Refine.weighing().drawsMissing(s.Mixture))
	}
	return s.Tally.Runs + min(ahead, a.left(s))
}

func (a auto) check(s *state) error {
	switch s.Auto.Stage {
	case stageSurvey, stageSearch, stageIterate, stageScout, stageRefine, stageCheck:
		return nil
	case "":
		return errors.New(`it was not written by preset "auto"`)
	}
	return fmt.Errorf("its stage %q is unknown", s.Auto.Stage)
}

// samples runs the model at each point, and keeps the best.
func (a auto) samples(ctx context.Context, s *state, model *meter, points [][]float64, profile bool) ([]sample, error) {
	residuals, err := model.run(ctx, points)
	if err != nil {
		return nil, err
	}
	out := make([]sample, len(points))
	for i, x := range points {
		if profile {
			x = a.target.profiled(x, residuals[i])
		}
		out[i] = a.target.sample(x, residuals[i])
		s.notice(out[i])
	}
	return out, nil
}
