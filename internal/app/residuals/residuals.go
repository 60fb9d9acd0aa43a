// Package residuals looks at the best fit for signs that the noise is not as
// stated, and names the key that would describe it.
package residuals

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// The codes of the findings. They are part of the summary's JSON, and never change.
const (
	Autocorrelated = "autocorrelated"
	Growing        = "growing_noise"
	HeavyTailed    = "heavy_tails"
	Overdispersed  = "overdispersed"
	Outlier        = "outlier"
)

const (
	// falseAlarms is the chance that one kind of check fires, in any group, when the
	// noise is as stated. Together they stay near 3%.
	falseAlarms = 0.007
	// A group of fewer than leastRows shows no pattern.
	leastRows = 10
	// Residuals under leastSize of the stated noise make no interval too narrow, whatever their pattern.
	leastSize = 0.5
	// Below a mean of leastCount, a count has too few values for its score to look normal.
	leastCount = 3
)

// row is an observation at the best fit. Its score is standard normal if the noise is as stated.
type row struct {
	*target.Observation
	fitted, score float64
}

// group is the rows that a user can give a noise of their own.
type group struct {
	name string
	rows []row
}

// Check returns a finding for each way in which the residuals differ from the stated noise.
func Check(p *store.Posterior) (findings []engine.Finding) {
	if len(p.BestScores) == 0 {
		return nil
	}
	groups := grouped(p)
	testable := slices.DeleteFunc(slices.Clone(groups), func(g group) bool { return len(g.rows) < leastRows })
	signs := map[string][]sign{}
	explained := map[string]bool{}
	for _, g := range testable {
		for _, s := range g.signs(falseAlarms / float64(len(testable))) {
			signs[s.code] = append(signs[s.code], s)
			explained[g.name] = explained[g.name] || s.code == Growing || s.code == Overdispersed
		}
	}
	for _, code := range []string{Overdispersed, Autocorrelated, Growing, HeavyTailed} {
		if found := signs[code]; found != nil {
			findings = append(findings, engine.Finding{Code: code, Text: word(found)})
		}
	}
	if found := outliers(p, groups, explained); found != nil {
		findings = append(findings, engine.Finding{Code: Outlier, Text: wordOutliers(found)})
	}
	return append(findings, echoes(p)...)
}

func grouped(p *store.Posterior) (groups []group) {
	index := map[string]int{}
	for i := range p.Observations {
		o := &p.Observations[i]
		if _, seen := index[o.Group]; !seen {
			index[o.Group], groups = len(groups), append(groups, group{name: o.Group})
		}
		g := &groups[index[o.Group]]
		g.rows = append(g.rows, row{o, p.BestFit[i], p.BestScores[i]})
	}
	return groups
}

// sign is what a test has seen in a group.
type sign struct {
	code  string
	group group
	// size is the test's own measure of the effect.
	size float64
}

// signs takes the tests in turn. Correlation is taken out before the others, and
// growth would look like heavy tails too, so those wait until it is described.
func (g group) signs(level float64) (signs []sign) {
	rows := g.informative()
	if len(rows) < leastRows || rootMeanSquare(rows) < leastSize {
		return nil
	}
	note := func(code string, size float64, seen bool) bool {
		if seen {
			signs = append(signs, sign{code, g, size})
		}
		return seen
	}
	all := series(rows)
	if correlation, seen := autocorrelation(all, level); note(Autocorrelated, correlation, seen) && len(slices.Concat(all...)) == len(rows) {
		rows = innovations(all, correlation)
	}
	if ratio, seen := excess(g.rows, level); rows[0].Noise.Counts() && note(Overdispersed, ratio, seen) {
		return signs
	}
	if rows[0].Noise.Counts() {
		return signs
	}
	if ratio, seen := growth(rows, level); !note(Growing, ratio, seen) {
		kurtosis, seen := heavyTails(rows, level)
		note(HeavyTailed, kurtosis, seen)
	}
	return signs
}

// informative leaves out the rows whose scores are far from normal even under
// the right noise: censored values, those seen only by the luck of passing a
// limit, small counts, and values that the model was given.
func (g group) informative() []row {
	lowest, highest := math.Inf(-1), math.Inf(1)
	for _, r := range g.rows {
		switch r.Censor {
		case target.Below, target.AtMost:
			lowest = max(lowest, r.Value)
		case target.Above, target.AtLeast:
			highest = min(highest, r.Value)
		}
	}
	return slices.DeleteFunc(slices.Clone(g.rows), func(r row) bool {
		pastLimit := r.Censor != "" || r.fitted < lowest || r.fitted > highest
		return pastLimit || r.score == 0 || r.Noise.Counts() && r.fitted < leastCount || r.Noise.Binomial() && r.Trials-r.fitted < leastCount
	})
}

// series parts a group by the stems of its names, so that x_1, y_1, x_2, y_2 are two.
// Replicates, which lie side by side, become one row.
func series(rows []row) (all [][]row) {
	var merged []row
	for i := 0; i < len(rows); {
		r, count := rows[i], 1
		for ; i+count < len(rows) && rows[i+count].Name == r.Name; count++ {
			r.score += rows[i+count].score
		}
		r.score /= math.Sqrt(float64(count))
		merged, i = append(merged, r), i+count
	}
	if merged[0].Noise != nil && merged[0].Noise.Autocorrelation.Stated() {
		slices.SortStableFunc(merged, func(a, b row) int { return cmp.Compare(a.Time, b.Time) })
		return [][]row{merged}
	}
	index := map[string]int{}
	for _, r := range merged {
		stem := strings.TrimRight(r.Name, "0123456789.-+:/_ []()T")
		if _, seen := index[stem]; !seen {
			index[stem], all = len(all), append(all, nil)
		}
		all[index[stem]] = append(all[index[stem]], r)
	}
	if 2*len(all) > len(merged) { // the names show no series
		return [][]row{merged}
	}
	return all
}

func rootMeanSquare(rows []row) float64 {
	sum := 0.0
	for _, r := range rows {
		sum += r.score * r.score
	}
	return math.Sqrt(sum / float64(len(rows)))
}
