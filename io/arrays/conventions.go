package arrays

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// This file applies the netCDF user guide's attributes and the CF conventions.

// attributes hold a []float64 or a []string.
type attributes map[string]any

var usedAttributes = []string{
	"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max", "scale_factor", "add_offset", "_Unsigned", "units", "calendar",
}

func (a attributes) numbers(key string) []float64 {
	values, _ := a[key].([]float64)
	return values
}

func (a attributes) number(key string, otherwise float64) float64 {
	if values := a.numbers(key); len(values) > 0 {
		return values[0]
	}
	return otherwise
}

func (a attributes) text(key string) string {
	texts, _ := a[key].([]string)
	return strings.TrimSpace(strings.Join(texts, ""))
}

// storage is the type in which numbers were stored.
type storage struct {
	size  int
	float bool
}

// defaultFills stand in the cells that were never written, where a variable names no fill of its own.
var defaultFills = map[storage][]float64{
	{2, false}: {-32767, 65535}, {4, false}: {-2147483647, 4294967295}, {8, false}: {-9223372036854775806, 18446744073709551614},
	{4, true}: {9.969209968386869e36}, {8, true}: {9.969209968386869e36},
}

// unpack turns the numbers as stored into those that are meant.
func (a *Array) unpack(attrs attributes, stored storage) {
	a.Units, a.Calendar, a.Single = attrs.text("units"), attrs.text("calendar"), stored == storage{4, true}
	fills := attrs.numbers("_FillValue")
	if fills == nil {
		fills = defaultFills[stored]
	}
	fills = slices.Concat(fills, attrs.numbers("missing_value"))
	least, most := attrs.number("valid_min", math.Inf(-1)), attrs.number("valid_max", math.Inf(1))
	if valid := attrs.numbers("valid_range"); len(valid) == 2 {
		least, most = valid[0], valid[1]
	}
	asStored := func(x float64) float64 {
		switch {
		case a.Single:
			return float64(float32(x))
		case x < 0 && !math.IsInf(x, -1) && !stored.float && strings.EqualFold(attrs.text("_Unsigned"), "true"):
			return x + math.Ldexp(1, 8*stored.size)
		}
		return x
	}
	for i, fill := range fills {
		fills[i] = asStored(fill)
	}
	least, most = asStored(least), asStored(most)
	scale, offset := attrs.number("scale_factor", 1), attrs.number("add_offset", 0)
	for i, x := range a.Numbers {
		if x = asStored(x); x < least || x > most || slices.Contains(fills, x) {
			x = math.NaN()
		}
		a.Numbers[i] = x*scale + offset
	}
}

// joinCharacters makes words of an array of single characters, whose last axis spells them.
func (a *Array) joinCharacters() {
	last := len(a.Shape) - 1
	if last < 0 || a.Shape[last] == 0 {
		return
	}
	var words []string
	for letters := range slices.Chunk(a.Texts, a.Shape[last]) {
		words = append(words, strings.TrimSpace(strings.Trim(strings.Join(letters, ""), "\x00")))
	}
	a.Texts, a.Shape, a.Dimensions = words, a.Shape[:last], a.Dimensions[:last]
}

var (
	timeUnits = regexp.MustCompile(`(?i)^([a-z]+?)s? +since +(\d{1,4})-(\d\d?)-(\d\d?)(?:[ T_]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)? *(?:Z|UTC|GMT|([-+])(\d\d?):?(\d\d)?)?$`)
	secondsIn = map[string]float64{
		"day": 86400, "d": 86400, "hour": 3600, "hr": 3600, "h": 3600, "minute": 60, "min": 60, "second": 1, "sec": 1, "s": 1,
		"millisecond": 1e-3, "microsecond": 1e-6, "nanosecond": 1e-9,
	}
	// monthLengths are those of the calendars in which every year is alike.
	monthLengths = map[string][12]int{
		"noleap": {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}, "365_day": {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31},
		"all_leap": {31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}, "366_day": {31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31},
		"360_day": {30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30},
	}
)

// Dates returns the values of a time coordinate, whose units are such as "days since
// 2000-01-01", as dates to the second in UTC. It returns nil for any other array.
func (a Array) Dates() ([]string, error) {
	if !strings.Contains(strings.ToLower(a.Units), " since ") {
		return nil, nil
	}
	parts := timeUnits.FindStringSubmatch(a.Units)
	field := func(i int) float64 {
		x, _ := strconv.ParseFloat(parts[i], 64) // an absent one is zero
		return x
	}
	if parts == nil || secondsIn[strings.ToLower(parts[1])] == 0 || field(3) < 1 || field(3) > 12 {
		return nil, fmt.Errorf("the units %q of %s give no dates: name the observations by its numbers", a.Units, a.Name)
	}
	dayAfter, err := calendar(strings.ToLower(a.Calendar), int(field(2)), int(field(3)), int(field(4)))
	if err != nil {
		return nil, fmt.Errorf("%s has %w: name the observations by its numbers", a.Name, err)
	}
	start, zone := 3600*field(5)+60*field(6)+field(7), 3600*field(9)+60*field(10)
	if parts[8] == "-" {
		zone = -zone
	}
	dates, unit := make([]string, len(a.Numbers)), secondsIn[strings.ToLower(parts[1])]
	for i, x := range a.Numbers {
		const farthest = 1e12 // seconds: 30,000 years
		seconds := math.Round(start - zone + x*unit)
		if dates[i] = "NaN"; math.Abs(seconds) < farthest {
			days := math.Floor(seconds / 86400)
			dates[i] = dayAfter(int(days)) + strings.TrimSuffix(time.Unix(int64(seconds-86400*days), 0).UTC().Format("T15:04:05"), "T00:00:00")
		}
	}
	return dates, nil
}

// calendar returns the function that names the day so many days after a date.
func calendar(name string, year, month, day int) (func(days int) string, error) {
	if lengths, even := monthLengths[name]; even {
		inYear := 0
		for m, length := range lengths {
			if inYear += length; m < month-1 {
				day += length
			}
		}
		return func(days int) string {
			days += day - 1
			years, m := int(math.Floor(float64(days)/float64(inYear))), 0
			for days -= years * inYear; days >= lengths[m]; m++ {
				days -= lengths[m]
			}
			return fmt.Sprintf("%04d-%02d-%02d", year+years, m+1, days+1)
		}, nil
	}
	switch name {
	case "", "standard", "gregorian":
		// It is Julian before the reform, which matters to "hours since 1-1-1".
		if year*10_000+month*100+day < 1582_10_15 {
			fromMarch := year - (14-month)/12
			day += fromMarch/100 - fromMarch/400 - 2
		}
	case "proleptic_gregorian":
	default:
		return nil, fmt.Errorf("the calendar %q, which is not known", name)
	}
	return func(days int) string {
		return time.Date(year, time.Month(month), day+days, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
	}, nil
}
