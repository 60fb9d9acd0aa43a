package pest

import (
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"
)

// aliases are the other headings that version 2 allows, for each classic one.
var aliases = map[string][]string{
	"name": {"parnme", "obsnme", "pilbl"}, "transform": {"partrans"}, "value": {"parval1", "obsval"},
	"lower_bound": {"parlbnd"}, "upper_bound": {"parubnd"}, "group": {"pargp", "obgnme"},
}

// readExternal reads the file that a row such as "pars.csv sep=, missing_values=-999" names.
func (p *controlParser) readExternal(table tabular, cells []string, source string) {
	separator, missing := "", []string{"nan"}
	// The manual puts "=" between a name and its value, and the program a blank.
	for rest := slices.DeleteFunc(cells[1:], func(cell string) bool { return cell == "=" }); len(rest) > 0; rest = rest[1:] {
		option := rest[0]
		name, value, _ := strings.Cut(option, "=")
		if value == "" && len(rest) > 1 && !strings.Contains(rest[1], "=") {
			value, rest = rest[1], rest[1:]
		}
		switch fold(name) {
		case "sep":
			separator = strings.Trim(value, `"'`)
		case "missing_values", "missing_value":
			missing = append(missing, fold(value))
		default:
			p.mistakes.Addf(source, "%s is not an option of an external file: use sep=X or missing_values=X", quote(option))
			return
		}
	}
	path, content, err := p.open(cells[0])
	if err != nil {
		p.mistakes.Addf(source, "%w", err)
		return
	}
	p.External = append(p.External, slashed(cells[0]))
	var header []string
	before := p.mistakes.Len()
	err = eachRow(content, separator, func(line int, row []string) bool {
		switch {
		case strings.TrimSpace(strings.Join(row, "")) == "":
		case header == nil:
			header = p.headings(row, place(path, line))
		case len(row) != len(header):
			p.mistakes.Addf(place(path, line), "this row has %d cells, but the header has %d", len(row), len(header))
		default:
			r := newRecord(header, row, missing, place(path, line))
			table.add(p, r)
			p.noteCycle(r)
		}
		return p.mistakes.Len() == before // the next rows would likely repeat it
	})
	if err != nil {
		p.mistakes.Addf(path, "%w", err)
	}
}

func (p *controlParser) noteCycle(r record) {
	const enough = 10
	cycle := strings.TrimSuffix(r.cells["cycle"], ".0")
	if cycle != "" && len(p.Cycles) < enough && !slices.ContainsFunc(p.Cycles, func(o Option) bool { return o.Value == cycle }) {
		p.Cycles = append(p.Cycles, Option{"cycle", cycle, r.source})
	}
}

func (p *controlParser) headings(row []string, source string) []string {
	header := make([]string, len(row))
	for i, cell := range row {
		if header[i] = fold(strings.TrimSpace(cell)); header[i] != "" && slices.Contains(header[:i], header[i]) {
			p.mistakes.Addf(source, "two columns have the heading %s: remove one", quote(cell))
			break
		}
	}
	return header
}

func newRecord(header, row, missing []string, source string) record {
	r := record{make(map[string]string, len(row)), source}
	for i, cell := range row {
		if cell = strings.TrimSpace(cell); !slices.Contains(missing, fold(cell)) {
			r.cells[header[i]] = cell
		}
	}
	for alias, columns := range aliases {
		for _, column := range columns {
			if value := r.cells[alias]; value != "" && !slices.Contains(header, column) {
				r.cells[column] = value
			}
		}
	}
	return r
}

// eachRow splits a table until use returns false. The separator "w" is white space.
func eachRow(content, separator string, use func(line int, row []string) bool) error {
	if strings.EqualFold(separator, "w") {
		width := 0
		for i, line := range strings.Split(content, "\n") {
			row := words(uncomment(line))
			width = cmp.Or(width, len(row))
			// pandas parts cells by one blank each, so that an empty cell leaves two.
			if spaced := strings.Split(strings.TrimRight(line, "\r"), " "); len(row) > 0 && len(row) < width && len(spaced) == width {
				row = spaced
			}
			if !use(i+1, row) {
				break
			}
		}
		return nil
	}
	if first, _, _ := strings.Cut(content, "\n"); separator == "" && !strings.Contains(first, ",") {
		if at := strings.IndexAny(first, ";\t"); at >= 0 { // as a spreadsheet may have saved it
			separator = first[at : at+1]
		}
	}
	rows := csv.NewReader(strings.NewReader(content))
	rows.Comma, _ = utf8.DecodeRuneInString(cmp.Or(separator, ","))
	rows.Comment, rows.FieldsPerRecord, rows.TrimLeadingSpace = '#', -1, rows.Comma != '\t'
	for {
		row, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if line, _ := rows.FieldPos(0); !use(line, row) {
			return nil
		}
	}
}
