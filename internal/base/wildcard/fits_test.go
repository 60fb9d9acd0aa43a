package wildcard

import (
	"testing"

	"pgregory.net/rapid"
)

func TestFitsAgreesWithTheRegularExpression(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern, name := rapid.StringOfN(rapid.RuneFrom([]rune("aθ[*?")), 0, 5, -1).Draw(t, "pattern"), rapid.StringOfN(rapid.RuneFrom([]rune("aθ[")), 0, 6, -1).Draw(t, "name")
		if want := Match(pattern, []string{name}) != nil; Fits(pattern, name) != want {
			t.Fatalf("want %v", want)
		}
	})
}
