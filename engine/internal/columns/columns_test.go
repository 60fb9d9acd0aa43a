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

func TestAnOptionalFieldMayBeAbsentButNotDamaged(t *testing.T) {
	type before struct{ Steps int }
	type after struct {
		Steps int
		Step  struct{ From, To int } `column:"step,optional"`
	}
	var got after
	if err := Decode(Encode(&before{Steps: 3}), &got); err != nil || got != (after{Steps: 3}) {
		t.Errorf("got %v, %v", got, err)
	}
	got.Step.To = 7
	encoded, again := Encode(&got), after{}
	if err := Decode(encoded, &again); err != nil || again != got {
		t.Errorf("got %v, %v", again, err)
	}
	if delete(encoded, "step.from"); Decode(encoded, new(after)) == nil {
		t.Error("half of an optional field was accepted")
	}
}
