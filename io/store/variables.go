package store

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// variable is one array of /posterior: a parameter, or the elements of a vector.
type variable struct {
	label   string // as the user wrote it, without an index
	name    string // as netCDF and ArviZ can take it
	columns []int  // among the coordinates
	// A vector has a third axis, with the indices of its elements.
	axis    string
	indices []int64
}

var element = regexp.MustCompile(`(?s)^(.+)\[(0|[1-9][0-9]{0,8})\]$`)

// variables gathers theta[1], theta[2], ... into theta, and gives every variable
// and axis a legal name of its own.
func variables(names []string) []*variable {
	var all []*variable
	vectors := map[string]*variable{}
	for column, name := range names {
		parts := element.FindStringSubmatch(name)
		if parts == nil {
			all = append(all, &variable{label: name, columns: []int{column}})
			continue
		}
		v := vectors[parts[1]]
		if v == nil {
			v = &variable{label: parts[1]}
			vectors[v.label], all = v, append(all, v)
		}
		index, _ := strconv.ParseInt(parts[2], 10, 64)
		v.columns, v.indices = append(v.columns, column), append(v.indices, index)
	}

	// ArviZ keeps these for its dimensions. Names that need no change are claimed
	// first, so that a renamed variable never displaces one of them.
	taken := map[string]bool{"chain": true, "draw": true, "sample": true, "pred_id": true}
	for _, v := range all {
		if legal(v.label) == v.label && !taken[v.label] {
			v.name, taken[v.label] = v.label, true
		}
	}
	claim := func(wish string) string {
		name := wish
		for i := 1; taken[name]; i++ {
			name = wish + "_" + strconv.Itoa(i)
		}
		taken[name] = true
		return name
	}
	for _, v := range all {
		if v.name == "" {
			v.name = claim(legal(v.label))
		}
		if v.indices != nil {
			v.axis = claim(v.name + "_dim_0")
		}
	}
	return all
}

// legal returns the nearest name that netCDF allows: normalised UTF-8 with no
// slash or control character, no punctuation first and no space last.
func legal(name string) string {
	const longest = 200 // netCDF allows 256 bytes, and suffixes may follow.
	name = norm.NFC.String(strings.Map(func(r rune) rune {
		if r == '/' || unicode.IsControl(r) {
			return '_'
		}
		return r
	}, name))
	first, _ := utf8.DecodeRuneInString(name)
	if name == "" || first < utf8.RuneSelf && first != '_' && !unicode.IsLetter(first) && !unicode.IsDigit(first) {
		name = "_" + name
	}
	return strings.TrimRight(truncate(name, longest), " ")
}

// truncate cuts valid UTF-8 to at most size bytes.
func truncate(text string, size int) string {
	return strings.ToValidUTF8(text[:min(len(text), size)], "")
}
