package residuals

import (
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Echoed is the code for observations that the model only hands back.
const Echoed = "echoed"

// echoes finds a column of times or places among the data. It fits without error
// at every draw, and so passes for very exact measurements.
func echoes(p *store.Posterior) []engine.Finding {
	const leastValues, rounding = 3, 1e-7 // single precision
	if len(p.Predictions) < 2 || !slices.ContainsFunc(p.Predictions, func(row []float64) bool { return !slices.Equal(row, p.Predictions[0]) }) {
		return nil
	}
	var names []string
	values, exact := map[string]map[float64]bool{}, map[string][]string{}
	var groups []string
	for i, o := range p.Observations {
		constant := !slices.ContainsFunc(p.Predictions, func(row []float64) bool { return row[i] != p.Predictions[0][i] })
		if o.Censor != "" || !constant || !(math.Abs(p.Predictions[0][i]-o.Value) <= rounding*math.Abs(o.Value)) {
			continue
		}
		if values[o.Group] == nil {
			values[o.Group], groups = map[float64]bool{}, append(groups, o.Group)
		}
		values[o.Group][o.Value], exact[o.Group] = true, append(exact[o.Group], o.Name)
	}
	for _, group := range groups {
		if len(values[group]) >= leastValues {
			names = append(names, exact[group]...)
		}
	}
	if names == nil {
		return nil
	}
	return []engine.Finding{{Code: Echoed, Text: fmt.Sprintf("At every draw the model returns exactly the observed values of %s. "+
		"If these say when or where, and are no measurements, take them out of the data: they make the noise seem smaller, and so an unknown sd and every interval too narrow.",
		suggest.List(names))}}
}
