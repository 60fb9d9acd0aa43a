package store

import (
	"cmp"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
)

type figure struct {
	name  string
	value *float64
}

func figures(v *engine.Verdict) []figure {
	return []figure{
		{"pareto_k", &v.ParetoK},
		{"ess", &v.ESS},
		{"log_evidence", &v.LogEvidence},
		{"log_evidence_error", &v.LogEvidenceError},
		{"chi_square", &v.ChiSquare},
		{"misfit_p", &v.MisfitP},
	}
}

// The verdict is a group of scalars and not of attributes, because ArviZ drops
// a group that has no variables.
func writeVerdict(p *Posterior, root writer) {
	root.Set("verdict", string(p.Verdict.Grade))
	root.Set("quality", string(quality(p.Verdict)))
	g := root.group("verdict")
	g.Add("checked_runs", []int64{int64(p.Verdict.Checked)})
	for _, f := range figures(&p.Verdict) {
		g.Add(f.name, []float64{*f.value})
	}
	if v := p.Verdict; len(v.QuantileErrors) == len(p.Coordinates) {
		g.labels("parameter", p.Names())
		g.Add("quantile_errors", v.QuantileErrors, "parameter")
	}
	g.Add("quantile_error", []float64{p.Verdict.QuantileError})
	g.Add("tail_error", []float64{p.Verdict.TailError})
	if p.Verdict.Descents > 0 {
		g.Add("descents", []int64{int64(p.Verdict.Descents)})
	}
	if warnings := p.Verdict.Warnings; len(warnings) > 0 {
		g.Count("warning", 0, len(warnings))
		g.texts("warnings", warnings, "warning")
		g.texts("codes", each(warnings, func(text string) string { return codeOf(p.Verdict.Findings, text) }), "warning")
	}
}

// quality gives one to a verdict from before there were qualities.
func quality(v engine.Verdict) engine.Quality {
	if v.Grade == engine.Good {
		return engine.QualityGood
	}
	return cmp.Or(v.Quality, engine.QualityPoor)
}

// uncoded is the code of a warning that was given none.
const uncoded = "other"

func codeOf(findings []engine.Finding, text string) string {
	if i := slices.IndexFunc(findings, func(f engine.Finding) bool { return f.Text == text }); i >= 0 {
		return findings[i].Code
	}
	return uncoded
}

func readVerdict(p *Posterior, root reader) {
	g := root.group("verdict")
	p.Verdict.Grade = engine.Grade(attr[string](root, "verdict"))
	p.Verdict.Checked = int(array[int64](g, "checked_runs")[0])
	for _, f := range figures(&p.Verdict) {
		*f.value = array[float64](g, f.name)[0]
	}
	if v := &p.Verdict; g.Array("quantile_error").Values == nil {
		v.QuantileError, v.TailError = math.NaN(), math.NaN()
	} else {
		v.QuantileError, v.TailError = array[float64](g, "quantile_error")[0], array[float64](g, "tail_error")[0]
	}
	if g.Array("quantile_errors").Values != nil {
		p.Verdict.QuantileErrors = g.floats("quantile_errors", len(p.Coordinates))
	}
	if g.Array("descents").Values != nil {
		p.Verdict.Descents = int(array[int64](g, "descents")[0])
	}
	stored, _ := root.Attr("quality").(string)
	p.Verdict.Quality = engine.Quality(stored)
	p.Verdict.Quality = quality(p.Verdict)
	if g.Array("warnings").Values == nil {
		return
	}
	warnings := g.texts("warnings", anyLength)
	codes := slices.Repeat([]string{uncoded}, len(warnings))
	if g.Array("codes").Values != nil {
		codes = g.texts("codes", len(warnings))
	}
	for i, text := range warnings {
		p.Verdict.Add(codes[i], text)
	}
}

func writeModes(p *Posterior, root writer) {
	if len(p.Modes) == 0 {
		return
	}
	owners := slices.Repeat([]int64{-1}, p.Components())
	for i, mode := range p.Modes {
		for _, k := range mode.Components {
			owners[k] = int64(i)
		}
	}
	points := each(p.Modes, func(m engine.Mode) []float64 { return m.Point })
	g := root.group("modes")
	g.Count("mode", 0, len(p.Modes))
	g.Count("component", 0, len(owners))
	g.labels("parameter", p.Names())
	g.Add("weights", each(p.Modes, func(m engine.Mode) float64 { return m.Weight }), "mode")
	g.Add("misfit", each(p.Modes, func(m engine.Mode) float64 { return m.Misfit }), "mode")
	g.Add("points", slices.Concat(p.Natural(points...)...), "mode", "parameter")
	g.Add("coordinates", slices.Concat(points...), "mode", "parameter")
	g.Add("mode_index", owners, "component")
}

func readModes(p *Posterior, root reader) {
	if !root.has("modes") {
		return
	}
	g := root.group("modes")
	points := g.rows("coordinates", anyLength, len(p.Coordinates))
	weights, misfits := g.floats("weights", len(points)), g.floats("misfit", len(points))
	for i, point := range points {
		p.Modes = append(p.Modes, engine.Mode{Weight: weights[i], Point: point, Misfit: misfits[i]})
	}
	for k, owner := range g.indices("mode_index", p.Components(), -1, len(points)) {
		if owner >= 0 {
			p.Modes[owner].Components = append(p.Modes[owner].Components, k)
		}
	}
}
