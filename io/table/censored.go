package table

import (
	"cmp"
	"math"
	"regexp"
	"strings"
	"time"
)

// relations are the signs before a censored value, the longer first, each with its plain form.
var relations = [][2]string{{"<=", "<="}, {">=", ">="}, {"≤", "<="}, {"≥", ">="}, {"<", "<"}, {">", ">"}, {"＜", "<"}, {"＞", ">"}}

// cutCensor parts "< 9" into "<" and "9". Any other cell is left whole.
func cutCensor(cell string) (censor, limit string) {
	for _, relation := range relations {
		if rest, found := strings.CutPrefix(cell, relation[0]); found && strings.TrimSpace(rest) != "" {
			return relation[1], strings.TrimSpace(rest)
		}
	}
	return "", cell
}

var intervals = []*regexp.Regexp{
	regexp.MustCompile(`^()(\S*[^\s.])\s*(?:\.\.|…|\sto\s)\s*([^\s.]\S*)()$`),
	regexp.MustCompile(`^([\[(])\s*([^\s;]+)\s*(?:;|,\s)\s*(\S+?)\s*([\])])$`),
	regexp.MustCompile(`^([\[(])([^\s,]+),([^\s,]+)([\])])$`),
}

// cutValue parts a cell into its sign of censoring and its one or two numbers. The sign of an
// interval, which is written 3..5, 3 to 5, [3, 5] or (3, 5], is its pair of brackets.
func cutValue(cell string) (censor, first, second string) {
	if strings.ContainsAny(cell, "[(…t") || strings.Contains(cell, "..") {
		for _, interval := range intervals {
			if parts := interval.FindStringSubmatch(cell); parts != nil && looksNumeric(parts[2]) && looksNumeric(parts[3]) {
				return cmp.Or(parts[1]+parts[4], "[]"), parts[2], parts[3]
			}
		}
	}
	censor, first = cutCensor(cell)
	return censor, first, ""
}

// dateLayouts all begin with the year, since 03/04/2020 could be in either month.
var dateLayouts = []string{
	"2006-1-2", "2006/1/2", time.RFC3339, "2006-1-2T15:04:05", "2006-1-2T15:04",
	"2006-1-2 15:04:05Z07:00", "2006-1-2 15:04:05", "2006-1-2 15:04", "2006/1/2 15:04:05", "2006/1/2 15:04",
}

// time reads a number, or a date as days since 1970. It is NaN for an empty cell.
func (n numbers) time(line int, cell, name string) float64 {
	const secondsPerDay = 24 * 60 * 60
	if absent(cell) {
		return math.NaN()
	}
	if looksNumeric(cell) {
		return n.read(line, cell, "the time of", name)
	}
	for _, layout := range dateLayouts {
		if date, err := time.Parse(layout, cell); err == nil {
			return (float64(date.Unix()) + float64(date.Nanosecond())/float64(time.Second)) / secondsPerDay
		}
	}
	n.failf(line, "the time of %q is %.60q: write a number, or a date such as 2024-03-31 or 2024-03-31 14:30", name, cell)
	return math.NaN()
}
