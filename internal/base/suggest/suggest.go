// Package suggest finds what a mistyped name was probably meant to be.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"
)

// Nearest returns the first of the candidates that is fewest edits from name,
// ignoring case, or "" when there are none.
func Nearest(name string, candidates []string) string {
	const longest = 256 // the distance costs the product of the lengths
	prepare := func(s string) string { return strings.ToLower(s[:min(len(s), longest)]) }
	name = prepare(name)
	best, least := "", 4*longest
	for _, candidate := range candidates {
		other := prepare(candidate)
		distance := 2 * levenshtein.ComputeDistance(name, other)
		if min(len(name), len(other)) >= 3 && (strings.Contains(name, other) || strings.Contains(other, name)) {
			distance = min(distance, 5) // "iter" is nearer to "iterations" than to "dt"
		}
		if distance < least {
			best, least = candidate, distance
		}
	}
	return best
}

// Fold returns the form that a name shares with its other spellings: in another
// case, in full-width letters, or with its accents stored apart, as on macOS.
func Fold(name string) string { return strings.ToLower(norm.NFKC.String(name)) }

// Slip reports whether two different names are more likely one of them mistyped
// than two of a series, such as well1 and well2.
func Slip(a, b string) bool {
	letters := func(s string) string { return strings.TrimRight(Fold(s), "0123456789") }
	a, b = letters(a), letters(b)
	return a != b && min(len(a), len(b)) >= 3 && levenshtein.ComputeDistance(a, b) == 1
}

// List quotes the first few names for a message: "a", "b" and 7 more.
func List(names []string) string {
	const most = 8
	quoted := make([]string, 0, most+1)
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("%d more", len(names)-most))
	}
	if len(quoted) < 2 {
		return strings.Join(quoted, "")
	}
	return strings.Join(quoted[:len(quoted)-1], ", ") + " and " + quoted[len(quoted)-1]
}
