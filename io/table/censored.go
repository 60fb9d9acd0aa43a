package table

import (
	"math"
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
