package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
)

// appendPoint writes each value with the fewest digits that give it back exactly.
func appendPoint(line []byte, point []float64) []byte {
	for i, value := range point {
		if i > 0 {
			line = append(line, ' ')
		}
		line = strconv.AppendFloat(line, value, 'g', -1, 64)
	}
	return line
}

// answer is a line that ends a run: its outputs, or why there are none.
type answer struct {
	line    string
	values  []float64
	failure error
}

// readAnswer returns nil for a line that is only the program's log.
func readAnswer(line, prefix string) *answer {
	line = strings.TrimSpace(strings.TrimPrefix(line, "\uFEFF"))
	content, marked := strings.CutPrefix(line, prefix)
	if !marked {
		return nil
	}
	a, content := &answer{line: line}, strings.TrimSpace(content)
	if reason, ok := strings.CutPrefix(content, "fail"); ok && (reason == "" || strings.ContainsAny(reason[:1], ": \t")) {
		if reason = strings.TrimLeft(reason, ": \t"); reason == "" {
			reason = "the model failed this point, and gave no reason"
		}
		a.failure = errors.New(reason)
		return a
	}
	a.values = readNumbers(content)
	switch {
	case a.values != nil:
	case prefix == "":
		return nil
	default:
		a.failure = fmt.Errorf("its answer is not a line of numbers: %.80q", line)
	}
	return a
}

// readNumbers returns nil unless the text is numbers alone. What stands for a
// missing number becomes NaN, which fails a run if it is fitted.
func readNumbers(text string) (values []float64) {
	if strings.Trim(text, "* \t") == "" {
		return nil // a rule across a log, more likely than numbers too wide for Fortran's fields
	}
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		value, err := number.Parse(word)
		if errors.Is(err, number.ErrSyntax) && word != "NA" {
			return nil
		}
		if errors.Is(err, number.ErrNotFinite) {
			value = number.NonFinite(word)
		} else if err != nil {
			value = math.NaN()
		}
		values = append(values, value)
	}
	return values
}
