package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/pest"
)

// Ensemble reads realisations, one in each row, as Points does, or one in each column if
// the expected names run down the first. Rows that sum the others up, such as "Mean", are
// left out with a warning. The file may also be one of PEST's matrix files.
func (f File) Ensemble(expected []string) (points Points, warnings []string, err error) {
	if !pest.IsMatrix(f.Path) {
		return f.ensembleTable(expected)
	}
	matrix, err := pest.ReadMatrix(f.Path)
	if err != nil {
		return Points{}, nil, err
	}
	if points.Values, err = matrix.Dense(f.Path); err != nil {
		return Points{}, nil, err
	}
	names := newVocabulary(expected)
	for j, heading := range matrix.Columns {
		name, known := names.find(heading)
		if points.Names = append(points.Names, name); !known && len(expected) > 0 {
			for _, row := range points.Values {
				row[j] = math.NaN()
			}
		}
	}
	return points, nil, nil
}

func (f File) ensembleTable(expected []string) (Points, []string, error) {
	names := newVocabulary(expected)
	g, err := f.read(names.hits)
	if err != nil {
		return Points{}, nil, err
	}
	var first row
	for _, r := range g.rows {
		first.cells = append(first.cells, r.cell(0))
	}
	if _, across := findHeader(g.rows, names.hits); names.hits(first) > across {
		g.transpose()
	}
	g.dropSummaries(names)
	points, warnings, err := g.pointsUnder(names, expected)
	if last := len(points.Values) - 1; err == nil && isTotal(points.Values) {
		points.Values, warnings = points.Values[:last], append(warnings, fmt.Sprintf("%s: the last row is the sum of the others, so it is not taken for a realisation", f.Path))
	}
	return points, warnings, err
}

// transpose keeps the line of the first row for all of them.
func (g *grid) transpose() {
	rows := slices.DeleteFunc(g.rows, func(r row) bool { return r.comment })
	width := 0
	for _, r := range rows {
		width = max(width, r.width())
	}
	// A row as short as a title would otherwise cost a cell in each column.
	rows = slices.DeleteFunc(rows, func(r row) bool { return r.width() < 2 })
	if g.mistakes.Add(limit.TableCells.Check(g.Path, width*len(rows))); len(rows) == 0 || g.mistakes.Len() > 0 {
		return
	}
	g.rows = make([]row, width)
	for j := range g.rows {
		g.rows[j].line = rows[0].line
		for _, r := range rows {
			g.rows[j].cells = append(g.rows[j].cells, r.cell(j))
		}
	}
}

// summaryLabel matches what spreadsheets, pandas and R call a statistic, without its punctuation.
var summaryLabel = regexp.MustCompile(`(?i)^(grand|sub)?(total|sum|mean|average|avg|median|sd|std|stdev|stddev|standarddeviation|var|variance|cv|` +
	`min|minimum|max|maximum|range|count|n|\d+%|(1st|3rd)qu|percentile\d*)s?$`)

var labelPunctuation = regexp.MustCompile(`[\s._:-]`)

// dropSummaries removes the rows below the header that are labelled as a statistic of the others.
func (g *grid) dropSummaries(names vocabulary) {
	at, _ := findHeader(g.rows, names.hits)
	var labels []string
	line := 0
	g.rows = append(g.rows[:at+1], slices.DeleteFunc(g.rows[at+1:], func(r row) bool {
		label := slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })
		if r.comment || label < 0 || names.hits(row{cells: r.cells[label : label+1]}) > 0 || !summaryLabel.MatchString(labelPunctuation.ReplaceAllString(r.cells[label], "")) {
			return false
		}
		labels, line = append(labels, r.cells[label]), cmp.Or(line, r.line)
		return true
	})...)
	if len(labels) > 0 {
		g.warnf(line, "left out %s, which sum up the realisations and are none themselves", suggest.List(labels))
	}
}

// isTotal reports whether the last of several rows is the sum of the others, in every column that was read.
func isTotal(rows [][]float64) bool {
	// Of fewer rows, whole numbers may add up by chance.
	const fewest, rounding = 6, 1e-3
	if len(rows) < fewest {
		return false
	}
	some := false
	for j, last := range rows[len(rows)-1] {
		sum := 0.0
		for _, row := range rows[:len(rows)-1] {
			sum += row[j]
		}
		if math.Abs(sum-last) > rounding*math.Abs(last) {
			return false
		}
		some = some || math.Abs(last) > 0
	}
	return some
}

// Column returns the values under Names[j], or nil if that name was not expected.
func (p Points) Column(j int) []float64 {
	if len(p.Values) == 0 || math.IsNaN(p.Values[0][j]) {
		return nil
	}
	column := make([]float64, len(p.Values))
	for i, row := range p.Values {
		column[i] = row[j]
	}
	return column
}
