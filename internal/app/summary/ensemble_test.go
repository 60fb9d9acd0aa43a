package summary

import (
	"fmt"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/store"
)

func TestAnEnsembleHasEveryParameterAndNoNoiseLevel(t *testing.T) {
	names, values := AllParameters(&store.Posterior{
		Coordinates: []target.Coordinate{{Name: "K"}, {Name: "sd", Noise: true}},
		Fixed:       []target.Parameter{{Name: "S", Value: 5}},
		Tied:        []target.Parameter{{Name: "kv", Tied: "K", Ratio: 0.5}, {Name: "sv", Tied: "S", Ratio: 2}},
	})
	if got := fmt.Sprint(EnsembleHeader(names), values([]float64{2, 9})); got != "[real_name k s kv sv] [2 5 1 10]" {
		t.Error(got)
	}
}
