package store_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dfgmvi/dfgmvi/engine/target"
)

func TestLabelsAndThePriorsFactorComeBack(t *testing.T) {
	want := unstarted()
	want.Labels, want.PriorFactor = target.Labels{{Of: "theta[*]", Text: "Flux", Unit: "m³/s"}}, []float64{2}
	if diff := cmp.Diff(want, reread(t, want), samePosterior); diff != "" {
		t.Error(diff)
	}
}
