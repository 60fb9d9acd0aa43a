package noisy_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// petabTable returns the rows of one of Raia's tables, by heading.
func petabTable(t *testing.T, kind string) (rows []map[string]string) {
	file, err := os.Open(testenv.Data(t, "petab", "Raia_CancerResearch2011", kind+"_Raia_CancerResearch2011.tsv"))
	must(t, err)
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comma = '\t'
	records, err := reader.ReadAll()
	must(t, err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for j, heading := range records[0] {
			row[heading] = record[j]
		}
		rows = append(rows, row)
	}
	return rows
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Each of Raia's eight observables has the noise sd_abs + sd_rel g, with both unknown.
// The collection's table of simulations stands in for the model.
func TestRaiasNoiseCanBeStatedExactly(t *testing.T) {
	number := func(cell string) float64 {
		x, err := strconv.ParseFloat(cell, 64)
		must(t, err)
		return x
	}
	nominal := map[string]float64{}
	for _, row := range petabTable(t, "parameters") {
		nominal[row["parameterId"]] = number(row["nominalValue"])
	}
	const prior = `{ prior = "loguniform", lower = 1e-6, upper = 1e3 }` // some nominal values lie on PEtab's bound
	toml := "[model]\nplugin = \"m\"\n[[parameters]]\nname = \"a\"\nprior = \"normal\"\nmean = 0\nsd = 1\n[observations]\nfile = \"data.csv\"\ncombine = \"linear\"\n"
	data, values, want := "name,value,group\n", map[string]float64{}, 0.0
	var simulated []float64
	simulations := petabTable(t, "simulatedData")
	for i, row := range petabTable(t, "measurementData") {
		group, g := row["observableId"], number(simulations[i]["simulation"])
		absolute, relative, _ := strings.Cut(row["noiseParameters"], ";")
		if _, seen := values["sd_"+group]; !seen {
			toml += fmt.Sprintf("[[observations.groups]]\nname = %q\nsd = %s\nrelative_sd = %[2]s\n", group, prior)
		}
		values["sd_"+group], values["relative_sd_"+group] = nominal[absolute], nominal[relative]
		data, simulated = data+fmt.Sprintf("y%d,%s,%s\n", i, row["measurement"], group), append(simulated, g)
		want += distuv.Normal{Mu: g, Sigma: nominal[absolute] + nominal[relative]*g}.LogProb(number(row["measurement"]))
	}
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "problem.toml"), []byte(toml), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "data.csv"), []byte(data), 0o600))
	p, err := problem.Load(filepath.Join(dir, "problem.toml"), nil)
	must(t, err)
	bound, err := target.Bind(p.Spec, sdk.Description{}, engine.Func(func([]float64) ([]float64, error) { return simulated, nil }))
	must(t, err)
	var point []float64
	for _, c := range bound.Coordinates {
		point = append(point, c.FromNatural(values[c.Name]))
	}
	runs, err := bound.Target.Model.Evaluate(t.Context(), [][]float64{point[:1]})
	must(t, err)
	got := floats.Sum(bound.LogLikelihoods(point, runs[0].Values))
	if t.Logf("the log likelihood is %.4f", got); len(point) != 17 || !(math.Abs(got-want) < 1e-6) {
		t.Errorf("want %v, and 16 unknowns of the noise in place of %d", want, len(point)-1)
	}
}
