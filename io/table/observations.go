package table

import (
	"math"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Observation is a row of a table with the columns name, value, and optionally sd and group.
type Observation struct {
	Name, Group string
	// Value is NaN, and SD zero, where the cell is empty.
	Value, SD float64
	// Censor is "<", "<=", ">" or ">=" where Value is a limit. For an interval
	// from Value to Upper, it is the two brackets, such as "[]" or "(]".
	Censor string
	Upper  float64
	// Trials is read only on request, and is zero where there is none.
	Trials float64
	// Time is read only on request, and is then NaN where there is none. A date counts in days.
	Time float64
	// Source is the file and the line, for messages.
	Source string
}

// The columns of a table of observations.
const (
	nameColumn = iota
	valueColumn
	sdColumn
	groupColumn
	timeColumn
	trialsColumn
)

// headings holds each column's own heading, then the others that it goes by.
var headings = [...][]string{
	nameColumn:   {"name", "names", "obsnme"},
	valueColumn:  {"value", "values", "obsval"},
	sdColumn:     {"sd", "s.d.", "std", "stdev", "stddev", "std.dev.", "sigma", "standarddeviation"},
	groupColumn:  {"group", "obgnme"},
	timeColumn:   {"time", "times", "date"},
	trialsColumn: {"trials"},
}

// cutUnit parts "Value (mm)" into "value" and "mm".
func cutUnit(heading string) (key, unit string) {
	if at := strings.IndexAny(heading, "(["); at > 0 {
		heading, unit = heading[:at], strings.Trim(heading[at:], "()[] ")
	}
	return strings.TrimRight(squeeze(heading), ":*"), unit
}

// findColumn returns the cells of a header that could be this column.
func findColumn(header row, column int) []int {
	var own, others []int
	for i, cell := range header.cells {
		key, _ := cutUnit(cell)
		if at := slices.Index(headings[column], key); at == 0 {
			own = append(own, i)
		} else if at > 0 {
			others = append(others, i)
		}
	}
	if own != nil {
		return own
	}
	return others
}

func observationHeader(r row) int {
	if findColumn(r, nameColumn) == nil || findColumn(r, valueColumn) == nil {
		return 0
	}
	return 1
}

// Observations reads a table of observations, in the file's order. Those with
// no value are returned too, and named in a warning.
func (f File) Observations() (observations []Observation, warnings []string, err error) {
	return f.ObservationsWith(ObservationOptions{})
}

// ObservationOptions say how to read a table of observations.
type ObservationOptions struct {
	// NoData are the numbers that stand for a missing value or sd, such as -9999.
	NoData []float64
	// Logarithmic, if set, tells the groups whose noise is on the logarithm. Their
	// sd cannot have a unit.
	Logarithmic func(group string) bool
	// Replicates lets names repeat, with a warning in case that is a slip.
	Replicates bool
	// Censored lets a value be a limit, such as <9 or >20, or an interval, such as 3..5.
	Censored bool
	// Times reads the column time, if there is one.
	Times bool
	// Trials reads the column trials, if there is one.
	Trials bool
}

// ObservationsWith is Observations with options.
func (f File) ObservationsWith(options ObservationOptions) (observations []Observation, warnings []string, err error) {
	g, err := f.read(observationHeader)
	if err != nil {
		return nil, nil, err
	}
	at, found := findHeader(g.rows, observationHeader)
	if found == 0 {
		first := g.rows[max(0, slices.IndexFunc(g.rows, func(r row) bool { return r.width() > 1 && !r.comment }))]
		g.failf(first.line, "there is no header with the columns name and value (this row has %s): add one, such as name,value,sd", suggest.List(first.cells))
		return nil, nil, g.mistakes.Err()
	}
	columns := g.observationColumns(g.rows[at], options)
	rows := g.body(at, func(r row) bool {
		_, value, _ := cutValue(r.cell(columns[valueColumn]))
		return r.cell(columns[nameColumn]) != "" && looksNumeric(value)
	})
	if len(rows) == 0 {
		g.failf(g.rows[at].line, "there are no observations below this header: add a row for each")
	}
	if g.mistakes.Len() == 0 {
		observations = g.observations(g.rows[at], rows, columns, options)
	}
	if err := g.mistakes.Err(); err != nil {
		return nil, nil, err
	}
	return observations, g.warnings, nil
}

// observationColumns returns the place of each column, or -1.
func (g *grid) observationColumns(header row, options ObservationOptions) (columns [len(headings)]int) {
	for column := range columns {
		columns[column] = -1
		if column == timeColumn && !options.Times || column == trialsColumn && !options.Trials {
			continue
		}
		found := findColumn(header, column)
		if len(found) > 1 {
			g.failf(header.line, "columns %d and %d (%q and %q) could both be the %s: rename or remove one",
				found[0]+1, found[1]+1, header.cells[found[0]], header.cells[found[1]], headings[column][0])
		}
		if len(found) > 0 {
			columns[column] = found[0]
		}
	}
	value, sd := header.cell(columns[valueColumn]), header.cell(columns[sdColumn])
	_, valueUnit := cutUnit(value)
	if _, sdUnit := cutUnit(sd); sdUnit != "" && sdUnit != valueUnit {
		remedy := "give the sd in the units of the value"
		if options.Logarithmic != nil && options.Logarithmic("") {
			remedy = `under transform = "log", give the sd of the natural logarithm, which is about the sd over the value`
		}
		g.failf(header.line, "the columns %q and %q seem to be in different units: %s, and head it sd", value, sd, remedy)
	}
	var ignored []string
	for i, cell := range header.cells {
		if cell != "" && !slices.Contains(columns[:], i) {
			ignored = append(ignored, cell)
		}
	}
	if len(ignored) > 0 {
		g.warnf(header.line, "ignored %s: only the columns name, value, sd and group are read", suggest.List(ignored))
	}
	return columns
}

func (g *grid) observations(header row, rows []row, columns [len(headings)]int, options ObservationOptions) []Observation {
	_, sdUnit := cutUnit(header.cell(columns[sdColumn]))
	numbers := g.numbers(func(yield func(string) bool) {
		for _, r := range rows {
			_, value, upper := cutValue(r.cell(columns[valueColumn]))
			if !yield(value) || upper != "" && !yield(upper) || options.Trials && !yield(r.cell(columns[trialsColumn])) || !yield(r.cell(columns[sdColumn])) || options.Times && !yield(r.cell(columns[timeColumn])) {
				return
			}
		}
	})
	lacking := func(cell string) bool {
		if absent(cell) || len(options.NoData) == 0 {
			return absent(cell)
		}
		value, err := numbers.value(cell)
		return err == nil && slices.ContainsFunc(options.NoData, func(marker float64) bool { return number.IsMarker(value, marker) })
	}
	observations := make([]Observation, 0, len(rows))
	lines := make(map[string]int, len(rows))
	var missing, replicated []string
	for _, r := range rows {
		value, sd := r.cell(columns[valueColumn]), r.cell(columns[sdColumn])
		o := Observation{
			Name: g.name(r.line, r.cell(columns[nameColumn])), Group: g.name(r.line, r.cell(columns[groupColumn])),
			Value: math.NaN(), Source: g.place(r.line),
		}
		switch first, repeated := lines[o.Name]; {
		case o.Name == "" && value == "":
			continue // a note in another column
		case o.Name == "":
			g.failf(r.line, "the value %q has no name: give it one, or remove the row", value)
			continue
		case strings.Contains(o.Name, "\n"):
			g.failf(r.line, "the name runs over several lines: look for a stray quotation mark")
		case len(r.cells) == 1 && g.separator != 0 && looksNumeric(o.Name[strings.LastIndexAny(o.Name, separators)+1:]):
			g.failf(r.line, "%q is a single cell: separate its name and value with %q, as in the header", o.Name, string(g.separator))
		case repeated && options.Replicates:
			replicated = append(replicated, o.Name)
		case repeated:
			g.failf(r.line, "duplicate name %q (first at line %d): rename or remove one", o.Name, first)
		default:
			lines[o.Name] = r.line
		}
		if options.Times {
			o.Time = numbers.time(r.line, r.cell(columns[timeColumn]), o.Name)
		}
		if lacking(value) {
			missing, observations = append(missing, o.Name), append(observations, o)
			continue
		}
		if options.Censored {
			var upper string
			if o.Censor, value, upper = cutValue(value); upper != "" {
				o.Upper = numbers.read(r.line, upper, "the upper end of", o.Name)
			}
		}
		if trials := r.cell(columns[trialsColumn]); !lacking(trials) {
			o.Trials = numbers.read(r.line, trials, "the trials of", o.Name)
		}
		o.Value = numbers.read(r.line, value, "the value of", o.Name)
		if !lacking(sd) {
			if sdUnit != "" && options.Logarithmic != nil && options.Logarithmic(o.Group) {
				g.failf(r.line, `the sd of %q is in %s, but under transform = "log" it is that of the logarithm, which has no unit: `+
					`divide each sd by its value and head the column sd, or remove the transform`, o.Name, sdUnit)
				sdUnit = "" // once is enough
			}
			if o.SD = numbers.read(r.line, sd, "the sd of", o.Name); o.SD <= 0 {
				g.failf(r.line, "the sd of %q is %s: it must be positive (to skip the observation, leave its value empty)", o.Name, sd)
			}
		}
		observations = append(observations, o)
	}
	if len(replicated) > 0 {
		line := lines[replicated[0]]
		replicated = slices.Compact(slices.Sorted(slices.Values(replicated)))
		g.warnf(line, "rows with one name are taken as replicates, each a separate measurement of that output: %s", suggest.List(replicated))
	}
	if len(missing) > 0 {
		g.warnf(lines[missing[0]], "skipped %s with no value: %s", count(len(missing), "missing observation"), suggest.List(missing))
	}
	return observations
}
