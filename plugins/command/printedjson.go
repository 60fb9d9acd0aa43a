package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/io/arrays"
)

// namedValue is a value of a JSON document, with a name such as peak, gauge.low or q[2].
type namedValue struct {
	name, word string
	line       int
}

// jsonValues returns the values of the JSON documents that stand among other lines.
func (p page) jsonValues() (values []namedValue) {
	for line := 0; line < len(p.lines); line++ {
		start := strings.TrimSpace(p.lines[line])
		if !strings.HasPrefix(start, "{") && !strings.HasPrefix(start, "[") {
			continue
		}
		end := p.closingLine(line)
		document, err := arrays.Decode(p.name, []byte(strings.Join(p.lines[line:end+1], "\n")))
		if err == nil {
			values = flatten(values, document, "", line)
		}
		// What lies inside a damaged object is not to be read. A bracket may be a logger's.
		if err == nil || start[0] == '{' {
			line = end
		}
	}
	return values
}

// closingLine returns the line that closes the brackets of a line, or the first that cannot be JSON.
func (p page) closingLine(line int) int {
	for depth := 0; line < len(p.lines)-1; line++ {
		quoted, text := false, p.lines[line]
		for i := 0; i < len(text); i++ {
			switch c := text[i]; {
			case quoted && c == '\\':
				i++
			case c == '"':
				quoted = !quoted
			case quoted:
			case c == '{', c == '[':
				depth++
			case c == '}', c == ']':
				depth--
			case !strings.ContainsRune("0123456789+-.,: \t\rEINaefilnrstuy", rune(c)):
				return line
			}
		}
		if depth <= 0 {
			break
		}
	}
	return line
}

func flatten(values []namedValue, value any, name string, line int) []namedValue {
	const longestName = 1000
	if len(name) > longestName {
		return values
	}
	switch v := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			values = flatten(values, v[key], strings.TrimPrefix(name+"."+key, "."), line)
		}
	case []any:
		for i, item := range v {
			values = flatten(values, item, name+"["+strconv.Itoa(i+1)+"]", line)
		}
		if len(v) == 1 && name != "" { // R's jsonlite puts every number in an array
			if number, ok := v[0].(json.Number); ok {
				values = append(values, namedValue{name, number.String(), line})
			}
		}
	case nil:
		values = append(values, namedValue{name, "NaN", line})
	default:
		values = append(values, namedValue{name, fmt.Sprint(v), line})
	}
	return values
}
