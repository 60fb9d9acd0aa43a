package pest

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
)

// Read returns the value of each observation in a simulator's output, which
// name stands for in messages. It takes time in proportion to the output.
func (in *Instructions) Read(name string, output []byte) ([]float64, error) {
	content := text.Bytewise(output)
	c := cursor{content: content, rest: content, dialect: in.dialect, values: make([]float64, 0, len(in.names))}
	for _, items := range in.lines {
		if at, err := c.followSurely(items); err != nil {
			if c.row > 0 {
				name = place(name, c.row)
			}
			return nil, fmt.Errorf("%s: %w (at %s in %s)", name, err, items[at].source, place(in.path, items[at].line))
		}
	}
	return c.values, nil
}

// cursor is a position in the output. It moves only down and right.
type cursor struct {
	content, rest string // all of the output, and what follows the line
	// written is the line as the output has it, and line the same in PEST's dialect.
	written, line, previous string
	row                     int  // from 1
	column                  int  // the characters of the line that have been passed
	open                    bool // the line ends the output without a newline
	// doubt is why counting words can no longer be trusted on this line.
	doubt  error
	values []float64

	dialect Dialect
	// trying says that the dialect is only a guess.
	trying bool
	// These say that a number was read with a comma in it, or with only a point.
	tookComma, tookPoint bool
	witnesses            number.Witnesses // found when first needed
}

// follow carries out one line of instructions, and returns the item that failed.
func (c *cursor) follow(items []item) (int, error) {
	leading := 0
	for leading < len(items) && items[leading].operation == marker {
		leading++
	}
	if leading > 0 {
		if at, err := c.search(items[:leading]); err != nil {
			return at, err
		}
	}
	for i := leading; i < len(items); i++ {
		var next *item
		if i+1 < len(items) {
			next = &items[i+1]
		}
		if err := c.do(&items[i], next); err != nil {
			return i, err
		}
	}
	return 0, nil
}

// search moves to the next line that has all the markers, in order.
func (c *cursor) search(markers []item) (int, error) {
	start, furthest := c.row, 0
	for c.nextLine() {
		found := 0
		for found < len(markers) && c.find(&markers[found]) {
			found++
		}
		if found == len(markers) {
			return 0, nil
		}
		furthest = max(furthest, found)
	}
	what := quote(markers[furthest].text)
	if furthest > 0 {
		what += " after " + quote(markers[furthest-1].text)
	}
	return furthest, fmt.Errorf("the file ends, and no line from %d on has %s", start+1, what)
}

func (c *cursor) do(it, next *item) error {
	switch it.operation {
	case advance:
		for left := it.first; left > 0; left-- {
			if c.nextLine() {
				continue
			}
			if c.row == 0 {
				return errors.New("the file is empty")
			}
			return fmt.Errorf("the file ends here, but line %d is wanted", c.row+left)
		}
	case marker:
		if !c.find(it) {
			return fmt.Errorf("there is no %s in the rest of the line, %s", quote(it.text), quote(c.written[c.column:]))
		}
	case space:
		return c.space()
	case tab:
		return c.tab(it.first, next)
	case fixed:
		return c.fixed(it)
	case semiFixed:
		return c.semiFixed(it)
	case free:
		return c.free(it, next)
	}
	return nil
}

func (c *cursor) nextLine() bool {
	if c.rest == "" {
		return false
	}
	line, rest, closed := strings.Cut(c.rest, "\n")
	c.previous, c.written, c.rest, c.open = c.line, strings.TrimRight(line, "\r"), rest, !closed
	if c.line = c.written; c.dialect != (Dialect{}) {
		c.line = c.dialect.plain(c.written)
	}
	c.row, c.column, c.doubt = c.row+1, 0, nil
	return true
}

func (c *cursor) find(m *item) bool {
	for _, spelling := range [...]string{m.text, m.legacy} {
		if at := strings.Index(c.written[c.column:], spelling); at >= 0 && spelling != "" {
			c.column, c.doubt = c.column+at+len(spelling), nil
			return true
		}
	}
	return false
}

func (c *cursor) space() error {
	end := c.wordEnd(c.column)
	if end == len(c.line) {
		return fmt.Errorf("the line has no further blank, in %s", quote(c.written))
	}
	c.pass(c.line[c.column:end])
	c.column = end
	c.skipSeparators()
	return nil
}

func (c *cursor) tab(column int, next *item) error {
	switch {
	case column < c.column:
		return fmt.Errorf("column %d lies behind the cursor, which is at %d", column, c.column)
	case column > len(c.line):
		return fmt.Errorf("the line has only %d columns", len(c.line))
	}
	from := c.column
	c.column, c.doubt = column, nil
	if next != nil && next.operation == free && next.observes() {
		if start, end := c.wordStart(column, from), c.wordEnd(column); start < column && column < end && isDecimal(c.line[start:end]) {
			return fmt.Errorf("column %d is inside the number %s, and reading starts after it: use a column before the number", column, quote(c.line[start:end]))
		}
	}
	return nil
}

func isSeparator(b byte) bool { return b == ' ' || b == ',' || b == '\t' }

func (c *cursor) wordEnd(at int) int {
	for at < len(c.line) && !isSeparator(c.line[at]) {
		at++
	}
	return at
}

func (c *cursor) wordStart(at, limit int) int {
	for at > limit && !isSeparator(c.line[at-1]) {
		at--
	}
	return at
}

func (c *cursor) skipSeparators() {
	commas := 0
	if strings.HasSuffix(strings.TrimRight(c.line[:c.column], " "), ",") {
		commas++
	}
	for ; c.column < len(c.line) && isSeparator(c.line[c.column]); c.column++ {
		if c.line[c.column] != ',' {
			continue
		}
		if commas++; commas == 2 {
			c.doubt = fmt.Errorf("the cell before column %d is empty, which would shift those after it: if it always is, pass its commas with markers", c.column+1)
		}
	}
}
