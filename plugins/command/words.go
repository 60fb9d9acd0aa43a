package main

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
)

// page is an output, line by line.
type page struct {
	name  string
	lines []string
	// cut is true when the last word of the last line cannot be trusted.
	cut     bool
	excuses excuses
}

func newPage(name string, output []byte, allowed excuses) (page, error) {
	content := text.Bytewise(output)
	// No output has more lines and cells than bytes.
	if most := limit.OutputWords.Most(); len(content) > most && text.CountWords(content, ",;\t") > most {
		return page{}, limit.OutputWords.Exceeded(name)
	}
	return page{name, strings.Split(content, "\n"), number.EndsCut(content), allowed}, nil
}

// errorf reports a fault in a line, counted from zero.
func (p page) errorf(line int, format string, args ...any) error {
	if p.lines == nil { // a file of arrays
		return fmt.Errorf("%s: %w", p.name, fmt.Errorf(format, args...))
	}
	return fmt.Errorf("%s, line %d: %w", p.name, line+1, fmt.Errorf(format, args...))
}

// number parses one of the words of a line.
func (p page) number(line int, words []string, i int) (float64, error) {
	value, err := number.Parse(words[i])
	if p.cut && line == len(p.lines)-1 && i == len(words)-1 {
		err = number.ErrCut
	}
	if errors.Is(err, number.ErrNotFinite) {
		if value = number.NonFinite(words[i]); p.excuses.impossible && math.IsInf(value, -1) {
			return value, nil
		}
	}
	if err != nil {
		return 0, p.errorf(line, "%.60q %w", words[i], err)
	}
	return value, nil
}

// excuses say which outputs need not be finite.
type excuses struct {
	// impossible allows minus infinity, which is a log likelihood.
	impossible bool
	unfitted   map[string]bool
}

// excuse replaces the error for a value that is not finite by NaN, if nothing is fitted to it.
func (e excuses) excuse(name string, value float64, err error) (float64, error) {
	if e.unfitted[name] && errors.Is(err, number.ErrNotFinite) {
		return math.NaN(), nil
	}
	return value, err
}

// apart separates the numbers that touch.
func apart(words []string) []string {
	separate := make([]string, 0, len(words))
	for _, word := range words {
		for word != "" {
			n := number.First(word)
			separate, word = append(separate, word[:n]), word[n:]
		}
	}
	return separate
}

// numeric reports whether a word stands where a number does: NaN and stars too.
func numeric(word string) bool {
	_, err := number.Parse(word)
	return !errors.Is(err, number.ErrSyntax)
}
