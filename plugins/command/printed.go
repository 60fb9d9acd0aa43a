package main

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// printed reads standard output: "name value" lines, JSON, or bare numbers in the
// order of the observations. Other lines, such as banners, are passed over.
type printed struct {
	names   []string
	index   map[string]int // by name, and by lower case
	excuses excuses
}

func newPrinted(names []string) printed {
	p := printed{names: names, index: map[string]int{}}
	for i, name := range names {
		p.index[strings.ToLower(name)] = i
	}
	for i, name := range names {
		p.index[name] = i
	}
	return p
}

func (p printed) Observations() []string { return p.names }

func (p printed) Read(name string, output []byte) ([]float64, error) {
	page, err := newPage(name, output, p.excuses)
	if err != nil {
		return nil, err
	}
	var pairs []namedValue
	for line, text := range page.lines {
		name, word := split(text)
		if _, ok := p.find(name); ok {
			pairs = append(pairs, namedValue{name, word, line})
		}
	}
	if slices.ContainsFunc(pairs, func(pair namedValue) bool { return !numeric(pair.name) }) {
		return p.byName(page, pairs)
	}
	inJSON, whole := page.jsonValues(), page
	whole.cut = false // JSON that is cut off is not read at all
	if slices.ContainsFunc(inJSON, func(v namedValue) bool { _, ok := p.find(v.name); return ok }) {
		return p.byName(whole, inJSON)
	}
	values, err := p.bare(page)
	if err != nil && len(p.names) > 0 && numeric(p.names[0]) { // such as years
		if values, other := p.byName(page, pairs); other == nil {
			return values, nil
		}
	}
	listed := slices.DeleteFunc(inJSON, func(v namedValue) bool { return !listItem.MatchString(v.name) })
	if err != nil && len(listed) > 0 && listed[0].line == listed[len(listed)-1].line && (len(p.names) == 0 || len(listed) == len(p.names)) {
		values = make([]float64, len(listed))
		for i, v := range listed {
			if values[i], err = whole.number(v.line, []string{v.word}, 0); err != nil {
				return nil, err
			}
		}
	}
	return values, err
}

// listItem is the name of a value in a bare JSON array.
var listItem = regexp.MustCompile(`^\[\d+\]$`)

func isGap(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' }

// split returns the last word of a line and what stands before it, with "=", ":" or "," between them or not.
func split(line string) (name, value string) {
	isBetween := func(r rune) bool { return isGap(r) && r < unicode.MaxASCII || r == '=' || r == ':' }
	line = strings.TrimRightFunc(line, isGap)
	at := strings.LastIndexFunc(line, isBetween) + 1
	return strings.TrimSpace(strings.TrimRightFunc(line[:at], isBetween)), line[at:]
}

func (p printed) find(name string) (index int, ok bool) {
	if index, ok = p.index[name]; !ok {
		index, ok = p.index[strings.ToLower(name)]
	}
	return index, ok
}

func (p printed) byName(page page, pairs []namedValue) ([]float64, error) {
	values, seen := make([]float64, len(p.names)), make([]int, len(p.names))
	for _, pair := range pairs {
		i, ok := p.find(pair.name)
		if !ok {
			continue
		}
		line := pair.line
		value, err := page.number(line, []string{pair.word}, 0)
		if value, err = p.excuses.excuse(p.names[i], value, err); err != nil {
			return nil, fmt.Errorf("%w (for %s)", err, p.names[i])
		}
		if seen[i] > 0 && cmp.Compare(value, values[i]) != 0 {
			return nil, page.errorf(line, "%s has another value on line %d: print it once, or use an instruction file", p.names[i], seen[i])
		}
		values[i], seen[i] = value, line+1
	}
	var lacking []string
	for i, name := range p.names {
		if seen[i] == 0 {
			lacking = append(lacking, name)
		}
	}
	if len(lacking) > 0 {
		return nil, fmt.Errorf(`%s has no line "name value" for %s`, page.name, suggest.List(lacking))
	}
	return values, nil
}

func (p printed) bare(page page) ([]float64, error) {
	var values []float64
	var passed error // the first line that was not taken for numbers, but may be meant so
	for line, text := range page.lines {
		words := apart(strings.FieldsFunc(text, isGap))
		wordy := slices.ContainsFunc(words, func(word string) bool { return !numeric(word) })
		if name, value := split(text); wordy && len(p.names) == 0 && numeric(value) && !strings.Contains(name, " ") {
			words, wordy = []string{value}, false // eval knows no names
		}
		if wordy {
			if passed == nil {
				passed = page.errorf(line, "%.60q is neither numbers nor an observation's name and value", strings.TrimSpace(text))
			}
			continue
		}
		for i := range words {
			value, err := page.number(line, words, i)
			if len(values) < len(p.names) {
				value, err = p.excuses.excuse(p.names[len(values)], value, err)
			}
			if err != nil && len(p.names) > 0 && strings.Trim(text, "* \r") == "" {
				passed = err // a banner, if the count comes out right
				break
			} else if err != nil {
				return nil, err
			}
			values = append(values, value)
		}
	}
	if len(values) > 0 && (len(p.names) == 0 || len(values) == len(p.names)) {
		return values, nil
	}
	err := fmt.Errorf("%s has %d numbers for %d observations", page.name, len(values), len(p.names))
	if len(values) == 0 {
		err = fmt.Errorf(`%s has no numbers: print "name value" lines, or set the option "instructions" or "tables"`, page.name)
	}
	if passed != nil {
		err = fmt.Errorf("%w; %w", err, passed)
	}
	return nil, err
}
