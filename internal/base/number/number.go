// Package number reads numbers as simulators print them.
package number

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// The reasons that Parse gives. Each completes a sentence that starts with the text.
var (
	ErrSyntax    = errors.New("is not a number")
	ErrNotFinite = errors.New("is not a finite number")
	ErrStars     = errors.New("is what Fortran prints for a number too wide for its field")
)

// Parse reads one finite decimal number, with white space around it or not.
// Beyond the usual forms it takes Fortran's: 1.0D+03, 1.0Q+03, and 1.234-100,
// where a three-digit exponent has displaced its letter.
func Parse(text string) (float64, error) {
	text = strings.TrimSpace(text)
	mantissa := signed(text)
	whole := digits(text[mantissa:])
	mantissa += whole
	point, fraction := strings.HasPrefix(text[mantissa:], "."), 0
	if point {
		fraction = digits(text[mantissa+1:])
		mantissa += 1 + fraction
	}
	if whole+fraction == 0 {
		return 0, whyNot(text)
	}
	if exponent := text[mantissa:]; exponent != "" {
		letter := exponent[0]
		lettered := strings.IndexByte("eEdDqQ", letter) >= 0
		if lettered {
			exponent = exponent[1:]
		}
		sign := signed(exponent)
		count := digits(exponent[sign:])
		// Only the form that Fortran prints may lack the letter: 2020-01 is a
		// date, and 1.5-2 or 1.5-002 two numbers that touch.
		bare := point && sign == 1 && count == 3 && exponent[1] != '0'
		if count == 0 || sign+count != len(exponent) || !lettered && !bare {
			return 0, ErrSyntax
		}
		if letter != 'e' && letter != 'E' {
			text = text[:mantissa] + "e" + exponent
		}
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(value, 0) {
		return 0, ErrNotFinite
	}
	return value, nil
}

func whyNot(text string) error {
	word := strings.ToLower(text[signed(text):])
	switch {
	case text != "" && strings.Trim(text, "*") == "":
		return ErrStars
	case word == "inf", word == "infinity", word == "nan", strings.HasPrefix(word, "nan("):
		return ErrNotFinite
	}
	return ErrSyntax
}

// signed returns the length of the sign that s starts with.
func signed(s string) int {
	if s != "" && (s[0] == '+' || s[0] == '-') {
		return 1
	}
	return 0
}

// digits returns the number of digits that s starts with.
func digits(s string) int {
	n := 0
	for n < len(s) && '0' <= s[n] && s[n] <= '9' {
		n++
	}
	return n
}

// NonFinite returns the value of a text for which Parse gave ErrNotFinite: an infinity with its sign, or NaN.
func NonFinite(text string) float64 {
	switch text = strings.ToLower(strings.TrimSpace(text)); {
	case strings.Contains(text, "nan"):
		return math.NaN()
	case strings.HasPrefix(text, "-"):
		return math.Inf(-1)
	}
	return math.Inf(1)
}
