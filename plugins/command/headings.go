package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// header is one way of cutting a line into headings.
type header struct {
	separator rune
	cells     []string
}

var (
	// A word, or words in quotes, and any unit in brackets after it.
	headingWithUnit = regexp.MustCompile(`(?:"[^"]*"|[^\s(\[]+)(?:\s*(?:\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\]))*`)
	wideGap         = regexp.MustCompile(`\s{2,}|\t`)
	endingUnit      = regexp.MustCompile(`[\s_/]*(\(.*\)|\[.*\])$|\s+/\s+\S.*$`)
)

// headersOf returns the ways to cut a line, the plainest first. Between blanks, a
// heading may have a unit or several words.
func headersOf(line string) []header {
	var headers []header
	if separator := separatorOf(line); separator != 0 {
		headers = append(headers, header{separator, cellsOf(line, separator)})
	}
	// A comma may also be that of a heading such as h(1,2).
	headers = append(headers, header{0, cellsOf(line, 0)})
	for _, cells := range [][]string{headingWithUnit.FindAllString(line, -1), wideGap.Split(strings.TrimSpace(line), -1)} {
		for i, cell := range cells {
			cells[i] = strings.ReplaceAll(cell, `"`, "")
		}
		headers = append(headers, header{0, cells})
	}
	return headers
}

// mentions is a quick test that spares most lines from being cut.
func mentions(line string, wanted []column) bool {
	line = strings.ToLower(line)
	return !slices.ContainsFunc(wanted, func(c column) bool {
		word, _, _ := strings.Cut(c.heading, `"`)
		return !strings.Contains(line, strings.ToLower(word))
	})
}

// withoutUnit returns q for "q (m3/d)", for "q / m3" and for 'q'.
func withoutUnit(heading string) string {
	return strings.Trim(endingUnit.ReplaceAllString(strings.Trim(heading, "'"), ""), "'")
}

// locate returns nil unless every wanted heading is among the cells. If loose, a
// cell may go on with a unit.
func locate(cells []string, wanted []column, loose bool) ([]int, error) {
	positions := make([]int, len(wanted))
	for i, c := range wanted {
		if positions[i] = c.position - 1; c.heading == "" {
			continue
		}
		matches := func(cell string) bool { return cell == c.heading }
		if !slices.ContainsFunc(cells, matches) {
			matches = func(cell string) bool { return strings.EqualFold(cell, c.heading) }
		}
		if loose && !slices.ContainsFunc(cells, matches) {
			matches = func(cell string) bool { return strings.EqualFold(withoutUnit(cell), c.heading) }
		}
		if positions[i] = slices.IndexFunc(cells, matches); positions[i] < 0 {
			return nil, nil
		}
		if slices.ContainsFunc(cells[positions[i]+1:], matches) {
			return nil, fmt.Errorf("two columns have the heading %q: pick by position", c.heading)
		}
	}
	return positions, nil
}
