package pest

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
)

// Instructions say where the observations stand in an output file.
type Instructions struct {
	path    string
	lines   [][]item // with continuations joined
	names   []string
	dialect Dialect
}

type operation int

const (
	advance   operation = iota // lN
	marker                     // ~text~
	space                      // w
	tab                        // tN
	fixed                      // [name]a:b
	semiFixed                  // (name)a:b
	free                       // !name!
)

type item struct {
	operation
	source string // as written
	line   int
	// text is a marker or the name of an observation, which is empty for dum.
	text string
	// legacy is a marker in Windows-1252, where that differs.
	legacy string
	// first is the N of lN and tN. Columns count from 1, and include both ends.
	first, last int
}

// ReadInstructions reads an instruction file.
func ReadInstructions(path string) (*Instructions, error) {
	content, err := readFile(path)
	if err != nil {
		return nil, err
	}
	return parseInstructions(path, content)
}

// Observations returns the names that are read, in order, without dum.
func (in *Instructions) Observations() []string { return slices.Clone(in.names) }

func parseInstructions(path, content string) (*Instructions, error) {
	lines := strings.Split(content, "\n")
	mark, err := delimiter(path, lines[0], "pif", "![]():&")
	if err != nil {
		return nil, err
	}
	// Markers and names need no blank between them.
	if err := limit.Instructions.Check(path, text.CountWords(content, "")+(strings.Count(content, mark)+strings.Count(content, "!"))/2); err != nil {
		return nil, err
	}
	in, seen := &Instructions{path: path}, map[string]int{}
	for i, line := range lines[1:] {
		at := i + 2
		line, continued := strings.CutPrefix(strings.TrimSpace(line), "&")
		items, err := parseItems(line, mark, at)
		switch last := len(in.lines) - 1; {
		case err != nil:
			return nil, mistake(path, at, "%w", err)
		case continued && last < 0:
			return nil, mistake(path, at, "& has no line to continue: start with l1 or a marker")
		case continued:
			in.lines[last] = append(in.lines[last], items...)
		case len(items) == 0:
		case items[0].operation != advance && items[0].operation != marker:
			return nil, mistake(path, at, "a line cannot start with %s: put l1 or a marker before it, or & to stay on the same line of output", quote(items[0].source))
		default:
			in.lines = append(in.lines, items)
		}
		for _, it := range items {
			if !it.observes() {
				continue
			}
			if earlier, twice := seen[fold(it.text)]; twice {
				return nil, mistake(path, at, "the observation %s is already read on line %d: rename one, or call it dum", quote(it.text), earlier)
			}
			seen[fold(it.text)], in.names = at, append(in.names, it.text)
		}
	}
	return in, nil
}

func (it *item) observes() bool { return it.operation >= fixed && it.text != "" }

func parseItems(line, mark string, at int) ([]item, error) {
	var items []item
	for line = strings.TrimSpace(line); line != ""; {
		it, err := parseItem(line, mark)
		if err != nil {
			return nil, err
		}
		it.line = at
		items, line = append(items, it), strings.TrimSpace(line[len(it.source):])
	}
	return items, nil
}

// parseItem parses the item that line starts with.
func parseItem(line, mark string) (item, error) {
	if rest, ok := strings.CutPrefix(line, mark); ok {
		inside, _, closed := strings.Cut(rest, mark)
		if !closed || inside == "" {
			return item{}, fmt.Errorf("the marker at %s needs text and a closing %s", quote(line), mark)
		}
		it := item{operation: marker, source: line[:len(inside)+2*len(mark)], text: inside}
		if legacy, err := charmap.Windows1252.NewEncoder().String(inside); err == nil && legacy != inside {
			it.legacy = legacy
		}
		return it, nil
	}
	if line[0] == '!' {
		name, _, closed := strings.Cut(line[1:], "!")
		if !closed {
			return item{}, fmt.Errorf("the name at %s needs a closing ! after it", quote(line))
		}
		return item{operation: free, source: line[:len(name)+2]}.named(name)
	}
	word := line
	if end := strings.IndexAny(line, " \t"); end >= 0 {
		word = line[:end]
	}
	switch word[0] {
	case '[':
		return parseColumns(fixed, word, "]")
	case '(':
		return parseColumns(semiFixed, word, ")")
	}
	// A marker or a name may follow without a blank.
	word, _, _ = strings.Cut(word, mark)
	word, _, _ = strings.Cut(word, "!")
	switch count := positive(word[1:]); {
	case word == "w" || word == "W":
		return item{operation: space, source: word}, nil
	case count > 0 && (word[0] == 'l' || word[0] == 'L'):
		return item{operation: advance, source: word, first: count}, nil
	case count > 0 && (word[0] == 't' || word[0] == 'T'):
		return item{operation: tab, source: word, first: count}, nil
	}
	return item{}, fmt.Errorf("%s is not an instruction: use lN or tN with N from 1, w, %stext%s, !name!, [name]a:b or (name)a:b", quote(word), mark, mark)
}

func parseColumns(op operation, word, closing string) (item, error) {
	end := strings.LastIndex(word, closing)
	first, last, _ := strings.Cut(word[end+1:], ":")
	it := item{operation: op, source: word, first: positive(first), last: positive(last)}
	if end < 0 || it.first == 0 || it.last < it.first {
		return item{}, fmt.Errorf("%s needs a name, then its first and last column counted from 1, with no blanks: %cname%s11:20", quote(word), word[0], closing)
	}
	return it.named(word[1:end])
}

func (it item) named(name string) (item, error) {
	if name = strings.TrimSpace(name); name == "" || strings.ContainsAny(name, " \t") {
		return item{}, errors.New(quote(it.source) + " needs a name without blanks")
	}
	if !strings.EqualFold(name, "dum") {
		it.text = name
	}
	return it, nil
}

// positive returns zero for anything but a whole number from 1 up.
func positive(word string) int {
	n, err := strconv.ParseUint(word, 10, 31)
	if err != nil {
		return 0
	}
	return int(n)
}
