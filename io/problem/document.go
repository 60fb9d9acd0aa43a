package problem

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

// document is a parsed problem file that remembers where each key came from.
type document struct {
	path     string
	root     map[string]any
	places   map[address]string
	mistakes fault.List
}

// address identifies a value by the keys and indices that lead to it.
type address string

func (a address) key(key string) address { return a + "\x00" + address(key) }
func (a address) index(i int) address    { return a.key(strconv.Itoa(i)) }

// place words where a value was stated, or else the nearest table around it.
func (d *document) place(a address) string {
	for a != "" {
		if place, ok := d.places[a]; ok {
			return place
		}
		a = a[:strings.LastIndexByte(string(a), 0)]
	}
	return d.path
}

func parse(path, content string) (*document, error) {
	if err := checkBounds(path, content); err != nil {
		return nil, err
	}
	d := &document{path: path, root: map[string]any{}, places: map[address]string{}}
	err := toml.Unmarshal([]byte(content), &d.root)
	if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, column := syntax.Position()
		source := lineOf(content, line)
		problem := nameCharacter(strings.TrimPrefix(err.Error(), "toml: "), source, column)
		source = strings.Trim(source[:min(len(source), 1000)], " \t")
		return nil, fault.Inputf("%s, line %d: %s, in `%.100s`: %s", path, line, problem, source, remedy(problem, source))
	} else if err != nil {
		return nil, fault.Inputf("%s: %w", path, err)
	}
	d.locate([]byte(content))
	return d, nil
}

func lineOf(content string, number int) (line string) {
	for line = range strings.SplitSeq(content, "\n") {
		if number--; number <= 0 {
			break
		}
	}
	return line
}

var firstByte = regexp.MustCompile(`U\+00[C-F][0-9A-F]( '.')?`)

// nameCharacter corrects the parser, which takes the first byte of a character
// for the whole, and names a character that cannot be seen.
func nameCharacter(problem, line string, column int) string {
	column = min(max(column, 1), len(line)+1)
	r, size := utf8.DecodeRuneInString(line[column-1:])
	if size < 2 {
		return problem
	}
	name := fmt.Sprintf("%#U", r)
	switch {
	case r == '\u00a0' || r == '\u202f':
		name = fmt.Sprintf("%U (a no-break space)", r)
	case !unicode.IsPrint(r):
		name = fmt.Sprintf("%U (a typeset space or an invisible mark)", r)
	}
	name += fmt.Sprintf(" in column %d", 1+utf8.RuneCountInString(line[:column-1]))
	if firstByte.MatchString(problem) {
		return firstByte.ReplaceAllLiteralString(problem, name)
	}
	return problem + ", at " + name
}

// slips are the usual ways of writing something that is not quite TOML.
var slips = []struct {
	pattern *regexp.Regexp
	remedy  string
}{
	{regexp.MustCompile(`^[^#]*[“”‘’„]`), `use straight quotation marks (")`},
	{regexp.MustCompile(`^([^#"']|"[^"]*"|'[^']*')*[\x{a0}\x{2000}-\x{200f}\x{202f}\x{2060}\x{3000}\x{feff}\x{2212}\x{2013}]`), "retype the line, which has a typeset space or minus sign"},
	{regexp.MustCompile(`=[^#]*"[^"]*\\`), `write a path with / or between single quotes, since \ starts an escape`},
	{regexp.MustCompile(`=\s*[-+]?\d+,\d`), "write a number with a decimal point, and a list between [ and ]"},
	{regexp.MustCompile(`=\s*[-+]?(\.\d|\d+\.(\D|$))`), "write a digit on each side of the decimal point, as in 0.5 or 1.0"},
	{regexp.MustCompile(`=\s*[-+]?[\d.]+[dD][-+]?\d`), "write the exponent with e, as in 1.0e-3"},
	{regexp.MustCompile(`=\s*(True|False|TRUE|FALSE)\b`), "write true and false in lower case"},
	{regexp.MustCompile(`^[^=]*=\s*[^\s"'\[{#]*[A-Za-z/]`), `put text between quotation marks, as in "text"`},
	{regexp.MustCompile(`^(;|//|!|%)`), "start a comment with #"},
	{regexp.MustCompile(`^[^=\[]*$`), "write key = value, and close any bracket or quotation mark above"},
}

func remedy(problem, source string) string {
	if strings.Contains(problem, "already") {
		return "state each key and table once, and head each parameter with [[parameters]]"
	}
	for _, slip := range slips {
		if slip.pattern.MatchString(source) {
			return slip.remedy
		}
	}
	return "correct the TOML syntax"
}

// locate finds the line of every key in a valid document.
func (d *document) locate(content []byte) {
	var lineEnds []int
	for i, b := range content {
		if b == '\n' {
			lineEnds = append(lineEnds, i)
		}
	}
	lengths := map[address]int{} // of the arrays of tables, so far
	follow := func(from address, node *unstable.Node) address {
		for keys := node.Key(); keys.Next(); {
			line, _ := slices.BinarySearch(lineEnds, int(keys.Node().Raw.Offset))
			note := func() {
				if _, seen := d.places[from]; !seen {
					d.places[from] = fmt.Sprintf("%s, line %d", d.path, line+1)
				}
			}
			if _, seen := d.places[from]; !seen && from != "" {
				note() // an inline table in an array starts at its first key
			}
			from = from.key(string(keys.Node().Data))
			note()
			if node.Kind == unstable.ArrayTable && keys.IsLast() {
				lengths[from]++
			}
			if lengths[from] > 0 {
				from = from.index(lengths[from] - 1)
				note()
			}
		}
		return from
	}
	var visit func(at address, node *unstable.Node)
	visit = func(at address, node *unstable.Node) {
		if node.Kind == unstable.KeyValue {
			visit(follow(at, node), node.Value())
			return
		}
		for i, children := 0, node.Children(); children.Next(); i++ {
			if node.Kind == unstable.Array {
				visit(at.index(i), children.Node())
			} else {
				visit(at, children.Node())
			}
		}
	}
	var parser unstable.Parser
	var table address
	for parser.Reset(content); parser.NextExpression(); {
		if node := parser.Expression(); node.Kind == unstable.KeyValue {
			visit(table, node)
		} else {
			table = follow("", node)
		}
	}
}
