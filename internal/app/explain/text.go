package explain

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// The text and the report have rowsShown rows for each of the first targetsShown.
const targetsShown, rowsShown = 12, 6

// Ranking is the largest shares of one variance.
type Ranking struct {
	Of   string
	Rows []Row
}

// Row is one line of a Ranking.
type Row struct {
	Name string
	Estimate
}

// Words gives a share in percent, with its error.
func (e Estimate) Words() string {
	if !e.Share.Finite() {
		return "-"
	}
	return fmt.Sprintf("%.0f%% ± %.1f", 100*e.Share, 100*e.Error)
}

// rankings gathers rows by what they are of.
func rankings[T any](items []T, row func(T) (of string, r Row)) (all []Ranking) {
	index := map[string]int{}
	for _, item := range items {
		of, r := row(item)
		if _, seen := index[of]; !seen {
			index[of], all = len(all), append(all, Ranking{Of: of})
		}
		all[index[of]].Rows = append(all[index[of]].Rows, r)
	}
	for i := range all {
		all[i].Rows = head(largestFirst(all[i].Rows), rowsShown)
	}
	return head(all, targetsShown)
}

// Rankings are the parameters and groups that matter most.
func (s Sensitivity) Rankings() []Ranking {
	return rankings(slices.Concat(s.Groups, s.Shares), func(share Share) (string, Row) {
		if share.Size > 0 {
			share.Parameter += fmt.Sprintf(" (all %s)", summary.Count(share.Size))
		}
		return share.Of, Row{share.Parameter, share.Estimate}
	})
}

// Rankings are the candidates that are worth most.
func (w Worth) Rankings() []Ranking {
	return rankings(w.Shares, func(g Gain) (string, Row) { return g.Of, Row{g.Candidate, g.Estimate} })
}

// Leanings are the observations that matter most.
func (w Worth) Leanings() []Ranking {
	return rankings(w.Leans, func(l Lean) (string, Row) {
		switch {
		case l.Observation == "" && l.Group == "":
			return l.Of, Row{"all in no group", l.Estimate}
		case l.Observation == "":
			return l.Of, Row{"group " + l.Group, l.Estimate}
		}
		return l.Of, Row{l.Observation, l.Estimate}
	})
}

// Sentences say what the data pin down, and what they leave free.
func (c Combinations) Sentences() (sentences []string) {
	if len(c.Pinned)+len(c.Free)+len(c.Untouched) == 0 {
		return nil
	}
	lead := fmt.Sprintf("The data have at least halved the spread of %s of the parameters.", summary.Plural(c.Informed, "combination"))
	if c.Modes > 1 {
		lead += fmt.Sprintf(" That is within the heaviest of %d modes, as is what follows.", c.Modes)
	}
	sentences = append([]string{lead}, each(slices.Concat(c.Pinned, c.Free), func(c Combination) string { return c.Text })...)
	if len(c.Untouched) > 0 {
		sentences = append(sentences, "The data say next to nothing about "+suggest.List(c.Untouched)+".")
	}
	return sentences
}

// Sentences name the best set, beside that of the best alone if it is another.
func (w Worth) Sentences() []string {
	if w.Together == nil {
		return nil
	}
	removed := func(s *Set) string {
		return listed(each(head(s.Shares, rowsShown), func(g Gain) string { return g.Words() + " for " + g.Of }))
	}
	size := len(w.Together.Candidates)
	sentences := []string{fmt.Sprintf("The best %d together are %s. They remove %s.", size, listed(w.Together.Candidates), removed(w.Together))}
	if slices.ContainsFunc(w.Alone.Candidates, func(name string) bool { return !slices.Contains(w.Together.Candidates, name) }) {
		sentences = append(sentences, fmt.Sprintf("The %d that are best alone, %s, remove %s.", size, listed(w.Alone.Candidates), removed(w.Alone)))
	}
	return sentences
}

func writeRankings(b *strings.Builder, heading string, all []Ranking) {
	if len(all) == 0 {
		return
	}
	summary.Wrap(b, "", heading)
	var rows [][]string
	for _, ranking := range all {
		rows = append(rows, []string{summary.Printable(ranking.Of)})
		for _, row := range ranking.Rows {
			rows = append(rows, []string{"  " + summary.Printable(row.Name), row.Words()})
		}
	}
	summary.Table(b, slices.Insert(rows, 0, []string{"", "share ± error"}))
	b.WriteString("\n")
}

func (basis Basis) write(w io.Writer, b *strings.Builder) error {
	summary.Wrap(b, "", basis.Words()+" --json has every figure.")
	for _, note := range basis.Notes {
		summary.Wrap(b, "  - ", note)
	}
	var trimmed strings.Builder
	for line := range strings.Lines(b.String()) {
		trimmed.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	_, err := io.WriteString(w, trimmed.String())
	return err
}

// The headings of the rankings.
const (
	SensitivityHeading = "The share of each variance that would go, on average, if a parameter were known. Shares of parameters that go together overlap, so they need not add up to 100%."
	WorthHeading       = "The share of each variance that one new measurement would remove, on average."
	LeansHeading       = "The observations that each answer leans on: the share of its variance that is owed to their noise."
)

// WriteText writes the answer for people.
func (s Sensitivity) WriteText(w io.Writer) error {
	var b strings.Builder
	writeRankings(&b, SensitivityHeading, s.Rankings())
	for i, sentence := range s.Sentences() {
		summary.Wrap(&b, strings.Repeat("  - ", min(i, 1)), sentence)
	}
	b.WriteString("\n")
	return s.write(w, &b)
}

// WriteText writes the answer for people.
func (w Worth) WriteText(out io.Writer) error {
	var b strings.Builder
	writeRankings(&b, WorthHeading, w.Rankings())
	for _, sentence := range w.Sentences() {
		summary.Wrap(&b, "", sentence)
		b.WriteString("\n")
	}
	writeRankings(&b, LeansHeading, w.Leanings())
	return w.write(out, &b)
}
