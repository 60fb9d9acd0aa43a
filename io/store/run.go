package store

import (
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
)

func writeRun(p *Posterior, root writer) {
	root.Set("name", clean(p.Title))
	root.Set("inference_library", "dfgmvi")
	root.Set("inference_library_version", p.Version)
	root.Set("preset", string(p.Preset))
	root.Set("seed", int64(p.Seed))
	root.Set("model_runs", int64(p.Runs))
	root.Set("failed_runs", int64(p.Failed))
	if p.ReusedRuns > 0 {
		root.Set("reused_runs", int64(p.ReusedRuns))
	}
	root.Set("stop_reason", string(p.StopReason))
}

func readRun(p *Posterior, root reader) {
	p.Title = attr[string](root, "name")
	p.Version = attr[string](root, "inference_library_version")
	p.Preset = engine.Preset(attr[string](root, "preset"))
	p.Seed = uint64(attr[int64](root, "seed"))
	p.Runs = root.integer("model_runs")
	p.Failed = root.integer("failed_runs")
	reused, _ := root.Attr("reused_runs").(int64)
	p.ReusedRuns = int(reused)
	p.StopReason = engine.StopReason(attr[string](root, "stop_reason"))
}

// writeHeld records the parameters that were not estimated.
func writeHeld(p *Posterior, root writer) {
	type parameter = target.Parameter
	name := func(q parameter) string { return q.Name }
	if len(p.Fixed) > 0 {
		g := root.group("fixed")
		g.labels("parameter", each(p.Fixed, name))
		g.Add("value", each(p.Fixed, func(q parameter) float64 { return q.Value }), "parameter")
	}
	if len(p.Tied) > 0 {
		g := root.group("tied")
		g.labels("parameter", each(p.Tied, name))
		g.texts("tied_to", each(p.Tied, func(q parameter) string { return q.Tied }), "parameter")
		g.Add("ratio", each(p.Tied, func(q parameter) float64 { return q.Ratio }), "parameter")
	}
}

func readHeld(p *Posterior, root reader) {
	if root.has("fixed") {
		g := root.group("fixed")
		names := g.texts("parameter", anyLength)
		for i, value := range g.floats("value", len(names)) {
			p.Fixed = append(p.Fixed, target.Parameter{Name: names[i], Fixed: true, Value: value})
		}
	}
	if root.has("tied") {
		g := root.group("tied")
		names := g.texts("parameter", anyLength)
		parents := g.texts("tied_to", len(names))
		for i, ratio := range g.floats("ratio", len(names)) {
			p.Tied = append(p.Tied, target.Parameter{Name: names[i], Tied: parents[i], Ratio: ratio})
		}
	}
}

func writeFailures(p *Posterior, root writer) {
	const longestReason = 4000
	failures := p.Failures[:min(len(p.Failures), MaxFailures)]
	if len(failures) == 0 {
		return
	}
	names := p.Names()
	if i := slices.IndexFunc(p.Coordinates, func(c target.Coordinate) bool { return c.Noise }); i >= 0 {
		names = names[:i]
	}
	g := root.group("failures")
	g.Count("failure", 0, len(failures))
	g.labels("parameter", names)
	g.Add("points", padded(each(failures, func(f Failure) []float64 { return f.Point }), len(names)), "failure", "parameter")
	g.texts("reason", each(failures, func(f Failure) string { return truncate(clean(f.Reason), longestReason) }), "failure")
}

func readFailures(p *Posterior, root reader) {
	if !root.has("failures") {
		return
	}
	g := root.group("failures")
	reasons, n := g.texts("reason", anyLength), len(g.texts("parameter", anyLength))
	g.require(n <= len(p.Coordinates), "parameter")
	for i, point := range g.rows("points", len(reasons), n) {
		p.Failures = append(p.Failures, Failure{Point: point, Reason: reasons[i]})
	}
}
