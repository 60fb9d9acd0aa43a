package pest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
)

// Dialect says how a simulator sets its numbers apart. The zero value is PEST's,
// and refuses a line whose commas can be read in two ways.
type Dialect struct {
	// Commas between digits "separate" numbers, are their "decimal" mark, or group
	// their "thousands".
	Commas string
	// Separators are ASCII characters that part words as commas do. PEST++ calls
	// them additional_ins_delimiters.
	Separators string
}

// In returns the same instructions for output in a dialect.
func (in *Instructions) In(d Dialect) (*Instructions, error) {
	if !number.Commas(d.Commas).Valid() {
		return nil, fmt.Errorf(`commas is %q: it must be "separate", "decimal" or "thousands"`, d.Commas)
	}
	if strings.ContainsFunc(d.Separators, func(r rune) bool { return r > '~' || strings.ContainsRune("0123456789.\n", r) }) {
		return nil, fmt.Errorf(`separators is %q: it must be ASCII characters that are no part of a number, such as "|;"`, d.Separators)
	}
	other := *in
	other.dialect = d
	return &other, nil
}

// plain returns a line with its numbers and separators as PEST has them. No byte moves.
func (d Dialect) plain(line string) string {
	line, _ = number.Commas(d.Commas).Rewrite(line)
	for _, separator := range d.Separators {
		if !isSeparator(byte(separator)) {
			line = strings.ReplaceAll(line, string(separator), ",")
		}
	}
	return line
}

// followSurely is follow, but fails where the commas that it took for separators
// could as well be part of the numbers, and would then give others.
func (c *cursor) followSurely(items []item) (int, error) {
	before := *c
	at, err := c.follow(items)
	passed := before.rest[:len(before.rest)-len(c.rest)]
	if c.dialect.Commas != "" || !strings.Contains(passed, ",") {
		return at, err
	}
	got := c.values[len(before.values):]
	for _, commas := range number.InNumbers {
		if _, found := commas.Rewrite(passed); !found {
			continue
		}
		other := before
		other.dialect.Commas, other.trying = string(commas), true
		other.values, other.tookComma, other.tookPoint = nil, false, false
		if _, failure := other.follow(items); failure != nil || commas == number.Decimal && other.tookPoint && !other.tookComma {
			continue
		}
		if err != nil {
			return at, fmt.Errorf(`%w; if its commas are part of the numbers, set the option commas = %q`, err, commas)
		}
		if slices.Equal(other.values, got) {
			continue
		}
		if c.witnesses == nil {
			c.witnesses = number.FindWitnesses(c.content)
		}
		if !c.witnesses.Settle(c.written) {
			return twoWays(items, c.written, got, other.values, commas)
		}
	}
	return at, err
}

// twoWays reports the first item that has two readings.
func twoWays(items []item, line string, apart, joined []float64, commas number.Commas) (int, error) {
	n := 0
	for at := range items {
		if !items[at].observes() {
			continue
		}
		if apart[n] != joined[n] {
			return at, fmt.Errorf(`%s can be read in two ways: set the option commas = %q to read %v, or commas = "separate" to read %v`,
				quote(line), commas, joined[n], apart[n])
		}
		n++
	}
	return 0, nil
}
