package pest

import (
	"math"
	"strconv"
	"strings"
)

const (
	// allDigits tell any two float64 apart.
	allDigits = 17
	// ampleDigits are so many that one more is not worth a spelling such as
	// ".5" or "5.", which JSON and TOML forbid.
	ampleDigits = 12
)

// format spells a value in at most width characters, with as many digits as
// fit. There is always a decimal point: without one, Fortran's F10.3 reads 5 as
// 0.005.
func format(value float64, width int) (string, bool) { return fit(value, width, usual, tight) }

// formatPlain is format without exponents.
func formatPlain(value float64, width int) (string, bool) {
	return fit(value, width, func(digits string, point, _ int) string { return padded(plain(digits, point)) }, plain)
}

// fit drops digits until the usual spelling fits, or else the tight one.
func fit(value float64, width int, usual func(digits string, point, width int) string, tight func(digits string, point int) string) (string, bool) {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return "", false
	}
	sign := ""
	if value < 0 {
		sign, width = "-", width-1
	}
	exact, _ := round(value, -1)
	for count := min(len(exact), width-1); count > 0; count-- {
		precision := count - 1
		if count == len(exact) {
			precision = -1
		}
		digits, point := round(value, precision)
		if text := usual(digits, point, width); len(text) <= width && finite(text) {
			return sign + text, true
		}
		if text := tight(digits, point); len(text) <= width && count <= ampleDigits && finite(text) {
			return sign + text, true
		}
	}
	return "", false
}

// finite is false for a spelling that was rounded up past the largest float64.
func finite(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil
}

// round returns |value| as 0.digits × 10^point, without trailing zeros.
func round(value float64, precision int) (digits string, point int) {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(value), 'e', precision, 64), "e")
	power, _ := strconv.Atoi(exponent)
	return mantissa[:1] + strings.TrimRight(mantissa[min(2, len(mantissa)):], "0"), power + 1
}

// usual has a digit on each side of the point.
func usual(digits string, point, width int) string {
	full, scientific := padded(plain(digits, point)), padded(plain(digits, 1))+"e"+strconv.Itoa(point-1)
	if len(full) <= width && (-5 < point && point < allDigits || len(scientific) > width) {
		return full
	}
	// YAML 1.1 takes an exponent without a sign for text.
	if signed := strings.Replace(scientific, "e", "e+", 1); point > 0 && (len(signed) <= width || len(digits) > ampleDigits) {
		return signed
	}
	return scientific
}

func padded(text string) string {
	if text[0] == '.' {
		return "0" + text
	}
	if text[len(text)-1] == '.' {
		return text + "0"
	}
	return text
}

// tight is the shortest spelling. Moving the point can shorten the exponent.
func tight(digits string, point int) string {
	best := plain(digits, point)
	for _, at := range []int{1, 0, len(digits)} {
		if text := plain(digits, at) + "e" + strconv.Itoa(point-at); len(text) < len(best) {
			best = text
		}
	}
	return best
}

func plain(digits string, point int) string {
	switch {
	case point < 0:
		return "." + strings.Repeat("0", -point) + digits
	case point > len(digits):
		return digits + strings.Repeat("0", point-len(digits)) + "."
	}
	return digits[:point] + "." + digits[point:]
}
