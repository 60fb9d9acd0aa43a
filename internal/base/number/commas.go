package number

import (
	"regexp"
	"strings"
)

// Commas says what a comma between two digits means in a simulator's output.
type Commas string

// The meanings, as the command plugin's option spells them.
const (
	Unstated  Commas = ""
	Separate  Commas = "separate"
	Decimal   Commas = "decimal"
	Thousands Commas = "thousands"
)

// InNumbers are the meanings under which a comma is part of a number.
var InNumbers = [...]Commas{Decimal, Thousands}

// Valid reports whether c is one of the meanings.
func (c Commas) Valid() bool { return c == Unstated || c == Separate || c == Decimal || c == Thousands }

var forms = map[Commas]*regexp.Regexp{
	Decimal:   regexp.MustCompile(`^(\d+|[1-9]\d{0,2}(\.\d{3})+),\d+$`),
	Thousands: regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$`),
}

// Rewrite respells the numbers that hold commas so that Parse reads them, and
// reports whether there were any. No byte moves: 1,234.5 becomes 01234.5. Any
// other comma between the digits of a number becomes "?", and so cannot separate.
func (c Commas) Rewrite(text string) (plain string, found bool) {
	form := forms[c]
	if form == nil || !strings.Contains(text, ",") {
		return text, false
	}
	out := []byte(text)
	for at := 1; at < len(text)-1; at++ {
		if text[at] != ',' || !isDigit(text[at-1]) || !isDigit(text[at+1]) {
			continue
		}
		start, end := figuresAround(text, at)
		figures := text[start:end]
		switch at = end; {
		case endsInLabel(text[:start]):
		case len(figures) < longestGrouped && form.MatchString(figures):
			copy(out[start:], c.plain(figures))
			found = true
		default:
			copy(out[start:], strings.ReplaceAll(figures, ",", "?"))
		}
	}
	return string(out), found
}

const longestGrouped = 64

func (c Commas) plain(figures string) string {
	plain := strings.ReplaceAll(figures, ",", "")
	if c == Decimal {
		plain = strings.ReplaceAll(strings.ReplaceAll(figures, ".", ""), ",", ".")
	}
	return strings.Repeat("0", len(figures)-len(plain)) + plain
}

// figuresAround returns the digits, points and commas around text[at], from the
// first digit to the last. The exponent of the number before is not among them.
func figuresAround(text string, at int) (start, end int) {
	const inside = "0123456789.,"
	start, end = len(strings.TrimRight(text[:at], inside)), len(text)-len(strings.TrimLeft(text[at:], inside))
	exponentAt := func(i int) bool {
		return i > 0 && i+1 < len(text) && isDigit(text[i-1]) && strings.IndexByte("eEdD", text[i]) >= 0 && signed(text[i+1:]) == 1
	}
	if exponentAt(start-2) && exponentAt(end) {
		start += digits(text[start:])
	}
	for !isDigit(text[start]) {
		start++
	}
	for !isDigit(text[end-1]) {
		end--
	}
	return start, end
}

// endsInLabel reports whether figures would go on a name such as w1 or h(1,2).
func endsInLabel(before string) bool {
	if strings.HasSuffix(before, "(") || strings.HasSuffix(before, "[") {
		before = before[:len(before)-1]
	}
	if before == "" {
		return false
	}
	last := before[len(before)-1] | 0x20
	return 'a' <= last && last <= 'z' || strings.HasSuffix(before, "_")
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

// Witnesses are the shapes of an output's lines whose commas can only separate,
// such as its header.
type Witnesses map[shape]bool

type shape struct{ commas, words int }

var brackets = regexp.MustCompile(`\s*(\([^)]*\)|\[[^\]]*\])`)

// shapeOf leaves out what stands in brackets, as the units in a header do.
func shapeOf(line string) shape {
	if strings.ContainsAny(line, "([") {
		line = brackets.ReplaceAllString(line, "")
	}
	s := shape{commas: strings.Count(line, ",")}
	for range strings.FieldsSeq(line) {
		s.words++
	}
	return s
}

func inNumbers(line string) bool {
	_, decimal := Decimal.Rewrite(line)
	_, thousands := Thousands.Rewrite(line)
	return decimal || thousands
}

// FindWitnesses goes through a whole output.
func FindWitnesses(output string) Witnesses {
	w := Witnesses{}
	for line := range strings.Lines(output) {
		if s := shapeOf(line); s.commas > 0 && !w[s] && !inNumbers(line) {
			w[s] = true
		}
	}
	return w
}

// Settle reports whether each line whose commas could be part of a number is
// laid out like a witness.
func (w Witnesses) Settle(lines string) bool {
	for line := range strings.Lines(lines) {
		if !w[shapeOf(line)] && inNumbers(line) {
			return false
		}
	}
	return true
}
