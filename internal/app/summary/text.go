package summary

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	lineWidth     = 100
	shownModes    = 10
	shownPlace    = 8
	shownFailures = 3
	shownHeld     = 8
)

// WriteText writes the summary for people. The verdict comes last, where it
// stays on the screen however many parameters there are.
func (s Summary) WriteText(w io.Writer) error {
	var b strings.Builder
	s.writeParameters(&b)
	s.writeModes(&b)
	s.writeForecasts(&b)
	s.writePhi(&b)
	s.writeRun(&b)

	b.WriteString("\n")
	Wrap(&b, "Verdict: ", string(s.Verdict)+". "+s.Meaning())
	Wrap(&b, "Quality: ", string(s.Quality)+". "+s.Promise())
	for _, finding := range s.OfComputation() {
		Wrap(&b, "  - ", finding.Text)
	}
	if fit := s.Fit(); fit != "" {
		Wrap(&b, "Fit:     ", fit)
	}
	for _, finding := range s.OfFit() {
		Wrap(&b, "  - ", finding.Text)
	}
	Wrap(&b, "", s.Caveat)
	_, err := io.WriteString(w, b.String())
	return err
}

func (s Summary) writeParameters(b *strings.Builder) {
	rows := [][]string{{"parameter", "mean", "sd", "5%", "50%", "95%"}}
	listed := s.Parameters
	if s.informed != nil {
		listed = nil
		for _, i := range s.informed {
			listed = append(listed, s.Parameters[i])
		}
	}
	for _, p := range listed {
		rows = append(rows, p.cells())
		if p.Log10 != nil {
			rows = append(rows, p.Log10.cells())
		}
	}
	Table(b, rows)
	fmt.Fprintf(b, "From %s.\n", s.Basis())
	if s.informed != nil {
		fmt.Fprintf(b, "These are the most informed: summary --json has all %s.\n", Count(len(s.Parameters)))
	}
	if held := s.Held(); len(held) > 0 {
		if len(held) > shownHeld {
			held = append(held[:shownHeld], fmt.Sprintf("and %d more", len(held)-shownHeld))
		}
		Wrap(b, "Not estimated: ", strings.Join(held, ", "))
	}
	if len(s.Constraints) > 0 {
		shown := strings.Join(s.Constraints[:min(len(s.Constraints), shownHeld)], "; ")
		if left := len(s.Constraints) - shownHeld; left > 0 {
			shown += fmt.Sprintf("; and %d more", left)
		}
		Wrap(b, "Constrained: ", shown)
	}
}

func (p Parameter) cells() []string {
	return []string{Printable(p.Name), p.Format(p.Mean), p.Format(p.SD), p.Format(p.Q05), p.Format(p.Q50), p.Format(p.Q95)}
}

// Held words each fixed or tied parameter as an equation.
func (s Summary) Held() []string {
	var held []string
	for _, name := range slices.Sorted(maps.Keys(s.Fixed)) {
		held = append(held, fmt.Sprintf("%s = %v", name, s.Fixed[name]))
	}
	for _, name := range slices.Sorted(maps.Keys(s.Tied)) {
		held = append(held, fmt.Sprintf("%s = %v * %s", name, s.Tied[name].Ratio, s.Tied[name].To))
	}
	return held
}

func (s Summary) writeModes(b *strings.Builder) {
	if len(s.Modes) == 0 || s.informed != nil {
		return
	}
	var place []Parameter
	for _, i := range slices.Sorted(slices.Values(s.Telling()[:min(shownPlace, len(s.Parameters))])) {
		place = append(place, s.Parameters[i])
	}
	rows := [][]string{{"mode", "weight", "misfit"}}
	for _, p := range place {
		rows[0] = append(rows[0], Printable(p.Name))
	}
	for i, m := range s.Modes[:min(len(s.Modes), shownModes)] {
		row := []string{strconv.Itoa(i + 1), m.Weight.Percent(), m.Misfit.Digits(4)}
		for _, p := range place {
			row = append(row, p.Format(m.Point[p.Name]))
		}
		rows = append(rows, row)
	}
	b.WriteString("\n")
	Table(b, rows)
	if left := len(s.Modes) - shownModes; left > 0 {
		fmt.Fprintf(b, "summary --json has %s.\n", Plural(left, "lighter mode"))
	}
	if left := len(s.Parameters) - len(place); left > 0 {
		fmt.Fprintf(b, "summary --json has each mode's place in %s.\n", Plural(left, "more parameter"))
	}
	if len(s.Modes) > 1 {
		b.WriteString("With several modes, a parameter's mean can lie where none of them does.\n")
	}
}

func (s Summary) writeRun(b *strings.Builder) {
	fmt.Fprintf(b, "\n%s in %s, %s failed; %s.\n", Plural(s.ModelRuns, "model run"), Plural(s.Steps, "step"), Count(s.FailedRuns), s.Ending())
	if s.ReusedRuns > 0 {
		fmt.Fprintf(b, "It started from %s that had been made before.\n", Plural(s.ReusedRuns, "model run"))
	}
	var causes Causes
	for _, f := range s.Failures {
		causes.Add(f.Reason)
	}
	for _, cause := range causes.Commonest(shownFailures) {
		share := Plural(cause.Count, "run")
		if len(s.Failures) < s.FailedRuns {
			share = fmt.Sprintf("%d of the first %d", cause.Count, len(s.Failures))
		}
		Wrap(b, "  failed: ", fmt.Sprintf("%s (%s)", cause.Headline, share))
	}
	for _, c := range s.Checks() {
		fmt.Fprintf(b, "%s %s (%s)\n", c.Name, c.Value, c.Note)
	}
}

// Table aligns the first column to the left and the others to the right.
func Table(b *strings.Builder, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range rows {
		fmt.Fprintf(b, "%-*s", widths[0], row[0])
		for j := 1; j < len(row); j++ {
			fmt.Fprintf(b, "  %*s", widths[j], row[j])
		}
		b.WriteString("\n")
	}
}

// Wrap writes a paragraph after a lead, and indents its later lines as far.
func Wrap(b *strings.Builder, lead, paragraph string) {
	line := lead
	for i, word := range strings.Fields(paragraph) {
		if i > 0 && utf8.RuneCountInString(line+word) >= lineWidth {
			b.WriteString(line + "\n")
			line = strings.Repeat(" ", len(lead))
		} else if i > 0 {
			line += " "
		}
		line += Printable(word)
	}
	b.WriteString(line + "\n")
}

// Printable keeps users' text from acting on the terminal.
func Printable(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}
