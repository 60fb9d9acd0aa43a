package summary

import (
	"fmt"
	"math"
	"strings"

	"github.com/dfgmvi/dfgmvi/io/store"
)

// Column returns the values of one forecast, without those that the model did not give.
func Column(rows [][]float64, j int) (values []float64) {
	for _, row := range rows {
		if !math.IsNaN(row[j]) {
			values = append(values, row[j])
		}
	}
	return values
}

// describeColumns describes each named column. One with under two values has no figures.
func describeColumns(names []string, rows [][]float64) (described []Parameter) {
	nan := Figure(math.NaN())
	for j, name := range names {
		p := Parameter{Name: name, Mean: nan, SD: nan, Q05: nan, Q50: nan, Q95: nan}
		if values := Column(rows, j); len(values) > 1 {
			p = fromValues(name, values)
		}
		described = append(described, p)
	}
	return described
}

func (s *Summary) addForecasts(f store.Forecasts) {
	s.Forecasts, s.ForecastRuns, s.ForecastsEmulated = describeColumns(f.Names, f.Values), f.Runs, f.Emulated
	if len(f.Prior) > 0 {
		s.PriorForecasts = describeColumns(f.Names, f.Prior)
	}
}

// ForecastBasis words what the forecasts' figures were made from.
func (s Summary) ForecastBasis() string {
	runs := Plural(s.ForecastRuns, "model run") + " at posterior draws"
	if s.ForecastsEmulated {
		return "the stored draws, by an emulator that was checked against " + runs
	}
	return runs
}

func (s Summary) writeForecasts(b *strings.Builder) {
	if len(s.Forecasts) == 0 {
		return
	}
	b.WriteString("\n")
	if s.ForecastRuns == 0 {
		fmt.Fprintf(b, "The model has not been run at posterior draws, so there are no figures for the %s.\n", Plural(len(s.Forecasts), "forecast"))
		return
	}
	rows := [][]string{{"forecast", "mean", "sd", "5%", "50%", "95%"}}
	if s.PriorForecasts != nil {
		rows[0] = append(rows[0], "prior 5%", "prior 95%")
	}
	for j, f := range s.Forecasts {
		row := f.cells()
		if s.PriorForecasts != nil {
			prior := s.PriorForecasts[j]
			row = append(row, prior.Format(prior.Q05), prior.Format(prior.Q95))
		}
		rows = append(rows, row)
	}
	Table(b, rows)
	fmt.Fprintf(b, "From %s.\n", s.ForecastBasis())
}
