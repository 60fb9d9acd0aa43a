package columns

import (
	"maps"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"
)

type tree struct {
	Name   string
	Leaves []struct {
		On   bool
		Size uint8
		Rows [][]float64 `column:"table"`
	}
}

func TestRoundTripAndDamage(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.Make[tree]().Draw(t, "tree")
		encoded := Encode(&want)
		var got tree
		if err := Decode(encoded, &got); err != nil || !cmp.Equal(got, want, cmpopts.EquateEmpty()) {
			t.Fatalf("got %v, %v", got, err)
		}
		name := rapid.SampledFrom(slices.Sorted(maps.Keys(encoded))).Draw(t, "column")
		whole := encoded[name]
		for _, damaged := range [][]float64{whole[1:], append(whole, 0)} {
			if encoded[name] = damaged; Decode(encoded, new(tree)) == nil {
				t.Fatalf("%d values of %d were accepted", len(damaged), len(whole))
			}
		}
	})
}
