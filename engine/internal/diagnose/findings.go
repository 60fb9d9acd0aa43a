package diagnose

import "fmt"

// Code names a kind of finding. The codes are part of the summary's JSON, and never change.
type Code = string

// The codes. docs/method.md says when each is given.
const (
	Unfinished      Code = "unfinished"
	UncheckedPreset Code = "unchecked_preset"
	TooFewRuns      Code = "too_few_runs"
	Misfit          Code = "misfit"
	Pattern         Code = "pattern"
	Precision       Code = "precision"
	SearchCutShort  Code = "search_cut_short"
	TooManyModes    Code = "too_many_modes"
	MoreModes       Code = "more_modes"
	NewMode         Code = "new_mode"
	Failures        Code = "failures"
	Weights         Code = "weights"
	FewDraws        Code = "few_draws"
	Unsettled       Code = "unsettled"
	Cover           Code = "cover"
	Uninformed      Code = "uninformed"
	MixtureOff      Code = "mixture"
)

// Finding is engine.Finding, which documents the fields.
type Finding struct {
	Code, Text string
}

// Doubt is a test that a stage's draws have failed, in the coordinate where they
// did worst, and by how much.
type Doubt struct {
	Code       Code
	Coordinate int
	Size       float64
}

// word says what a doubt means, and what to do.
func (c Case) word(d Doubt) string {
	e, name := c.Estimate, c.name(d.Coordinate)
	var problem string
	switch d.Code {
	case TooFewRuns:
		problem = "Too few model runs were left to check the result."
	case Weights:
		problem = fmt.Sprintf("The draws do not match the posterior's density: %d fresh model runs were worth %.0f, so the intervals are rough, most of all that of %s.",
			e.Checked, e.ESS, name)
	case FewDraws:
		return c.wordBound(name)
	case Unsettled:
		problem = fmt.Sprintf("The interval of %s had not stopped moving, and may be too narrow.", name)
	case Cover:
		problem = fmt.Sprintf("Some places that fit the data well are left out, such as the far end of a long curved valley, so the interval of %s may be too narrow.", name)
	case NewMode:
		problem = "The search has found a mode that the result does not yet hold."
	case MixtureOff:
		problem = fmt.Sprintf("The mixture is off by %.1f sd, in its mean or width, for %s.", d.Size, name)
	}
	return problem + " " + c.remedy(name)
}

// wordBound says why the bound on the quantile error is too wide for a good result.
func (c Case) wordBound(name string) string {
	b := c.Estimate.Bound
	problem := fmt.Sprintf("Too few model runs have tested the result to fix the interval of %s.", name)
	if b.Known() && b.Size > GoodBound {
		problem = fmt.Sprintf("An end of the interval of %s may be off by %.0f%% of its width.", name, 100*b.Size)
	}
	switch {
	case c.OutOfRuns || b.Excess(c.Tolerance) > 1:
		return problem + " " + c.remedy(name)
	case c.Tolerance > GoodBound && b.Size <= c.Tolerance:
		return problem + " That is what method.tolerance allows: lower it, and reuse these runs."
	}
	return problem + " It lies in a long thin tail, or in a gap between modes, where no number of runs would place it: read the plot of that parameter."
}

// remedy advises more runs only where resuming would take them.
func (c Case) remedy(name string) string {
	if c.OutOfRuns {
		return resume
	}
	return fmt.Sprintf("More runs of the same problem would not help: narrow the prior of %s, fix it, or replace it by a parameter in which the model is closer to linear, such as its logarithm or a ratio.", name)
}

const resume = "Resume with a higher --max-runs."

func (c Case) name(coordinate int) string {
	if coordinate < len(c.Names) {
		return c.Names[coordinate]
	}
	return fmt.Sprintf("coordinate %d", coordinate+1)
}
