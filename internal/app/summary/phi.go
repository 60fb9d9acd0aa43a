package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Phi is PEST's objective function: the sum of the squared residuals, each times its weight 1/sd.
type Phi struct {
	Groups []PhiGroup `json:"groups"`
	// Best is at the best point, which on the low-rank route is the base.
	Best PhiValue `json:"best"`
	// Realisations are at the first stored draws, where the model was run.
	Realisations []PhiValue `json:"realisations"`
	// Rounds are the steps of the low-rank route.
	Rounds []PhiRound `json:"rounds,omitempty"`
}

// PhiGroup is a group of observations, and their number.
type PhiGroup struct {
	Name         string `json:"name"`
	Observations int    `json:"observations"`
}

// PhiValue has a part for each of Phi.Groups.
type PhiValue struct {
	Total  Figure   `json:"total"`
	Groups []Figure `json:"groups"`
}

// PhiRound has the medians over the runs of one step.
type PhiRound struct {
	Step  int    `json:"step"`
	Stage string `json:"stage"`
	// ModelRuns counts all up to its end.
	ModelRuns int `json:"model_runs"`
	PhiValue
}

// Weighing gives phi for a model's predictions.
type Weighing struct {
	observations []target.Observation
	groups       []PhiGroup
	groupOf      []int
}

// NewWeighing reports whether every observation has a weight, which takes one stated sd.
func NewWeighing(observations []target.Observation) (w Weighing, ok bool) {
	w.observations = observations
	places := map[string]int{}
	for _, o := range observations {
		if !(o.SD > 0) || o.Noise != nil && (o.Noise.RelativeSD.Stated() || o.Noise.ExtraSD.Stated()) {
			return w, false
		}
		if _, seen := places[o.Group]; !seen {
			places[o.Group], w.groups = len(w.groups), append(w.groups, PhiGroup{Name: o.Group})
		}
		w.groupOf = append(w.groupOf, places[o.Group])
		w.groups[places[o.Group]].Observations++
	}
	return w, len(observations) > 0
}

// Phi returns the total, and then each group's part. A one-sided observation counts only on its wrong side.
func (w Weighing) Phi(predictions []float64) []float64 {
	phi := make([]float64, 1+len(w.groups))
	for i, o := range w.observations {
		predicted, nearest := predictions[i], o.Value
		switch o.Censor {
		case target.Below, target.AtMost:
			nearest = min(predicted, o.Value)
		case target.Above, target.AtLeast:
			nearest = max(predicted, o.Value)
		case target.Within:
			nearest = min(max(predicted, o.Lower), o.Upper)
		}
		miss := nearest - predicted
		if o.Log {
			miss = math.Log(nearest / predicted)
		}
		phi[1+w.groupOf[i]] += miss * miss / (o.SD * o.SD)
	}
	phi[0] = linalg.Sum(phi[1:])
	return phi
}

// MedianPhi returns the median of each figure of Phi over some runs, or NaN if there are none.
func (w Weighing) MedianPhi(predictions [][]float64) []float64 {
	var all []PhiValue
	for _, row := range predictions {
		all = append(all, phiValue(w.Phi(row)))
	}
	medians := make([]float64, 1+len(w.groups))
	for k := range medians {
		_, median, _ := spreadOf(all, k-1)
		medians[k] = float64(median)
	}
	return medians
}

func phiValue(figures []float64) PhiValue {
	v := PhiValue{Total: Figure(figures[0])}
	for _, part := range figures[1:] {
		v.Groups = append(v.Groups, Figure(part))
	}
	return v
}

// of returns a group's part, or the total for the group -1.
func (v PhiValue) of(group int) Figure {
	if group < 0 {
		return v.Total
	}
	return v.Groups[group]
}

func spreadOf(values []PhiValue, group int) (least, median, most Figure) {
	var parts []Figure
	for _, v := range values {
		if v.of(group).Finite() {
			parts = append(parts, v.of(group))
		}
	}
	if slices.Sort(parts); len(parts) == 0 {
		parts = []Figure{Figure(math.NaN())}
	}
	return parts[0], (parts[(len(parts)-1)/2] + parts[len(parts)/2]) / 2, parts[len(parts)-1]
}

// mostRealisations keep the JSON of a cheap model's thousands of draws short.
const mostRealisations = 1000

func newPhi(p *store.Posterior) *Phi {
	w, ok := NewWeighing(p.Observations)
	if !ok || len(p.BestFit) == 0 {
		return nil
	}
	phi := &Phi{Groups: w.groups, Best: phiValue(w.Phi(p.BestFit)), Realisations: []PhiValue{}}
	for _, predictions := range p.Predictions[:min(len(p.Predictions), mostRealisations)] {
		phi.Realisations = append(phi.Realisations, phiValue(w.Phi(predictions)))
	}
	for i, medians := range p.StepPhi[:min(len(p.StepPhi), len(p.History))] {
		if len(medians) == 1+len(w.groups) && !math.IsNaN(medians[0]) {
			phi.Rounds = append(phi.Rounds, PhiRound{i + 1, p.History[i].Stage, p.History[i].Runs, phiValue(medians)})
		}
	}
	return phi
}

// ShowsPhi reports whether people are shown phi: it says more than chi-square of groups or corrected draws.
func (s Summary) ShowsPhi() bool {
	return s.Phi != nil && len(s.Phi.Realisations) > 0 && (s.CorrectedDraws > 0 || len(s.Phi.Groups) > 1)
}

// largest returns up to most groups, by their medians, and none if there is but one.
func (p *Phi) largest(most int) []int {
	if len(p.Groups) == 1 {
		return nil
	}
	groups, medians := make([]int, len(p.Groups)), make([]Figure, len(p.Groups))
	for g := range groups {
		groups[g] = g
		_, medians[g], _ = spreadOf(p.Realisations, g)
	}
	slices.SortStableFunc(groups, func(a, b int) int { return cmp.Compare(medians[b], medians[a]) })
	return groups[:min(most, len(groups))]
}

func (p *Phi) name(group int) string {
	if group < 0 {
		return "total"
	}
	return cmp.Or(Printable(p.Groups[group].Name), "no group")
}

func phiText(f Figure) string {
	const wholeFrom, wholeUpTo = 100, 1e9
	switch {
	case f >= wholeFrom && f < wholeUpTo:
		return Count(int(math.Round(float64(f))))
	case f < wholeFrom:
		return fmt.Sprintf("%.1f", f)
	}
	return f.Digits(3)
}

// ByGroup is a table of the total and of up to most groups, over the realisations. Like the next two, it has a header.
func (p *Phi) ByGroup(most int) [][]string {
	rows := [][]string{{"phi", "observations", "best", "least", "median", "most"}}
	for _, g := range append([]int{-1}, p.largest(most)...) {
		count := 0
		for k, group := range p.Groups {
			if k == g || g < 0 {
				count += group.Observations
			}
		}
		least, median, greatest := spreadOf(p.Realisations, g)
		rows = append(rows, []string{p.name(g), Count(count), phiText(p.Best.of(g)), phiText(least), phiText(median), phiText(greatest)})
	}
	return rows
}

// ByRound is a table of the medians of each round.
func (p *Phi) ByRound(mostGroups int) [][]string {
	return p.table([]string{"round", "stage", "runs so far"}, len(p.Rounds), mostGroups, func(i int) ([]string, PhiValue) {
		r := p.Rounds[i]
		return []string{strconv.Itoa(r.Step), r.Stage, Count(r.ModelRuns)}, r.PhiValue
	})
}

// ByRealisation is a table of up to most of them, named as 'dfgmvi sample --ensemble' does.
func (p *Phi) ByRealisation(most, mostGroups int) [][]string {
	return p.table([]string{"realisation"}, min(most, len(p.Realisations)), mostGroups, func(i int) ([]string, PhiValue) {
		return []string{strconv.Itoa(i)}, p.Realisations[i]
	})
}

func (p *Phi) table(header []string, count, mostGroups int, row func(i int) ([]string, PhiValue)) [][]string {
	groups := append([]int{-1}, p.largest(mostGroups)...)
	for _, g := range groups {
		header = append(header, p.name(g))
	}
	rows := [][]string{header}
	for i := range count {
		cells, value := row(i)
		for _, g := range groups {
			cells = append(cells, phiText(value.of(g)))
		}
		rows = append(rows, cells)
	}
	return rows
}

func (s Summary) writePhi(b *strings.Builder) {
	const shownGroups, shownColumns = 12, 3
	if !s.ShowsPhi() {
		return
	}
	b.WriteString("\n")
	Table(b, s.Phi.ByGroup(shownGroups))
	fmt.Fprintf(b, "The sum of the squared residuals in sds, over %s. summary --json has each, and every group.\n", Plural(len(s.Phi.Realisations), "realisation"))
	if len(s.Phi.Rounds) > 0 {
		b.WriteString("\n")
		Table(b, s.Phi.ByRound(shownColumns))
		b.WriteString("The median phi of each round's runs.\n")
	}
}
