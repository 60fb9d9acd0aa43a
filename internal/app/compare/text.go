package compare

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/app/summary"
)

const legend = "Higher is better, and each difference is from the best. A difference of 3 in the log evidence is odds of 20 to 1, " +
	"but depends on the priors' widths. Leave-one-out scores hardly do: their difference counts when it is over 4, and over twice its error."

// WriteText writes the comparison for people.
func (c *Comparison) WriteText(w io.Writer) error {
	rows := [][]string{{"result", "verdict", "parameters", "log evidence", "difference", "leave-one-out", "difference", "its error"}}
	for _, r := range c.Results {
		rows = append(rows, []string{
			summary.Printable(r.Name), string(r.Verdict), strconv.Itoa(r.Parameters), tenths(r.LogEvidence), tenths(r.LogEvidenceDifference),
			tenths(r.ELPD), tenths(r.ELPDDifference), tenths(r.ELPDDifferenceError),
		})
	}
	var b strings.Builder
	summary.Table(&b, rows)
	b.WriteString("\n")
	summary.Wrap(&b, "", legend)
	for _, warning := range c.Warnings {
		summary.Wrap(&b, "  - ", warning)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func tenths(f summary.Figure) string {
	if !f.Finite() {
		return "-"
	}
	return fmt.Sprintf("%.1f", f)
}

// WriteJSON writes the comparison for programs.
func (c *Comparison) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(c)
}
