package predict

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// Table is one of an answer's, with its header in the first row.
type Table struct {
	Heading string
	Rows    [][]string
}

// rowsShown is where a Table ends.
const rowsShown = 200

func (s Spread) cells() []string {
	const rounding = 1e-9 // as in a difference that is the same at every draw
	if s.SD < rounding*max(s.Mean, -s.Mean) {
		s.SD, s.MeanError = 0, 0
	}
	return []string{s.Name, s.Scenario, s.Format(s.Mean), s.MeanError.Digits(2), s.Format(s.SD), s.Format(s.Q05), s.Format(s.Q50), s.Format(s.Q95)}
}

func (p Probability) words() string {
	if !p.Chance.Finite() {
		return "-"
	}
	return fmt.Sprintf("%.1f%% ± %.1f", 100*p.Chance, 100*p.Error)
}

// Tables lay the answer out, with the scenarios of each output together.
func (a Answer) Tables() (tables []Table) {
	add := func(heading string, header []string, count int, row func(i int) []string) {
		rows, first := make([][]string, count), map[string]int{}
		for i := range rows {
			if rows[i] = row(i); first[rows[i][0]] == 0 {
				first[rows[i][0]] = i + 1
			}
		}
		slices.SortStableFunc(rows, func(a, b []string) int { return first[a[0]] - first[b[0]] })
		if count > rowsShown {
			heading, rows = heading+fmt.Sprintf(" These are the first %d rows: --json has them all.", rowsShown), rows[:rowsShown]
		}
		if count > 0 {
			tables = append(tables, Table{heading, append([][]string{header}, rows...)})
		}
	}
	header := []string{"output", "scenario", "mean", "± error", "sd", "5%", "50%", "95%"}
	add("Each output, without the noise of a measurement.", header, len(a.Predictions), func(i int) []string { return a.Predictions[i].cells() })
	add(fmt.Sprintf("The change from %s, draw by draw.", a.Against), slices.Concat(header, []string{"chance of a rise"}), len(a.Differences), func(i int) []string {
		return append(a.Differences[i].cells(), a.Differences[i].Rises.words())
	})
	add("The chance of passing each threshold.", []string{"threshold", "scenario", "chance ± error"}, len(a.Chances), func(i int) []string {
		return []string{a.Chances[i].Threshold, a.Chances[i].Scenario, a.Chances[i].words()}
	})
	return tables
}

// Words says in a sentence what the answer was made from.
func (a Answer) Words() string {
	return fmt.Sprintf("From model runs at %s. This took %s.", summary.Plural(a.Draws, "different draw"), summary.Plural(a.NewRuns, "new run"))
}

// WriteText writes the answer for people.
func (a Answer) WriteText(w io.Writer) error {
	var b strings.Builder
	for _, t := range a.Tables() {
		for _, row := range t.Rows {
			row[0], row[1] = summary.Printable(row[0]), summary.Printable(row[1])
		}
		summary.Wrap(&b, "", t.Heading)
		summary.Table(&b, t.Rows)
		b.WriteString("\n")
	}
	summary.Wrap(&b, "", a.Words())
	for _, note := range a.Notes {
		summary.Wrap(&b, "  - ", note)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// WriteCSV writes a row for each scenario and draw. An output that a scenario lacks is left empty.
func WriteCSV(w io.Writer, scenarios []Scenario) error {
	var names []string
	for _, s := range scenarios {
		for j, at := range runs.Columns(s.Outputs, names) {
			if at < 0 {
				names = append(names, s.Outputs[j])
			}
		}
	}
	out := table.NewWriter(w)
	_ = out.Header(slices.Concat(names, []string{"scenario", "draw", "error"})) // Flush repeats the errors of the writes.
	for _, s := range scenarios {
		places := runs.Columns(names, s.Outputs)
		for d, row := range s.Rows {
			if row = runs.Pick(row, places); row == nil {
				row = slices.Repeat([]float64{math.NaN()}, len(names))
			}
			_ = out.Row(row, s.Name, strconv.Itoa(d), s.Failures[d])
		}
	}
	return out.Flush()
}
