package report

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
)

// Tables end after rowsAtMost rows, and a point after valuesAtMost values, which keeps the page under 10 MB.
const rowsAtMost, valuesAtMost = 1000, 40

// abridged joins the first few of some items.
func abridged(count, most int, item func(i int) string) string {
	text := strings.Join(tabulate(min(count, most), item), ", ")
	if count > most {
		text += fmt.Sprintf(", and %d more", count-most)
	}
	return text
}

func (r *Report) held() string {
	held := r.summary.Held()
	return abridged(len(held), rowsAtMost, func(i int) string { return held[i] })
}

// listed returns the coordinates in their own order or, of very many, up to most in that of the ranking.
func (r *Report) listed(most int) []int {
	if len(r.ranked) > summary.ManyParameters {
		return r.ranked[:min(len(r.ranked), most)]
	}
	return first(r.ranked, len(r.ranked))
}

// label is what stands beside a name in a table.
func (r *Report) label(name string) string {
	l := r.posterior.Labels.Find(name, "")
	if l.Text == "" {
		return l.Unit
	}
	return l.Or("")
}

// heading is the problem's own title, and not the name of a file, which says nothing.
func (r *Report) heading() (heading, file string) {
	title, p := r.posterior.Title, r.posterior
	if title != "" && !strings.EqualFold(filepath.Ext(title), ".toml") {
		return title, ""
	}
	const mostNamed = 6
	names := p.Names()[:p.Parameters()]
	if last := len(names) - 1; last >= mostNamed {
		return "Calibration of " + summary.Plural(len(names), "parameter"), title
	} else if last > 0 {
		return fmt.Sprintf("Calibration of %s and %s", strings.Join(names[:last], ", "), names[last]), title
	}
	return "Calibration of " + strings.Join(names, ""), title
}

type modeTable struct {
	Place []summary.Parameter
	Rows  []modeRow
}

type modeRow struct {
	summary.Mode
	Number int
	Colour string
}

func (r *Report) modeTable() modeTable {
	const columns = 8
	s := r.summary
	return modeTable{
		Place: pick(s.Parameters, first(s.Telling(), columns)),
		Rows:  tabulate(len(s.Modes), func(i int) modeRow { return modeRow{s.Modes[i], i + 1, colourOf(i)} }),
	}
}

type parameterRow struct {
	summary.Parameter
	Label, Prior string
	// Remaining is the posterior's width as a percentage of the prior's.
	Remaining summary.Figure
}

func (r *Report) parameterRows() []parameterRow {
	listed := r.listed(rowsAtMost)
	return tabulate(len(listed), func(row int) parameterRow {
		i := listed[row]
		m := r.marginals[i]
		prior := m.Prior
		if prior.Family == "" {
			prior = target.Prior{Family: "normal", Args: map[string]float64{"mean": m.Mean, "sd": m.SD}}
		}
		prior.Args = maps.Clone(prior.Args)
		for key, value := range prior.Args {
			prior.Args[key], _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 7, 64), 64)
		}
		return parameterRow{r.summary.Parameters[i], r.label(m.Name), prior.String(), summary.Figure(100 * m.remaining())}
	})
}

// failureGroup is the failed runs whose reasons start with the same line.
type failureGroup struct {
	Headline string
	Runs     []failedRun
}

type failedRun struct{ Point, Reason string }

func (r *Report) failureGroups() []failureGroup {
	var groups []failureGroup
	for _, f := range r.posterior.Failures {
		point := abridged(len(f.Point), valuesAtMost, func(i int) string { return fmt.Sprintf("%s = %v", r.marginals[i].Name, f.Point[i]) })
		run := failedRun{Point: point}
		headline, rest, _ := strings.Cut(strings.TrimSpace(f.Reason), "\n")
		run.Reason = rest
		i := slices.IndexFunc(groups, func(g failureGroup) bool { return g.Headline == headline })
		if i < 0 {
			i, groups = len(groups), append(groups, failureGroup{Headline: headline})
		}
		groups[i].Runs = append(groups[i].Runs, run)
	}
	slices.SortStableFunc(groups, func(a, b failureGroup) int { return len(b.Runs) - len(a.Runs) })
	return groups
}
