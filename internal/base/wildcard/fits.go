package wildcard

import "unicode/utf8"

// Fits reports whether one name fits a pattern, case and all. It compiles nothing, so it suits many calls.
func Fits(pattern, name string) bool {
	star, resume := -1, 0 // just past the last *, and where in the name that took over
	for p, n := 0, 0; n < len(name) || p < len(pattern); {
		_, size := utf8.DecodeRuneInString(name[n:])
		switch {
		case p < len(pattern) && pattern[p] == '*':
			p++
			star, resume = p, n
		case p < len(pattern) && n < len(name) && pattern[p] == '?':
			p, n = p+1, n+size
		case p < len(pattern) && n < len(name) && pattern[p] == name[n]:
			p, n = p+1, n+1
		case star >= 0 && resume < len(name):
			_, size = utf8.DecodeRuneInString(name[resume:])
			resume += size
			p, n = star, resume
		default:
			return false
		}
	}
	return true
}
