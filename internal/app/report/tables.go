package report

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
)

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
	Prior string
	// Remaining is the posterior's width as a percentage of the prior's.
	Remaining summary.Figure
}

func (r *Report) parameterRows() []parameterRow {
	return tabulate(len(r.marginals), func(i int) parameterRow {
		m := r.marginals[i]
		prior := m.Prior
		if prior.Family == "" {
			prior = target.Prior{Family: "normal", Args: map[string]float64{"mean": m.Mean, "sd": m.SD}}
		}
		prior.Args = maps.Clone(prior.Args)
		for key, value := range prior.Args {
			prior.Args[key], _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 7, 64), 64)
		}
		return parameterRow{r.summary.Parameters[i], prior.String(), summary.Figure(100 * m.remaining())}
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
		values := tabulate(len(f.Point), func(i int) string { return fmt.Sprintf("%s = %v", r.marginals[i].Name, f.Point[i]) })
		run := failedRun{Point: strings.Join(values, ", ")}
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
