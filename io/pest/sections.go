package pest

import (
	"regexp"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
)

// tabular is a section whose rows may stand in the control file or in a CSV file.
type tabular struct {
	// columns are in the classic order; the first so many are required.
	columns  []string
	required int
	add      func(*controlParser, record)
}

var tabulars = map[string]tabular{
	"parameter data": {
		[]string{"parnme", "partrans", "parchglim", "parval1", "parlbnd", "parubnd", "pargp", "scale", "offset", "dercom"}, 7,
		(*controlParser).addParameter,
	},
	"observation data":  {[]string{"obsnme", "obsval", "weight", "obgnme"}, 4, (*controlParser).addObservation},
	"model input":       {pairColumns, 2, func(p *controlParser, r record) { p.Inputs = append(p.Inputs, p.pair(r)) }},
	"model output":      {pairColumns, 2, func(p *controlParser, r record) { p.Outputs = append(p.Outputs, p.pair(r)) }},
	"prior information": {add: (*controlParser).addEquation},
}

var pairColumns = []string{"pest_file", "model_file"}

// record is a row, by the classic names of its columns.
type record struct {
	cells  map[string]string
	source string
}

// enter returns the name of the section that a header starts.
func (p *controlParser) enter(header line) string {
	section := fold(strings.Join(strings.Fields(header.text[1:]), " "))
	switch name := strings.TrimSuffix(section, " external"); name {
	case "control data", "control data keyword", "parameter groups", "observation groups", "model command line", "model input/output":
	default:
		if _, known := tabulars[name]; !known {
			p.Skipped = append(p.Skipped, Option{Name: section, Source: header.source})
		}
	}
	return section
}

func (p *controlParser) row(section string, l line) {
	cells := words(l.text)
	name, external := strings.CutSuffix(section, " external")
	table, isTable := tabulars[name]
	switch {
	case external && isTable:
		p.readExternal(table, cells, l.source)
	case external:
		p.External = append(p.External, slashed(cells[0]))
	case section == "":
		p.mistakes.Addf(l.source, `%s stands before the first section: start one, such as "* control data"`, quote(l.text))
	case section == "control data":
		p.settings = append(p.settings, l)
	case section == "control data keyword":
		p.Options = append(p.Options, Option{fold(cells[0]), strings.Join(cells[1:], " "), l.source})
	case section == "observation groups":
		// A number after the name is a target for regularisation.
		if _, err := number.Parse(cells[len(cells)-1]); len(cells) > 1 && err != nil {
			p.Covariances = append(p.Covariances, Option{fold(cells[0]), cells[len(cells)-1], l.source})
		}
	case section == "model command line":
		if len(cells) == 1 {
			l.text = cells[0] // PEST lets a whole command be quoted
		}
		p.Commands = append(p.Commands, l.text)
	case section == "model input/output":
		p.combined = append(p.combined, l)
	case section == "prior information":
		p.equationLine(l)
	case section == "svd assist" && p.Base.Value == "":
		p.Base = Option{"basepestfile", slashed(cells[0]), l.source}
	case section == "parameter data" && len(cells) == 2:
		p.ties = append(p.ties, l)
	case isTable:
		p.addRow(table, l)
	}
}

func (p *controlParser) addRow(table tabular, l line) {
	cells := words(l.text)
	// PEST passes over a remark after a row. A number where the group belongs
	// shows that the row is too long for another reason.
	if group := max(slices.Index(table.columns, "pargp"), slices.Index(table.columns, "obgnme")); group >= 0 && len(cells) > len(table.columns) {
		if _, err := number.Parse(cells[group]); err != nil {
			cells = cells[:len(table.columns)]
		}
	}
	if len(cells) < table.required || len(cells) > len(table.columns) {
		p.mistakes.Addf(l.source, "%s has %d entries, but this section's rows are %s (put quotes around a name with blanks)",
			quote(l.text), len(cells), strings.ToUpper(strings.Join(table.columns, " ")))
		return
	}
	r := record{make(map[string]string, len(cells)), l.source}
	for i, cell := range cells {
		r.cells[table.columns[i]] = cell
	}
	table.add(p, r)
}

func (p *controlParser) text(r record, column string) string {
	if r.cells[column] == "" {
		p.mistakes.Addf(r.source, "%s is missing", strings.ToUpper(column))
	}
	return r.cells[column]
}

func (p *controlParser) number(r record, column string) float64 {
	if p.text(r, column) == "" {
		return 0
	}
	value, err := parseWord(r.cells[column])
	if err != nil {
		p.mistakes.Addf(r.source, "%s, %s, %w", strings.ToUpper(column), quote(r.cells[column]), err)
	}
	return value
}

// bareExponent is a number such as 1.0+1, which Fortran's READ takes for 10.
var bareExponent = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+))([+-]\d+)$`)

// parseWord reads a number that stands alone, and so cannot be two that touch.
func parseWord(word string) (float64, error) {
	value, err := number.Parse(word)
	if err != nil {
		return number.Parse(bareExponent.ReplaceAllString(word, "${1}e$2"))
	}
	return value, nil
}

func (p *controlParser) optional(r record, column string) Limit {
	return Limit{p.numberOr(r, column, 0), r.cells[column] != ""}
}

func (p *controlParser) numberOr(r record, column string, otherwise float64) float64 {
	if r.cells[column] == "" {
		return otherwise
	}
	return p.number(r, column)
}

func (p *controlParser) addParameter(r record) {
	q := Parameter{
		Name: p.text(r, "parnme"), Group: r.cells["pargp"], Transform: fold(p.text(r, "partrans")), Source: r.source,
		Value: p.number(r, "parval1"), Lower: p.number(r, "parlbnd"), Upper: p.number(r, "parubnd"),
		Scale: p.numberOr(r, "scale", 1), Offset: p.numberOr(r, "offset", 0),
		SD: p.numberOr(r, "standard_deviation", 0), Mean: p.optional(r, "mean"), Command: int(p.numberOr(r, "dercom", 1)), Tags: tagsOf(r),
	}
	if !slices.Contains([]string{"none", "log", "fixed", "tied", ""}, q.Transform) {
		p.mistakes.Addf(r.source, "PARTRANS is %s: use none, log, fixed or tied", quote(r.cells["partrans"]))
	}
	if q.Transform == "tied" {
		q.Parent = r.cells["partied"]
	}
	p.Parameters = append(p.Parameters, q)
}

func (p *controlParser) addObservation(r record) {
	o := Observation{
		Name: p.text(r, "obsnme"), Group: r.cells["obgnme"], Source: r.source,
		Value: p.number(r, "obsval"), Weight: p.number(r, "weight"), SD: p.numberOr(r, "standard_deviation", 0),
	}
	o.LessThan, o.GreaterThan = p.optional(r, "less_than"), p.optional(r, "greater_than")
	o.OneSided = o.LessThan.Given || o.GreaterThan.Given
	o.limitByGroup()
	if o.Weight < 0 {
		p.mistakes.Addf(r.source, "the weight of %s is negative: use 0 to leave it out", quote(o.Name))
	}
	p.Observations = append(p.Observations, o)
}

// limitByGroup makes the value a limit, if the name of the group says so.
func (o *Observation) limitByGroup() {
	startsWith := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(fold(o.Group), prefix) })
	}
	var less, greater Limit
	// The signs compare the observed value with the output: ">@" keeps the output below it.
	switch {
	case startsWith("l_", "less", ">@"):
		less = Limit{o.Value, true}
	case startsWith("g_", "greater", "<@"):
		greater = Limit{o.Value, true}
	default:
		return
	}
	o.Overruled = o.OneSided && (o.LessThan != less || o.GreaterThan != greater)
	o.OneSided, o.LessThan, o.GreaterThan = true, less, greater
}

func (p *controlParser) pair(r record) FilePair {
	return FilePair{slashed(p.text(r, "pest_file")), slashed(p.text(r, "model_file")), r.source}
}
