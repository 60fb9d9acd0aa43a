package summary

import (
	"fmt"
	"slices"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/store"
)

func TestAnEnsembleHasEveryParameterAndNoNoiseLevel(t *testing.T) {
	header, rows := AsEnsemble(&store.Posterior{
		Coordinates: []target.Coordinate{{Name: "K"}, {Name: "sd", Noise: true}},
		Fixed:       []target.Parameter{{Name: "S", Value: 5}},
		Tied:        []target.Parameter{{Name: "kv", Tied: "K", Ratio: 0.5}, {Name: "sv", Tied: "S", Ratio: 2}},
	}, slices.Values([][]float64{{2, 9}, {4, 9}}))
	if got := fmt.Sprint(header, slices.Collect(rows)); got != "[real_name k s kv sv] [[0 2 5 1 10] [1 4 5 2 10]]" {
		t.Error(got)
	}
}
