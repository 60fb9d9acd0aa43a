package problem

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// override applies one KEY=VALUE. The value is TOML where it can be, and
// otherwise text; an empty one removes the key.
func (d *document) override(assignment string) error {
	dotted, written, ok := strings.Cut(assignment, "=")
	if strings.Count(dotted, ".") >= mostDepth || len(dotted) > longestKey {
		return fmt.Errorf("a key has at most %d parts and %d characters", mostDepth, longestKey)
	}
	keys := splitKey(dotted)
	if !ok || slices.Contains(keys, "") {
		return errors.New("write KEY=VALUE, as in method.iterations=400")
	}
	place := "--set " + assignment
	var at address
	table := d.root
	for len(keys) > 1 {
		key := keys[0]
		at, keys = at.key(key), keys[1:]
		if table[key] == nil {
			table[key], d.places[at] = map[string]any{}, place
		}
		switch next := table[key].(type) {
		case map[string]any:
			table = next
		case []any:
			i, used, err := findNamed(next, key, keys)
			if err != nil {
				return err
			}
			at, keys, table = at.index(i), keys[used:], next[i].(map[string]any)
		default:
			return fmt.Errorf("%s is a value, and has no keys: set it as a whole", key)
		}
	}
	at = at.key(keys[0])
	maps.DeleteFunc(d.places, func(a address, _ string) bool { return strings.HasPrefix(string(a), string(at.key(""))) })
	d.places[at] = place

	var parsed map[string]any
	switch written = strings.TrimSpace(written); {
	case written == "" && table[keys[0]] == nil:
		table[keys[0]] = removed{}
	case written == "":
		delete(table, keys[0])
	case checkBounds("", "value = "+written) == nil && toml.Unmarshal([]byte("value = "+written), &parsed) == nil && len(parsed) == 1:
		table[keys[0]] = parsed["value"]
	default:
		table[keys[0]] = written
	}
	return nil
}

// removed stands for a key that was removed without being there. It counts as
// absent, but a misspelt one is still reported.
type removed struct{}

// splitKey cuts at the dots outside quotation marks.
func splitKey(dotted string) []string {
	keys := []string{""}
	var quote rune
	for _, r := range strings.TrimSpace(dotted) {
		switch {
		case quote != 0 && r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote = r
		case quote == 0 && r == '.':
			keys = append(keys, "")
		default:
			keys[len(keys)-1] += string(r)
		}
	}
	return keys
}

// findNamed returns the table in a list whose name the keys start with, and how
// many of them that name took, since it may hold dots.
func findNamed(list []any, listKey string, keys []string) (index, used int, err error) {
	names := make([]string, len(list))
	for i, item := range list {
		table, _ := item.(map[string]any)
		names[i], _ = table["name"].(string)
	}
	for used = len(keys) - 1; used > 0; used-- {
		if index = slices.Index(names, strings.Join(keys[:used], ".")); index >= 0 {
			return index, used, nil
		}
	}
	return 0, 0, fmt.Errorf("write %s.NAME.KEY, with the name of one of the %s, such as %q", listKey, listKey, suggest.Nearest(keys[0], names))
}
