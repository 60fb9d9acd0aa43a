package number

import (
	"strings"
	"testing"
)

func TestRewrite(t *testing.T) {
	for _, c := range []struct {
		commas     Commas
		text, want string
	}{
		{Decimal, "x=-1,5; 1.234,5, h(1,2) w1,5 1,2,3", "x=-1.5; 01234.5, h(1,2) w1,5 1?2?3"},
		{Decimal, "5,25E+01,1,5E-03-2,5E+00", "5.25E+01,1.5E-03-2.5E+00"},
		{Thousands, "1,234.5 12,345,678 1,5", "01234.5 0012345678 1?5"},
		{Separate, "1,234.5", "1,234.5"},
	} {
		if got, _ := c.commas.Rewrite(c.text); got != c.want {
			t.Errorf("%s: %q becomes %q, want %q", c.commas, c.text, got, c.want)
		}
	}
}

func FuzzRewrite(f *testing.F) {
	f.Add("x=-1,5; 1.234,5, h(1,2) 5,25E+01,1,5E-03\n1,234.5")
	f.Fuzz(func(t *testing.T, text string) {
		others := func(s string) string {
			return strings.Join(strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune("0123456789.,?", r) }), " ")
		}
		for _, commas := range InNumbers {
			if plain, _ := commas.Rewrite(text); len(plain) != len(text) || others(plain) != others(text) {
				t.Fatalf("%s: %q becomes %q", commas, text, plain)
			}
		}
		FindWitnesses(text).Settle(text)
	})
}
