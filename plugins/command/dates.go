package main

import (
	"errors"
	"math"
	"slices"
	"strings"
	"time"
)

var (
	dateLayouts = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2.1.2006", "2-Jan-2006", "2 Jan 2006", "2Jan2006", "2 January 2006", "Jan 2 2006", "Jan 2, 2006", "January 2, 2006",
	}
	// orderLayouts are those that depend on the option date_order.
	orderLayouts = map[string][]string{"dmy": {"2/1/2006", "2-1-2006"}, "mdy": {"1/2/2006", "1-2-2006"}}
	clockLayouts = []string{"15:04:05", "15:04", "15:04:05Z07:00", "15:04Z07:00", "15:04:05Z0700", "3:04:05 PM", "3:04 PM"}
)

func layoutsFor(order string) []string {
	layouts := slices.Clone(clockLayouts)
	for _, date := range slices.Concat(dateLayouts, orderLayouts[order]) {
		layouts = append(layouts, date)
		for _, clock := range clockLayouts {
			layouts = append(layouts, date+" "+clock, date+"T"+clock, date+"_"+clock)
		}
	}
	return layouts
}

var errDateOrder = errors.New(`could have the day or the month first: set date_order = "dmy" or "mdy"`)

// readDates returns each text as seconds since 1970, or NaN. Without an order, it
// takes the one that suits more of the texts.
func readDates(texts []string, order string) ([]float64, error) {
	if order != "" {
		seconds, _ := readDatesIn(texts, order)
		return seconds, nil
	}
	dayFirst, days := readDatesIn(texts, "dmy")
	monthFirst, months := readDatesIn(texts, "mdy")
	switch {
	case months > days:
		return monthFirst, nil
	case months == days && slices.Compare(dayFirst, monthFirst) != 0:
		return nil, errDateOrder
	}
	return dayFirst, nil
}

func readDatesIn(texts []string, order string) (seconds []float64, count int) {
	layouts := layoutsFor(order)
	seconds = slices.Repeat([]float64{math.NaN()}, len(texts))
	for i, text := range texts {
		if len(text) < len("1:00") || !strings.ContainsAny(text, "0123456789") {
			continue
		}
		for l, layout := range layouts {
			// Eight digits are a date only in a likely year.
			if date, err := time.Parse(layout, strings.ToUpper(text)); err == nil && (layout != "20060102" || 1700 < date.Year() && date.Year() < 2400) {
				seconds[i], count = float64(date.Unix())+float64(date.Nanosecond())/1e9, count+1
				layouts[0], layouts[l] = layout, layouts[0] // the next is likely spelled the same
				break
			}
		}
	}
	return seconds, count
}
