package check

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/app/progress"
	"github.com/dfgmvi/dfgmvi/internal/app/session"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// shownRows is the length of a table without Options.All.
const shownRows = 20

func (c *check) shown(rows int) int {
	if c.All {
		return rows
	}
	return min(rows, shownRows)
}

func (c *check) table(header []string, rows [][]string) {
	shown := c.shown(len(rows))
	hidden := len(rows) - shown
	rows = slices.Concat([][]string{header}, rows[:shown])
	for _, row := range rows {
		row[0] = "  " + summary.Printable(row[0])
	}
	summary.Table(&c.text, rows)
	c.describeHidden(hidden)
}

func (c *check) describeHidden(rows int) {
	if rows > 0 {
		c.printf("  and %s more: --all shows them\n", summary.Count(rows))
	}
}

func (c *check) residual() bool { return c.model.Pool.Description().Kind == sdk.Residual }

func (c *check) describeProblem() {
	b := c.Bound
	parts := []string{summary.Plural(b.Target.Start.Dim(), "parameter") + " to estimate"}
	if held := len(b.Fixed) + len(b.Tied); held > 0 {
		parts = append(parts, summary.Count(held)+" fixed or tied")
	}
	if count := len(b.Constraints); count > 0 {
		parts = append(parts, summary.Plural(count, "constraint"))
	}
	if levels := len(b.Target.Noise); levels > 0 {
		parts = append(parts, summary.Plural(levels, "unknown noise level"))
	}
	if len(b.Observations) > 0 {
		parts = append(parts, summary.Plural(len(b.Observations), "observation"))
	}
	c.printf("%s is valid: %s.\n", summary.Printable(c.model.Problem.Path), strings.Join(parts, ", "))
}

func (c *check) describeInputs(point []float64) {
	d, values := c.model.Pool.Description(), c.Bound.ModelInput(point)
	names := d.Parameters
	if c.residual() {
		names = c.Bound.Names()
	} else if len(names) == 0 {
		names = c.model.Problem.Spec.ParameterNames()
	}
	header := []string{"parameter", "value"}
	rounded := slices.ContainsFunc(d.InputDigits, func(digits int) bool { return digits > 0 })
	if rounded {
		header = append(header, "digits that fit")
	}
	var rows [][]string
	for i, value := range values {
		row := []string{names[i], strconv.FormatFloat(value, 'g', 15, 64)}
		if rounded && d.InputDigits[i] > 0 {
			row = append(row, strconv.Itoa(d.InputDigits[i]))
		} else if rounded {
			row = append(row, "all")
		}
		rows = append(rows, row)
	}
	where := "a draw from"
	if slices.Equal(point, c.Bound.Target.Start.Mean) {
		where = "the centre of"
	}
	c.printf("\nWritten to the model, at %s the prior:\n", where)
	c.table(header, rows)
	c.describeDecks(values)
}

// outputNames returns the name of each of the model's outputs.
func (c *check) outputNames(count int) []string {
	names := c.model.Pool.Description().Outputs
	if len(names) == 0 {
		names = c.model.Problem.Spec.OutputNames()
	}
	names = slices.Clone(names[:min(len(names), count)])
	for len(names) < count {
		names = append(names, fmt.Sprintf("output[%d]", len(names)+1))
	}
	return names
}

// fittedOutputs returns the model's output behind each misfit. The target has
// matched the names already, so each is there, if only in another case.
func (c *check) fittedOutputs(count int) []int {
	var outputs []int
	exact, folded := map[string]int{}, map[string]int{}
	observed := map[string]bool{}
	for _, name := range c.model.Problem.Spec.ObservationNames() {
		observed[name] = true
	}
	for i, name := range c.outputNames(count) {
		if exact[name] = i; !observed[name] {
			folded[suggest.Fold(name)] = i
		}
		if c.residual() {
			outputs = append(outputs, i)
		}
	}
	for _, o := range c.Bound.Observations {
		i, ok := exact[o.Name]
		if !ok {
			i = folded[suggest.Fold(o.Name)]
		}
		outputs = append(outputs, i)
	}
	return outputs
}

func (c *check) describeOutputs(r run) {
	header := []string{"output", "value"}
	if len(c.Bound.Observations) > 0 {
		header = append(header, "observed", "off by, in noise sds")
	}
	var rows [][]string
	for i, name := range c.outputNames(len(r.outputs)) {
		rows = append(rows, []string{name, strconv.FormatFloat(r.outputs[i], 'g', -1, 64), "-", "-"}[:len(header)])
	}
	fitted := c.fittedOutputs(len(r.outputs))
	compared := make([][][]string, len(rows)) // a row for each replicate
	for i, o := range c.Bound.Observations {
		// F is observed minus predicted. Subtracting from 0 leaves no "-0".
		row := append(slices.Clone(rows[fitted[i]][:2]), o.Written(), figure(0-r.misfits[i], 3))
		compared[fitted[i]] = append(compared[fitted[i]], row)
	}
	for output, row := range rows {
		if compared[output] == nil { // These come after the fitted ones, which thousands could hide.
			compared = append(compared, [][]string{row})
		}
	}
	rows = slices.Concat(compared...)
	c.printf("\nRead from the model:\n")
	c.table(header, rows)
}

func (c *check) describeCost() {
	cost, seconds := c.Method.Cost(), c.runner.secondsPerRun()
	workers := c.model.Pool.Workers()
	busy := max(1, min(workers, cost.Batch))
	if c.Quick {
		c.printf("\n")
	}
	c.finding("Time per run", "%s, from %s", span(seconds), summary.Plural(len(c.runner.seconds), "run"))
	c.finding("Expected runs", "%s with preset %s, %s at a time", summary.Forecast(cost, summary.Count), c.Method.Settings().Preset, summary.Count(cost.Batch))
	if outlook := summary.Outlook(cost, c.Bound.Target.Start.Dim()); outlook != "" {
		c.finding("Expected result", "%s", outlook)
	}
	took := func(runs int) string { return span(seconds * float64(summary.Rounds(cost, runs, workers))) }
	c.finding("Expected time", "%s in the model, on %s", summary.Forecast(cost, took), summary.Plural(busy, "worker"))
	c.finding("Expected rounds", "about %s, each as long as its slowest run", summary.Count(summary.Rounds(cost, cost.Runs, workers)))
	if advice := summary.BatchAdvice(cost, c.Method.Settings(), workers); advice != "" {
		c.finding("Workers", "%s", advice)
	}
	c.finding("Memory", "about %s, apart from the model's", session.FormatBytes(session.MemoryNeeded(c.Bound.Target, c.Method)))

	if limit := c.model.Problem.Model.Timeout; limit > 0 && 2*slices.Max(c.runner.seconds) > limit.Seconds() {
		c.warn("A run took %s, over half of model.timeout. A run that times out counts as impossible parameters, so raise it.", span(slices.Max(c.runner.seconds)))
	}
}

func span(seconds float64) string {
	if seconds >= 1 {
		return progress.Span(seconds)
	}
	unit := math.Pow10(int(math.Floor(math.Log10(max(seconds, 1e-8)))) - 1) // two digits
	return time.Duration(math.Round(math.Round(seconds/unit) * unit * 1e9)).String()
}

func (c *check) describeWarnings() {
	failures := c.runner.failures
	if len(failures) > 0 {
		c.warn("%d of %d runs failed. A calibration takes parameters at which the model fails for impossible; if they are not, mend the model.", len(failures), c.runner.runs)
	}
	if len(c.warnings) == 0 {
		c.printf("\nNo warnings.\n")
		return
	}
	c.printf("\nWarnings:\n")
	for _, warning := range c.warnings {
		summary.Wrap(&c.text, "  - ", warning)
	}
	if len(failures) > 0 {
		// Not wrapped: it may hold a traceback or a line of a table.
		for line := range strings.Lines(fmt.Sprintf("The first, at %s: %v", c.Bound.Describe(failures[0].point), failures[0].err)) {
			c.printf("    %s\n", visible(line))
		}
	}
}

// visible returns one line of the user's text, safe for a terminal.
func visible(line string) string {
	return summary.Printable(strings.ReplaceAll(strings.TrimRight(line, "\r\n"), "\t", "    "))
}
