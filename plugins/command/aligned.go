package main

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// Counting cells goes wrong where a row starts with a label that has no heading, as
// SWAT's and pandas' do, or where headings touch or have several words. The counts may
// even agree by chance. In a table of fixed widths, the layout tells.

// span is where a cell stands in its line, in characters.
type span struct{ from, to int }

func (s span) overlaps(other span) bool { return s.from < other.to && other.from < s.to }

// flush allows for a sign or a blank.
func (s span) flush(other span) bool {
	return max(s.to-other.to, other.to-s.to) <= 1 || s.from == other.from
}

func spansOf(line string, cells []string) []span {
	spans, at := make([]span, len(cells)), 0
	for i, cell := range cells {
		before, after, found := strings.Cut(line, cell)
		if !found || cell == "" {
			return nil
		}
		spans[i].from = at + utf8.RuneCountInString(before)
		spans[i].to = spans[i].from + utf8.RuneCountInString(cell)
		line, at = after, spans[i].to
	}
	return spans
}

// layout is what a row's cells say of the wanted columns, by standing under their headings.
type layout struct {
	positions []int
	// labelled says that the row starts to the left of every heading, and flush that each wanted cell shares an edge with its heading.
	labelled, flush bool
}

// layoutOf returns no positions unless all but the labels stand under headings, and each wanted heading has a cell to itself.
func layoutOf(headings, cells []span, wanted []column, counted []int) layout {
	const widest = 2000
	if len(headings) == 0 || len(cells) > widest || len(headings) > widest {
		return layout{}
	}
	over := func(spans []span, s span) (places []int) {
		for i, other := range spans {
			if other.overlaps(s) {
				places = append(places, i)
			}
		}
		return places
	}
	labels := slices.IndexFunc(cells, func(cell span) bool { return cell.to > headings[0].from })
	if labels < 0 || slices.ContainsFunc(cells[labels:], func(cell span) bool { return over(headings, cell) == nil }) {
		return layout{}
	}
	l := layout{positions: slices.Clone(counted), labelled: labels > 0, flush: true}
	for i, at := range counted {
		if wanted[i].heading == "" {
			continue
		}
		under := over(cells, headings[at])
		if len(under) != 1 {
			return layout{}
		}
		if others := over(headings, cells[under[0]]); len(others) != 1 {
			return layout{}
		}
		l.positions[i], l.flush = under[0], l.flush && cells[under[0]].flush(headings[at])
	}
	// A first heading over no cell is not in this layout, unless it is the first word of a wide one.
	if first := over(cells, headings[0]); first == nil && (len(headings) < 2 || headings[1].from > headings[0].to+1) {
		return layout{}
	}
	return l
}

// align corrects the positions that counting gave, and reports whether the grid now has
// the right ones. It fails where counting and layout disagree, and neither is sure.
func (g *grid) align(line int, headings []string, wanted []column) (bool, error) {
	header, first := g.lines[line], g.firstWithNumbers()
	if first < 0 || strings.ContainsAny(header[:1], "#%") || strings.Contains(header+g.lines[g.rows[first].line], "\t") {
		return false, nil
	}
	r := g.rows[first]
	l := layoutOf(spansOf(header, headings), spansOf(g.lines[r.line], r.cells), wanted, g.positions)
	countsAgree := len(r.cells) == g.width
	switch {
	case l.positions == nil || countsAgree && slices.Equal(l.positions, g.positions):
		return false, nil
	case l.labelled && (l.flush || !countsAgree && len(r.cells) > g.width):
		g.positions = l.positions
		g.setWidth(r.cells)
		return true, nil
	case countsAgree && (l.labelled && !holdsNumber(r.cells[0]) || l.flush && wideGap.MatchString(strings.TrimSpace(g.lines[r.line]))):
		return false, g.errorf(r.line, "the cells stand under other headings than counting them gives: pick the columns by position")
	}
	return false, nil
}
