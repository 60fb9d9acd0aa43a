package arrays

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
)

// Python and others write these, though JSON has no such numbers.
var stringOrNonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?Infinity|NaN`)

func strict(content string) string {
	if !strings.Contains(content, "NaN") && !strings.Contains(content, "Infinity") {
		return content
	}
	return stringOrNonFinite.ReplaceAllStringFunc(content, func(word string) string {
		return cmp.Or(map[string]string{"NaN": "null", "Infinity": "1e999", "-Infinity": "-1e999"}[word], word)
	})
}

func isJSON(file []byte) bool {
	const start = 256
	first := strings.TrimSpace(text.Bytewise(file[:min(len(file), start)]))
	if !strings.HasPrefix(first, "{") && !strings.HasPrefix(first, "[") {
		return false
	}
	if opening.MatchString(first) {
		return true
	}
	_, err := Decode("", file)
	return err == nil
}

// opening starts nothing but JSON, damaged or not.
var opening = regexp.MustCompile(`^(\[\s*)?\{\s*"[^"]*"\s*:`)

// Decode returns the value of a JSON file, with its numbers as json.Number. NaN is
// nil. Several values, as in JSON Lines, are returned as an array.
func Decode(name string, file []byte) (any, error) {
	if err := limit.OutputWords.Check(name, bytes.Count(file, []byte(","))+bytes.Count(file, []byte("\n"))); err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(strings.NewReader(strict(text.Bytewise(file))))
	decoder.UseNumber()
	var values []any
	for {
		var value any
		switch err := decoder.Decode(&value); {
		case errors.Is(err, io.EOF) && len(values) == 1:
			return values[0], nil
		case errors.Is(err, io.EOF) && len(values) > 1:
			return values, nil
		case err != nil:
			return nil, JSON.damaged(name, err)
		}
		values = append(values, value)
	}
}

func readJSON(name string, file []byte, wanted []string) ([]Array, error) {
	root, err := Decode(name, file)
	if err != nil {
		return nil, err
	}
	var found []Array
	for _, want := range wanted {
		g := gatherer{Array: Array{Name: want}, rank: -1}
		g.follow(root, strings.TrimPrefix(want, "/"), "/", 0)
		switch {
		case !g.reached:
			return nil, lacks(name, want, paths(root, ""))
		case g.ragged:
			return nil, fmt.Errorf("%s: the parts of %s differ in length or in kind, so they make no table", name, want)
		}
		found = append(found, g.array())
	}
	return found, nil
}

// gatherer collects the values at a path. Each array on the way there is an axis.
type gatherer struct {
	Array
	leaves []any
	// rank is the depth of the leaves, once one is known.
	rank            int
	reached, ragged bool
}

// axis notes the length at a depth, on which all parts must agree.
func (g *gatherer) axis(depth, length int, dimension string) {
	if depth == len(g.Shape) {
		g.Shape, g.Dimensions = append(g.Shape, length), append(g.Dimensions, dimension)
	}
	g.ragged = g.ragged || g.Shape[depth] != length || g.Dimensions[depth] != dimension || g.rank >= 0 && depth >= g.rank
}

func (g *gatherer) follow(value any, rest, here string, depth int) {
	g.reached = g.reached || rest == ""
	switch v := value.(type) {
	case []any:
		dimension := "" // only records have fields that share their axis
		if rest != "" {
			dimension = here
		}
		g.axis(depth, len(v), dimension)
		for _, item := range v {
			g.follow(item, rest, here+"[]", depth+1)
		}
		return
	case map[string]any:
		if rest != "" {
			key, after := nextKey(v, rest)
			g.follow(v[key], after, here+key+"/", depth)
			return
		}
		// As pandas writes a column: the same labels make the same axis.
		labels := slices.SortedFunc(maps.Keys(v), byNumberOrText)
		g.axis(depth, len(v), fmt.Sprintf("%q", labels))
		for _, label := range labels {
			g.follow(v[label], "", here, depth+1)
		}
		return
	}
	if rest != "" {
		value = nil
	}
	if g.rank < 0 {
		g.rank = depth
	}
	g.leaves, g.ragged = append(g.leaves, value), g.ragged || depth != g.rank || depth != len(g.Shape)
}

// nextKey returns the key with which a path starts, and the rest after a dot or a slash.
func nextKey(object map[string]any, path string) (key, rest string) {
	for end := len(path); end > 0; end = strings.LastIndexAny(path[:end], "./") {
		if _, ok := object[path[:end]]; ok {
			return path[:end], path[min(end+1, len(path)):]
		}
	}
	return path, path // which leads to nothing
}

func byNumberOrText(a, b string) int {
	x, _ := strconv.ParseFloat(a, 64)
	y, _ := strconv.ParseFloat(b, 64)
	return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
}

func (g *gatherer) array() Array {
	a, worded := g.Array, false
	for _, leaf := range g.leaves {
		number, word := math.NaN(), "NaN"
		switch v := leaf.(type) {
		case json.Number:
			number, _ = v.Float64() // out of range, it is infinite
			word = v.String()
		case nil:
		default:
			word, worded = fmt.Sprint(v), true
		}
		a.Numbers, a.Texts = append(a.Numbers, number), append(a.Texts, word)
	}
	if worded {
		a.Numbers = nil
	} else {
		a.Texts = nil
	}
	return a
}

// paths returns the variables of a value, going by the first item of each array.
func paths(value any, prefix string) (names []string) {
	if items, ok := value.([]any); ok && len(items) > 0 {
		return paths(items[0], prefix)
	}
	object, _ := value.(map[string]any)
	for _, key := range slices.Sorted(maps.Keys(object)) {
		const longest = 200
		if names = append(names, prefix+key); len(prefix) < longest {
			names = append(names, paths(object[key], prefix+key+".")...)
		}
	}
	return names
}
