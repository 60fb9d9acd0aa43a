// Package spelling helps error messages suggest what the user meant.
package spelling

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the first of the valid words that is fewest edits from word,
// ignoring case, or "" when there are none.
func Nearest(word string, valid []string) string {
	nearest, least := "", 0
	for i, candidate := range valid {
		edits := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(candidate))
		if i == 0 || edits < least {
			nearest, least = candidate, edits
		}
	}
	return nearest
}
