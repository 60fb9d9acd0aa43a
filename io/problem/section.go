package problem

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// section is a table of the document. Its getters record what is wrong and
// return a zero value, so that one reading finds every mistake.
type section struct {
	*document
	at     address
	name   string // the dotted key, such as "observations.groups"
	values map[string]any
}

func (s section) has(key string) bool { return s.values[key] != nil && s.values[key] != any(removed{}) }

func (s section) dotted(key string) string { return strings.TrimPrefix(s.name+"."+key, ".") }

func (s section) placeOf(key string) string { return s.place(s.at.key(key)) }

func (s section) failf(key, format string, args ...any) {
	s.mistakes.Addf(s.placeOf(key), format, args...)
}

// reject reports a value that is not what it must be.
func (s section) reject(key, want string) {
	s.failf(key, "%s is %s: it must be %s", s.dotted(key), show(s.values[key]), want)
}

func show(value any) string {
	switch value := value.(type) {
	case string:
		return fmt.Sprintf("%.60q", value)
	case []any:
		return fmt.Sprintf("a list of %d", len(value))
	case map[string]any:
		return "a table"
	}
	return fmt.Sprint(value)
}

// allow reports every key but these, and returns whether there was none.
func (s section) allow(keys ...string) bool {
	before := s.mistakes.Len()
	for _, key := range slices.Sorted(maps.Keys(s.values)) {
		if slices.Contains(keys, key) {
			continue
		}
		nearest, hint := suggest.Nearest(key, keys), ""
		if home := homeOf(key); home != "" && home != s.name {
			hint = fmt.Sprintf("; there is also %s.%s", home, key)
		} else if s.name == "model" {
			hint = "; the plugin's own options go under [model.options]"
		}
		s.failf(key, "unknown key %q: the nearest valid key is %q%s", s.dotted(key), s.dotted(nearest), hint)
	}
	return s.mistakes.Len() == before
}

// homeOf returns the table in which a misplaced key is valid.
func homeOf(key string) string {
	switch {
	case slices.Contains(methodKeys, key):
		return "method"
	case slices.Contains(modelKeys, key):
		return "model"
	case slices.Contains(observationKeys, key):
		return "observations"
	}
	return ""
}

func (s section) table(key string) section {
	values, ok := s.values[key].(map[string]any)
	if !ok && s.has(key) {
		s.reject(key, fmt.Sprintf("a table, headed [%s]", s.dotted(key)))
	}
	return section{s.document, s.at.key(key), s.dotted(key), values}
}

func (s section) tables(key string) []section {
	list, ok := s.values[key].([]any)
	var sections []section
	for i, item := range list {
		values, isTable := item.(map[string]any)
		ok = ok && isTable
		sections = append(sections, section{s.document, s.at.key(key).index(i), s.dotted(key), values})
	}
	if !ok && s.has(key) {
		s.reject(key, fmt.Sprintf("a list of tables, each headed [[%s]] with two brackets", s.dotted(key)))
		return nil
	}
	return sections
}

func (s section) text(key string) string {
	value, _ := s.values[key].(string)
	if s.has(key) && strings.TrimSpace(value) == "" {
		s.reject(key, "some text between quotation marks")
	}
	return value
}

// words reads a list of text, or one text as a list of one.
func (s section) words(key, want string) []string {
	list, ok := s.values[key].([]any)
	if !ok {
		list = []any{s.values[key]}
	}
	var words []string
	for _, item := range list {
		if word, ok := item.(string); ok {
			words = append(words, word)
		}
	}
	if len(words) == len(list) && len(words) > 0 && strings.TrimSpace(words[0]) != "" {
		return words
	}
	if s.has(key) {
		s.reject(key, want)
	}
	return nil
}

func toNumber(value any) (number float64, ok bool) {
	switch value := value.(type) {
	case int64:
		return float64(value), true
	case float64:
		return value, !math.IsNaN(value)
	}
	return 0, false
}

// numberWanted words a requirement, with a hint for a number in quotes.
func (s section) numberWanted(key, want string) string {
	if text, ok := s.values[key].(string); ok {
		if _, err := strconv.ParseFloat(text, 64); err == nil {
			return want + ", without quotation marks"
		}
	}
	return want
}

// markers reads the numbers that stand for no value: one, or a list.
func (s section) markers(key string) []float64 {
	if !s.has(key) {
		return nil
	}
	list, ok := s.values[key].([]any)
	if !ok {
		list = []any{s.values[key]}
	}
	var markers []float64
	for _, item := range list {
		marker, ok := toNumber(item)
		if !ok || math.IsInf(marker, 0) {
			s.reject(key, "a list of the finite numbers that stand for no value, such as [-9999, 1e30]")
			return nil
		}
		markers = append(markers, marker)
	}
	return markers
}

// positive reads a number between 0 and limit, both excluded.
func (s section) positive(key string, limit float64) float64 {
	value, ok := toNumber(s.values[key])
	if ok && value > 0 && value < limit || !s.has(key) {
		return value
	}
	want := "a positive number"
	if !math.IsInf(limit, 1) {
		want = fmt.Sprintf("between 0 and %v, both excluded", limit)
	}
	s.reject(key, s.numberWanted(key, want))
	return 0
}

// integer reads a whole number, which may be written like 1e4.
func (s section) integer(key string, least, most int64) int64 {
	value, ok := s.values[key].(int64)
	if number, isFloat := s.values[key].(float64); isFloat && number == math.Trunc(number) && math.Abs(number) <= 1<<53 {
		value, ok = int64(number), true
	}
	switch {
	case !s.has(key):
	case !ok || value < least:
		s.reject(key, s.numberWanted(key, fmt.Sprintf("a whole number, %d or more (leave it out for the default)", least)))
	case value > most:
		s.reject(key, fmt.Sprintf("at most %d", most))
	default:
		return value
	}
	return 0
}

// duration reads what time.ParseDuration does, after an optional count of days.
func (s section) duration(key string) time.Duration {
	if !s.has(key) {
		return 0
	}
	written, _ := s.values[key].(string)
	written = strings.NewReplacer(" ", "", "min", "m").Replace(written)
	var days time.Duration
	if before, after, ok := strings.Cut(written, "d"); ok {
		if count, err := strconv.ParseFloat(before, 64); err == nil && count >= 0 && count < 1e4 {
			days, written = time.Duration(count*24*float64(time.Hour)), "0s"+after
		}
	}
	rest, err := time.ParseDuration(written)
	if err != nil || days+rest <= 0 {
		s.reject(key, `a positive time with its unit, such as "90s", "10m", "4h" or "2d" (leave it out for no limit)`)
		return 0
	}
	return days + rest
}
