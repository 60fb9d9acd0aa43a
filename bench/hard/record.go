package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/lab/posteriors"
)

// record is one run.
type record struct {
	Problem   string `json:"problem"`
	Kind      string `json:"kind"`
	Dimension int    `json:"dimension"`
	Seed      int    `json:"seed"`
	Cap       int    `json:"cap"`
	Batch     int    `json:"batch"`
	// Error is why the engine gave up. The fields below are then empty.
	Error string `json:"error,omitempty"`

	Runs     int               `json:"runs"`
	Failed   int               `json:"failed"`
	Verdict  engine.Grade      `json:"verdict"`
	Quality  engine.Quality    `json:"quality"`
	Findings []string          `json:"findings"`
	Stop     engine.StopReason `json:"stop"`
	ESS      figure            `json:"ess"`
	ParetoK  figure            `json:"k_hat"`

	QuantileError figure `json:"quantile_error"`
	Worst         int    `json:"worst_coordinate"`
	// Floor is the quantile error of 1,000 exact draws, at its 90th percentile.
	Floor     figure `json:"floor"`
	MeanError figure `json:"mean_error"`
	SDRatio   figure `json:"sd_ratio"`

	LogEvidence figure `json:"log_evidence"`
	// LogEvidenceSE is the error that the engine states, and LogEvidenceError the true one.
	LogEvidenceSE    figure `json:"log_evidence_se"`
	LogEvidenceError figure `json:"log_evidence_error"`

	Figures map[string]figure `json:"figures,omitempty"`
	Stages  []stage           `json:"stages"`

	// Rounds and Waiting, in mean run times, are by the number of workers.
	Rounds  map[int]int     `json:"rounds"`
	Waiting map[int]float64 `json:"waiting"`

	// ModelSeconds leaves out the time of a plugin's own processes.
	EngineSeconds float64 `json:"engine_seconds"`
	ModelSeconds  float64 `json:"model_seconds"`
	WallSeconds   float64 `json:"wall_seconds"`
	// PeakBytes is the most memory that the process has held, in this run or before it.
	PeakBytes int64 `json:"peak_bytes"`
}

// figure is a number that is null in JSON when it was not measured.
type figure float64

// MarshalJSON implements json.Marshaler.
func (f figure) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(f)) || math.IsInf(float64(f), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// stage is the model runs of all steps of one kind.
type stage struct {
	Name string `json:"name"`
	Runs int    `json:"runs"`
}

func (r *record) measure(p posteriors.Problem, result engine.Result) {
	v, unknown := result.Verdict, figure(math.NaN())
	r.Runs, r.Failed, r.Verdict, r.Stop = result.Runs, result.Failed, v.Grade, result.StopReason
	r.Quality = v.Quality
	for _, finding := range v.Findings {
		r.Findings = append(r.Findings, finding.Code)
	}
	r.ESS, r.ParetoK, r.Stages = figure(v.ESS), figure(v.ParetoK), stages(result.History)
	r.LogEvidence, r.LogEvidenceSE = figure(v.LogEvidence), figure(v.LogEvidenceError)
	r.QuantileError, r.Floor, r.MeanError, r.SDRatio, r.LogEvidenceError = unknown, unknown, unknown, unknown, unknown
	if ref := p.Reference; ref != nil {
		s := ref.ScoreResult(result)
		r.QuantileError, r.Worst, r.MeanError, r.SDRatio = figure(s.QuantileError), s.Worst, figure(s.MeanError), figure(s.SDRatio)
		if ref.Evidence != nil {
			r.LogEvidenceError = figure(v.LogEvidence - ref.Evidence.Log)
		}
		if ref.Trust != nil {
			r.Floor = figure(ref.Trust.Floor)
		}
	}
	if p.Figures != nil {
		r.Figures = map[string]figure{}
		for name, value := range p.Figures(result) {
			r.Figures[name] = figure(value)
		}
	}
}

// stages adds up the runs by kind of step, in order of first appearance.
func stages(history []engine.Record) []stage {
	var all []stage
	before := 0
	for _, step := range history {
		i := slices.IndexFunc(all, func(s stage) bool { return s.Name == step.Stage })
		if i < 0 {
			i, all = len(all), append(all, stage{Name: step.Stage})
		}
		all[i].Runs += step.Runs - before
		before = step.Runs
	}
	return all
}

func (r record) String() string {
	var line strings.Builder
	fmt.Fprintf(&line, "%-17s %-9s seed %d", r.Problem, r.Kind, r.Seed)
	if r.Cap > 0 {
		fmt.Fprintf(&line, " cap %d", r.Cap)
	}
	if r.Error != "" {
		return line.String() + " error: " + r.Error
	}
	fmt.Fprintf(&line, " runs %6d failed %d %-11s %-9s ess %4.0f k %5.2f | q %.3f mean %.3f sd %.2f | logZ %.2f ±%.2f off %+.2f |",
		r.Runs, r.Failed, r.Quality, r.Stop, r.ESS, r.ParetoK, r.QuantileError, r.MeanError, r.SDRatio,
		r.LogEvidence, r.LogEvidenceSE, r.LogEvidenceError)
	for _, name := range slices.Sorted(maps.Keys(r.Figures)) {
		fmt.Fprintf(&line, " %s %.3f |", name, r.Figures[name])
	}
	for _, s := range r.Stages {
		fmt.Fprintf(&line, " %s %d", s.Name, s.Runs)
	}
	if rounds, known := r.Rounds[r.Batch]; known {
		fmt.Fprintf(&line, " | rounds %d waiting %.0f", rounds, r.Waiting[r.Batch])
	}
	fmt.Fprintf(&line, " | engine %.1fs model %.1fs wall %.1fs %d MB", r.EngineSeconds, r.ModelSeconds, r.WallSeconds, r.PeakBytes/1e6)
	fmt.Fprint(&line, " ", strings.Join(r.Findings, " "))
	return line.String()
}
