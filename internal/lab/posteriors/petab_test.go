package posteriors

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

func simulatedTable(t *testing.T, name string) []float64 {
	paths, _ := filepath.Glob(testenv.Data(t, "petab", name+"_*", "simulatedData_*.tsv"))
	if len(paths) != 1 {
		t.Fatalf("%s has %d simulated tables", name, len(paths))
	}
	file, err := os.Open(paths[0])
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comma = '\t'
	rows, err := reader.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	column, values := slices.Index(rows[0], "simulation"), make([]float64, len(rows)-1)
	for i, row := range rows[1:] {
		if values[i], err = strconv.ParseFloat(row[column], 64); err != nil {
			t.Fatal(err)
		}
	}
	return values
}

// Zheng's table is a copy of its measurements, so it is left out. Crauste's fit
// lies next to a pole, which magnifies the error of any solver.
func TestPEtabModelsGiveTheSimulatedTables(t *testing.T) {
	for name, tolerance := range map[string]float64{"Boehm": 1e-5, "Crauste": 1e-3, "Elowitz": 1e-4} {
		t.Run(name, func(t *testing.T) {
			want := simulatedTable(t, name)
			load(t, name)
			k, _ := openKinetics(name)
			got, err := k.predict(k.nominal())
			if err != nil || len(got) != len(want) {
				t.Fatalf("%d predictions of %d: %v", len(got), len(want), err)
			}
			for i := range want {
				near(t, "prediction "+strconv.Itoa(i), got[i], want[i], tolerance*math.Abs(want[i]))
			}
		})
	}
}

// The expected values are from libroadrunner, at a relative tolerance of 1e-8.
func TestLikelihoodsOfThePublishedFits(t *testing.T) {
	for name, want := range map[string]float64{"Boehm": 138.222, "Crauste": 190.966, "Elowitz": -63.203, "Zheng": -278.334} {
		t.Run(name, func(t *testing.T) {
			p := load(t, name)
			near(t, "the published fit", p.Fit.Published, want, 0.01)

			k, _ := openKinetics(name)
			x := k.nominal()
			for j, parameter := range k.Parameters {
				mapping, _ := parameter.prior(1).Mapping()
				x[j] = mapping.FromNatural(x[j])
			}
			runs, err := p.Target.Model.Evaluate(t.Context(), [][]float64{x})
			if err != nil {
				t.Fatal(err)
			}
			near(t, "a result at that fit", p.Fit.Best(engine.Result{BestResiduals: runs[0].Values}), want, 0.01)
		})
	}
}
