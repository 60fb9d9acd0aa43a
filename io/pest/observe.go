package pest

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
)

// longestNumber bounds each look along a line, which may hold a great many
// numbers and no blank.
const longestNumber = 400

// free reads !name!: up to a separator, or to the marker that follows.
func (c *cursor) free(it, next *item) error {
	c.skipSeparators()
	start := c.column
	if start == len(c.line) {
		return fmt.Errorf("the line ends before the number, in %s", quote(c.written))
	}
	end := start + 1
	for end < len(c.line) && !isSeparator(c.line[end]) && !next.endsNumber(c.line[end:]) {
		if end++; end-start == longestNumber && it.observes() && number.First(c.line[start:end]) < longestNumber {
			break
		}
	}
	if !it.observes() {
		c.pass(c.line[start:end])
		c.column = end
		return nil
	}
	if c.doubt != nil {
		return c.doubt
	}
	return c.take(it, start, start+number.First(c.line[start:end]))
}

// endsNumber reports whether the item is a marker that rest starts with. One
// that starts with a digit could be met inside the number.
func (it *item) endsNumber(rest string) bool {
	return it != nil && it.operation == marker && !isDigit(it.text[0]) &&
		(strings.HasPrefix(rest, it.text) || it.legacy != "" && strings.HasPrefix(rest, it.legacy))
}

var starsByNumber = regexp.MustCompile(`^[-+]?\d*\.\d\S*\*{4}|\*{4}[-+]?\d*\.\d`)

// pass notes a word that is skipped. If it is two fields that have run
// together, the words after it are not those that the instructions mean.
func (c *cursor) pass(word string) {
	first := number.First(word)
	// With one decimal it is more likely a label, such as the depths 0.5-1.0.
	touching := first < len(word) && first-strings.IndexByte(word, '.') > 2
	if touching || strings.Contains(word, "*") && starsByNumber.MatchString(word) {
		c.doubt = fmt.Errorf("fields have run together in %s, so counting words could find the wrong one: read by columns, with [name]a:b", quote(word))
	}
}

// fixed reads [name]a:b: exactly those columns.
func (c *cursor) fixed(it *item) error {
	start, end, err := c.columns(it)
	if err != nil || !it.observes() {
		c.column, c.doubt = max(c.column, end), nil
		return err
	}
	if c.open && it.last > len(c.line) && len(c.previous) > len(c.line) {
		return fmt.Errorf("%s seems cut off: the file ends inside columns %d to %d, with no newline", quote(c.line[start:end]), it.first, it.last)
	}
	if c.maims(start, end) {
		return fmt.Errorf("columns %d to %d hold only %s of %s: move or widen them (they count bytes)",
			it.first, it.last, quote(c.line[start:end]), quote(c.line[c.wordStart(start, 0):c.wordEnd(end)]))
	}
	return c.take(it, start, end)
}

var exponentAhead = regexp.MustCompile(`^\d*[eEdD][-+]\d`)

// maims reports whether columns leave out what cannot be a neighbouring field:
// a minus sign or an exponent. PEST's users do drop last decimals.
func (c *cursor) maims(start, end int) bool {
	if start > c.column && !isSeparator(c.line[start-1]) {
		left := c.line[c.wordStart(start, max(c.column, start-longestNumber)):start]
		if left == "-" || strings.HasPrefix(left, "-") && c.line[start] == '.' && isDecimal(left+c.line[start:end]) {
			return true
		}
	}
	if end == len(c.line) || isSeparator(c.line[end]) {
		return false
	}
	field := c.line[start:end]
	if at := strings.IndexAny(field, "eEdD"); at >= 0 {
		return len(field)-at == len("E+0") && !isDigit(field[at+1]) && isDigit(c.line[end])
	}
	if strings.Contains(field, ".") && exponentAhead.MatchString(c.line[end:min(len(c.line), end+allDigits)]) {
		return true
	}
	// Whoever counted characters in an editor is out by one for each such as °.
	before := c.line[max(0, start-longestNumber):start]
	return isDigit(c.line[end]) && utf8.RuneCountInString(before) < len(before)
}

// semiFixed reads (name)a:b: the one word that reaches into those columns.
func (c *cursor) semiFixed(it *item) error {
	start, end, err := c.columns(it)
	if err != nil {
		return err
	}
	if start < c.column && c.column < end {
		start = c.column // past the tail of the number that was just read
	}
	for start < end && isSeparator(c.line[start]) {
		start++
	}
	for start < end && isSeparator(c.line[end-1]) {
		end--
	}
	if start == end || c.wordEnd(start) < end {
		return fmt.Errorf("columns %d to %d must reach into exactly one number, but hold %s", it.first, it.last, quote(c.line[it.first-1:min(it.last, len(c.line))]))
	}
	limit := c.column
	if limit > start {
		limit = 0
	}
	return c.take(it, c.wordStart(start, limit), c.wordEnd(start))
}

// columns returns the bounds of what an item's columns hold, without blanks.
func (c *cursor) columns(it *item) (start, end int, err error) {
	end = min(it.last, len(c.line))
	field := strings.TrimLeft(c.line[min(it.first-1, end):end], " \t")
	start = end - len(field)
	if field == "" && (it.observes() || it.operation == semiFixed) {
		return 0, 0, fmt.Errorf("columns %d to %d are empty, in %s", it.first, it.last, quote(c.line))
	}
	return start, start + len(strings.TrimRight(field, " \t")), nil
}

// take records the number between start and end, and moves to its last character.
func (c *cursor) take(it *item, start, end int) error {
	c.column, c.doubt = max(c.column, end), nil
	if !it.observes() {
		return nil
	}
	word := c.line[start:end]
	if c.trying && strings.Contains(c.written[start:end], ",") {
		// That "52,5%" or "52,5;7" is no number does not make it 52.
		word = word[:len(word)-len(strings.TrimLeft(word, "0123456789.+-eEdD:/"))]
		word = strings.TrimRightFunc(word, func(r rune) bool { return r < '0' || r > '9' })
	}
	value, err := number.Parse(word)
	if c.open && end == len(c.line) && number.EndsCut(c.content) {
		err = number.ErrCut
	}
	if err != nil {
		return fmt.Errorf("%s %w", quote(c.written[start:end]), err)
	}
	if written := c.written[start:end]; strings.Contains(written, ",") {
		c.tookComma = true
	} else if strings.Contains(written, ".") {
		c.tookPoint = true
	}
	c.values = append(c.values, value)
	return nil
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

// isDecimal reports whether word is one number, with a point or a minus sign.
func isDecimal(word string) bool {
	_, err := number.Parse(word)
	return err == nil && strings.ContainsAny(word, ".-")
}
