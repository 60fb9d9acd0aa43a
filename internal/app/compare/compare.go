// Package compare puts results for the same data side by side, by their evidence
// and by how well they predict each observation from the others.
package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Comparison is the output of `dfgmvi compare --json`.
type Comparison struct {
	// Results are in the order in which they were added.
	Results  []Result `json:"results"`
	Warnings []string `json:"warnings"`

	// observations are those of the first result, sorted.
	observations []target.Observation
}

// Result is one run's scores. Each difference is from the best, and a figure that
// was not measured is left out.
type Result struct {
	Name       string         `json:"name"`
	Verdict    engine.Grade   `json:"verdict"`
	Quality    engine.Quality `json:"quality"`
	Parameters int            `json:"parameters"`

	LogEvidence           summary.Figure `json:"log_evidence,omitzero"`
	LogEvidenceError      summary.Figure `json:"log_evidence_error,omitzero"`
	LogEvidenceDifference summary.Figure `json:"log_evidence_difference,omitzero"`

	// ELPD is the expected log predictive density, by leave-one-out.
	ELPD                summary.Figure `json:"elpd_loo,omitzero"`
	ELPDError           summary.Figure `json:"elpd_loo_error,omitzero"`
	ELPDDifference      summary.Figure `json:"elpd_loo_difference,omitzero"`
	ELPDDifferenceError summary.Figure `json:"elpd_loo_difference_error,omitzero"`
	EffectiveParameters summary.Figure `json:"p_loo,omitzero"`
	// Draws are those behind it, and Doubtful the observations for which they are too few.
	Draws    int `json:"loo_draws"`
	Doubtful int `json:"loo_doubtful"`

	// pointwise is in the order of the Comparison's observations.
	pointwise []float64
	counts    []bool
}

// Add scores a result. It refuses one whose observations differ from those before.
func (c *Comparison) Add(name string, p *store.Posterior) error {
	order := make([]int, len(p.Observations))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return byDatum(p.Observations[i], p.Observations[j]) })
	observations := make([]target.Observation, len(order))
	nan := summary.Figure(math.NaN())
	r := Result{
		Name: name, Verdict: p.Verdict.Grade, Quality: p.Verdict.Quality, Parameters: len(p.Coordinates),
		LogEvidence: summary.Figure(p.Verdict.LogEvidence), LogEvidenceError: summary.Figure(p.Verdict.LogEvidenceError),
		ELPD: nan, ELPDError: nan, ELPDDifference: nan, ELPDDifferenceError: nan, EffectiveParameters: nan,
	}
	for i, at := range order {
		observations[i], r.counts = p.Observations[at], append(r.counts, p.Observations[at].Noise.Counts())
	}
	if len(c.Results) == 0 {
		c.observations, c.Warnings = observations, []string{}
	} else if difference := differ(c.observations, observations); difference != "" {
		return fault.Inputf("%s and %s were not fitted to the same data, so their scores cannot be compared: %s. Run both on one table of observations",
			c.Results[0].Name, name, difference)
	}
	r.leaveOneOut(p.LogLikelihoods, order)
	c.Results = append(c.Results, r)
	c.doubt(r)
	c.rank()
	return nil
}

func byDatum(a, b target.Observation) int {
	return cmp.Or(cmp.Compare(suggest.Fold(a.Name), suggest.Fold(b.Name)), cmp.Compare(a.Value, b.Value), cmp.Compare(a.Censor, b.Censor),
		cmp.Compare(a.Upper, b.Upper))
}

// differ words the first difference between two sorted lists, if there is one.
func differ(first, second []target.Observation) string {
	for i := range max(len(first), len(second)) {
		var which string
		var o target.Observation
		switch {
		case i == len(second) || i < len(first) && byDatum(first[i], second[i]) < 0:
			which, o = "first", first[i]
		case i == len(first) || byDatum(first[i], second[i]) > 0:
			which, o = "second", second[i]
		default:
			continue
		}
		return fmt.Sprintf("only the %s has %q with the value %s", which, o.Name, o.Written())
	}
	return ""
}

func (c *Comparison) doubt(r Result) {
	warn := func(format string, args ...any) {
		c.Warnings = append(c.Warnings, r.Name+": "+fmt.Sprintf(format, args...))
	}
	if r.Verdict != engine.Good {
		warn("the verdict is %s, and 'dfgmvi summary' says why.", r.Verdict)
	}
	if !r.LogEvidence.Finite() {
		warn("no evidence was measured, as the run is unfinished, or failed a check that the evidence rests on.")
	}
	switch {
	case r.pointwise == nil:
		warn("there is no leave-one-out score, which needs observations, and model runs at %d or more posterior draws.", leastDraws)
	case r.Doubtful > 0:
		warn("the leave-one-out score may be too high, as it rests on a few of the %s for %s. Such an observation is an outlier, or alone fixes a parameter.",
			summary.Plural(r.Draws, "draw"), summary.Plural(r.Doubtful, "observation"))
	}
	if !slices.Equal(r.counts, c.Results[0].counts) {
		warn("it differs from %s in which observations are counts. A count's probability and a density compare only where the noise spans several counts.", c.Results[0].Name)
	}
}

// rank sets each result's differences from the best.
func (c *Comparison) rank() {
	best := func(score func(Result) summary.Figure) Result {
		return slices.MaxFunc(c.Results, func(a, b Result) int { return cmp.Compare(score(a), score(b)) }) // NaN is the least
	}
	byEvidence, byPrediction := best(func(r Result) summary.Figure { return r.LogEvidence }), best(func(r Result) summary.Figure { return r.ELPD })
	for i := range c.Results {
		r := &c.Results[i]
		if r.LogEvidenceDifference = r.LogEvidence - byEvidence.LogEvidence; r.pointwise != nil {
			r.ELPDDifference, r.ELPDDifferenceError = sumWithError(floats.SubTo(make([]float64, len(r.pointwise)), r.pointwise, byPrediction.pointwise))
		}
	}
}
