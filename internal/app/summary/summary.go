// Package summary condenses a posterior into the figures and sentences that
// the summary command and the report show.
package summary

import (
	"cmp"
	"encoding/json"
	"io"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Summary is the output of `dfgmvi summary --json`. All is in natural units.
type Summary struct {
	Verdict  engine.Grade   `json:"verdict"`
	Quality  engine.Quality `json:"quality"`
	Warnings []string       `json:"warnings"`
	Findings []Finding      `json:"findings"`
	Caveat   string         `json:"caveat"`

	Parameters []Parameter `json:"parameters"`
	// Weighted says that Parameters describe the stored draws rather than the mixture.
	Weighted bool   `json:"weighted"`
	Modes    []Mode `json:"modes"`
	// CorrectedDraws is the number of stored draws that model runs have corrected.
	CorrectedDraws int `json:"corrected_draws,omitzero"`

	// Forecasts rest on ForecastRuns runs at posterior draws. PriorForecasts describe
	// the same outputs at draws from the prior.
	Forecasts         []Parameter `json:"forecasts,omitempty"`
	PriorForecasts    []Parameter `json:"prior_forecasts,omitempty"`
	ForecastRuns      int         `json:"forecast_runs,omitzero"`
	ForecastsEmulated bool        `json:"forecasts_emulated,omitzero"`

	ModelRuns int `json:"model_runs"`
	// ReusedRuns were made before, and are not among ModelRuns.
	ReusedRuns int               `json:"reused_runs"`
	FailedRuns int               `json:"failed_runs"`
	Steps      int               `json:"steps"`
	Components int               `json:"components"`
	StopReason engine.StopReason `json:"stop_reason"`
	Preset     engine.Preset     `json:"preset"`
	Seed       uint64            `json:"seed"`

	// These are left out where they were not measured.
	QuantileError     Figure `json:"quantile_error,omitzero"`
	Descents          int    `json:"descents,omitzero"`
	ParetoK           Figure `json:"pareto_k,omitzero"`
	ESS               Figure `json:"ess,omitzero"`
	CheckedRuns       int    `json:"checked_runs,omitzero"`
	LogEvidence       Figure `json:"log_evidence,omitzero"`
	LogEvidenceError  Figure `json:"log_evidence_error,omitzero"`
	ChiSquare         Figure `json:"chi_square,omitzero"`
	MisfitP           Figure `json:"misfit_p,omitzero"`
	BestLogLikelihood Figure `json:"best_log_likelihood,omitzero"`

	// Phi is left out unless every observation has one stated sd.
	Phi *Phi `json:"phi,omitempty"`

	Fixed       map[string]Figure `json:"fixed,omitempty"`
	Tied        map[string]Tie    `json:"tied,omitempty"`
	Constraints []string          `json:"constraints,omitempty"`
	Failures    []Failure         `json:"failures,omitempty"`

	// informed, unless nil, are the only Parameters that the text lists.
	informed []int
}

// Parameter describes the marginal posterior of one coordinate.
type Parameter struct {
	Name string `json:"name"`
	Mean Figure `json:"mean"`
	SD   Figure `json:"sd"`
	Q05  Figure `json:"q05"`
	Q50  Figure `json:"q50"`
	Q95  Figure `json:"q95"`
	// QuantileError bounds the error of those three, as a share of the 90% interval. It is nil where none is stated.
	QuantileError *Figure `json:"quantile_error,omitempty"`
	// Log10 describes its decimal logarithm, if its 90% interval spans decades.
	Log10 *Parameter `json:"log10,omitempty"`
}

// Finding is a warning with its code.
type Finding struct {
	Code string `json:"code"`
	Text string `json:"text"`
}

// Mode is one connected region of the posterior.
type Mode struct {
	Weight Figure            `json:"weight"`
	Point  map[string]Figure `json:"point"`
	Misfit Figure            `json:"misfit,omitzero"`
}

// Tie makes a parameter a multiple of another.
type Tie struct {
	To    string `json:"to"`
	Ratio Figure `json:"ratio"`
}

// Failure is a model run that failed.
type Failure struct {
	Point  map[string]Figure `json:"point"`
	Reason string            `json:"reason"`
}

// Figure is a number that may be NaN or infinite, which JSON cannot say.
type Figure float64

// Finite reports whether f is an ordinary number.
func (f Figure) Finite() bool { return math.Abs(float64(f)) <= math.MaxFloat64 }

// IsZero tells encoding/json which figures to leave out.
func (f Figure) IsZero() bool { return !f.Finite() }

// MarshalJSON writes null for what is not finite.
func (f Figure) MarshalJSON() ([]byte, error) {
	if !f.Finite() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// New summarises a posterior.
func New(p *store.Posterior) Summary {
	p = Separable(p)
	v, names := p.Verdict, p.Names()
	s := Summary{
		Verdict: v.Grade, Warnings: append([]string{}, v.Warnings...), Caveat: engine.UnseenModes,
		Quality: v.Quality, Findings: []Finding{}, BestLogLikelihood: bestLogLikelihood(p),
		Parameters: make([]Parameter, len(names)), Weighted: p.Weighted && len(p.Draws) > 1, Modes: []Mode{},
		ModelRuns: p.Runs, ReusedRuns: p.ReusedRuns, FailedRuns: p.Failed, Steps: len(p.History), Components: p.Components(), CorrectedDraws: p.Corrected, informed: mostInformed(p),
		StopReason: p.StopReason, Preset: p.Preset, Seed: p.Seed,
		QuantileError: Figure(v.QuantileError), Descents: v.Descents, ParetoK: Figure(v.ParetoK), ESS: Figure(v.ESS), CheckedRuns: v.Checked,
		LogEvidence: Figure(v.LogEvidence), LogEvidenceError: Figure(v.LogEvidenceError),
		ChiSquare: Figure(v.ChiSquare), MisfitP: Figure(v.MisfitP),
		Fixed: map[string]Figure{}, Tied: map[string]Tie{},
	}
	parallel.For(len(names), func(i int) {
		if s.Weighted || p.Coordinates[i].Prior.Integer && len(p.Draws) > 1 {
			s.Parameters[i] = fromDraws(p.Draws, i, p.Coordinates[i])
		} else {
			s.Parameters[i] = fromMixture(p.Marginal(i), p.Coordinates[i])
		}
		s.Parameters[i].Log10 = logarithm(s.Parameters[i], p.Draws, i, p.Coordinates[i])
	})
	s.addForecasts(p.Forecasts)
	s.addBounds(v, p.Forecasts)
	s.Phi = newPhi(p)
	for _, f := range v.Findings {
		s.Findings = append(s.Findings, Finding(f))
	}
	named := func(values []float64) map[string]Figure {
		point := make(map[string]Figure, len(values))
		for i, value := range values {
			point[names[i]] = Figure(value)
		}
		return point
	}
	for _, m := range p.Modes {
		s.Modes = append(s.Modes, Mode{Weight: Figure(m.Weight), Point: named(p.Natural(m.Point)[0]), Misfit: Figure(m.Misfit)})
	}
	for _, f := range p.Failures {
		s.Failures = append(s.Failures, Failure{Point: named(f.Point), Reason: f.Reason})
	}
	for _, c := range p.Constraints {
		s.Constraints = append(s.Constraints, c.Require)
	}
	for _, q := range p.Fixed {
		s.Fixed[q.Name] = Figure(q.Value)
	}
	for _, q := range p.Tied {
		s.Tied[q.Name] = Tie{To: q.Tied, Ratio: Figure(q.Ratio)}
	}
	return s
}

// bestLogLikelihood is the log density of the observations, in their own units,
// at the run of highest posterior density. It is NaN without observations.
func bestLogLikelihood(p *store.Posterior) Figure {
	if len(p.BestFit) == 0 || len(p.Best) != len(p.Coordinates) {
		return Figure(math.NaN())
	}
	if len(p.BestLogLikelihoods) > 0 {
		return Figure(floats.Sum(p.BestLogLikelihoods))
	}
	// A file from before those were kept has only Gaussian noise.
	levels, total := map[string]float64{}, 0.0
	for i, c := range p.Coordinates {
		levels[c.Name] = c.ToNatural(p.Best[i])
	}
	for i, o := range p.Observations {
		sd, miss := cmp.Or(o.SD, levels[o.NoiseLevel]), o.Value-p.BestFit[i]
		if o.Log {
			miss = math.Log(o.Value / p.BestFit[i])
			total -= math.Log(o.Value)
		}
		total += distuv.Normal{Sigma: sd}.LogProb(miss)
	}
	return Figure(total)
}

// WriteJSON writes the summary for programs.
func (s Summary) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(s)
}
