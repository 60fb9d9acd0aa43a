// Package wildcard matches names against the patterns of a problem file, in which
// * stands for any text, ? for one character, and all else for itself.
package wildcard

import (
	"regexp"
	"strings"
)

// In reports whether text has a wildcard.
func In(text string) bool { return strings.ContainsAny(text, "*?") }

// Match returns the indices of the names that fit a pattern, or if none does, of
// those that fit it without regard to case.
func Match(pattern string, names []string) (found []int) {
	expression := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(pattern))
	for _, flags := range []string{"(?s)", "(?si)"} {
		fits, err := regexp.Compile(flags + "^" + expression + "$")
		if err != nil || found != nil {
			break
		}
		for i, name := range names {
			if fits.MatchString(name) {
				found = append(found, i)
			}
		}
	}
	return found
}
