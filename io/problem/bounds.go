package problem

import (
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
)

// The cost of parsing grows with the square of these, and of limit.ProblemKeys.
const (
	mostDepth  = 32   // parts of a key, and brackets around a value
	longestKey = 4096 // bytes, as a path may have
)

// outline measures TOML by its strings, comments and brackets alone. It leaves
// the syntax to the parser.
type outline struct {
	content string
	values  int
	// keys counts those of the current table, then of each bracket that is open.
	keys     []int
	mostKeys int
	headers  map[string]bool

	// The key or value at hand starts at start, and has so many dots so far.
	start, dots int
	inHeader    bool
}

// checkBounds refuses TOML that is too deep or too full to be parsed safely.
func checkBounds(path, content string) error {
	o := outline{content: content, keys: []int{0}, headers: map[string]bool{}}
	mostValues := limit.ProblemValues.Most()
	for i := 0; i < len(content) && o.values <= mostValues; i++ {
		switch content[i] {
		case '#':
			i += indexOrEnd(content[i:], "\n") - 1
		case '"', '\'':
			i = closingQuote(content, i)
		case '.', '[', '{', ']', '}', '=', ',', '\n':
			if what, most := o.take(i); what != "" {
				return fault.Inputf("%s, line %d: over %d %s, which is the limit: is this a problem file?", path, 1+strings.Count(content[:i], "\n"), most, what)
			}
		}
	}
	if err := limit.ProblemKeys.Check(path, max(o.mostKeys, len(o.headers))); err != nil {
		return err
	}
	return limit.ProblemValues.Check(path, o.values)
}

// take steps over the punctuation at i, and says what there is too much of, if anything.
func (o *outline) take(i int) (what string, most int) {
	mark, word, depth := o.content[i], o.content[o.start:i], len(o.keys)-1
	switch mark {
	case '.':
		if o.dots++; o.dots >= mostDepth {
			return "parts in a key", mostDepth
		}
		return "", 0
	case '[', '{':
		startsLine := o.start == 0 || o.content[o.start-1] == '\n'
		if depth == 0 && startsLine {
			o.inHeader, o.keys[0] = true, 0
		}
		if o.keys = append(o.keys, 0); depth >= mostDepth {
			return "brackets within each other", mostDepth
		}
		o.values++
	case ']', '}':
		o.keys = o.keys[:max(1, depth)]
	case '=':
		o.keys[depth]++
		o.values, o.mostKeys = o.values+1+o.dots, max(o.mostKeys, o.keys[depth])
	case ',':
		o.values++
	}
	endsHeader := o.inHeader && mark == ']'
	if endsHeader {
		o.headers[word], o.inHeader = true, false
	}
	if (endsHeader || mark == '=') && len(word) > longestKey {
		return "characters in a key", longestKey
	}
	o.start, o.dots = i+1, 0
	return "", 0
}

func indexOrEnd(text, sought string) int {
	if at := strings.Index(text, sought); at >= 0 {
		return at
	}
	return len(text)
}

// closingQuote returns the last byte of the string that opens at content[start].
func closingQuote(content string, start int) int {
	quote := content[start : start+1]
	if triple := strings.Repeat(quote, 3); strings.HasPrefix(content[start:], triple) {
		quote = triple
	}
	for i := start + len(quote); i < len(content); i++ {
		switch {
		case content[i] == '\\' && quote[0] == '"':
			i++
		case content[i] == '\n' && len(quote) == 1:
			return i - 1
		case strings.HasPrefix(content[i:], quote):
			end := i + len(quote)
			for len(quote) == 3 && end < len(content) && content[end] == quote[0] {
				end++ // the text may itself end in a quotation mark
			}
			return end - 1
		}
	}
	return len(content)
}
