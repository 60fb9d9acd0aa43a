package store

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestVariableNames(t *testing.T) {
	names := []string{"chain", "theta[2]", "chain_1", "k/m", "theta[7]", "theta", "-x ", "a[01]", "v[1]", "v_dim_0"}
	want := []string{"chain_2", "theta", "chain_1", "k_m", "theta_1", "_-x", "a[01]", "v", "v_dim_0"}
	all := variables(names)
	if got := each(all, func(v *variable) string { return v.name }); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if theta := all[1]; !slices.Equal(theta.columns, []int{1, 4}) || !slices.Equal(theta.indices, []int64{2, 7}) || all[7].axis != "v_dim_0_1" {
		t.Errorf("got %+v and %+v", theta, all[7])
	}
}

func TestAnyNamesBecomeDistinctLegalVariables(t *testing.T) {
	name := rapid.OneOf(rapid.StringN(1, -1, 300), rapid.StringMatching(`(chain|draw|a|\.)[_/ ]?(1|_dim_0)?(\[[12]\])?`))
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfDistinct(name, rapid.ID).Draw(t, "names")
		seen, columns := map[string]bool{"chain": true, "draw": true}, 0
		for _, v := range variables(names) {
			columns += len(v.columns)
			for _, name := range slices.DeleteFunc([]string{v.name, v.axis}, func(s string) bool { return s == "" }) {
				if seen[name] || len(name) > 256 || len(name) <= 200 && legal(name) != name {
					t.Fatalf("%q is repeated or illegal", name)
				}
				seen[name] = true
			}
		}
		if columns != len(names) {
			t.Fatalf("%d of %d parameters have a variable", columns, len(names))
		}
	})
}
