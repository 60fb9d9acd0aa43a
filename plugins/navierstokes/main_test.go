package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/sdk"
	"github.com/dfgmvi/dfgmvi/sdk/sdktest"
)

// sdktest wants the same bits from every batch and process, even after a blow-up.
func TestKeepsTheContract(t *testing.T) {
	plugin := sdktest.Plugin{
		Command:    []string{testenv.Binary(t, "plugins/navierstokes")},
		Points:     priorDraws(1, 3),
		Failing:    [][]float64{slices.Repeat([]float64{100}, 128), slices.Repeat([]float64{1e200}, 128)},
		BadOptions: []sdk.Options{sdk.Options(`{"grid": 8}`)},
	}
	if err := sdktest.Check(t.Context(), plugin); err != nil {
		t.Error(err)
	}
}

func TestRefusesBadOptions(t *testing.T) {
	for options, want := range map[string]string{
		`{"gird": 64}`:               `did you mean "grid"?`,
		`{"grid": 18}`:               "at least 19, not 18, to hold wavenumber 6 of 128 modes",
		`{"grid": -64}`:              "at least 19",
		`{"grid": 100000}`:           "at most 2048",
		`{"modes": 2000}`:            "of 2000 modes",
		`{"modes": 0}`:               `"modes" must be from 1`,
		`{"forcing_wavenumber": 22}`: "at least 67, not 64, to hold wavenumber 22 of the forcing",
		`{"forcing_wavenumber": 0}`:  `set "forcing" to 0`,
		`{"steps": 0}`:               "at least 2",
		`{"steps": 1000000000}`:      "at most",
		`{"viscosity": -1}`:          "cannot be negative",
		`{"drift": [1]}`:             "[v1, v2]",
		`{"drift": 1}`:               "takes a list",
		`{"points": []}`:             "is empty",
		`{"points": [[1, 2], [3]]}`:  "point 2 must be a pair",
		`{"times": []}`:              "from 1 to",
		`{"times": [0]}`:             "positive and increasing",
		`{"times": [0.5, 0.25]}`:     "0.25 follows 0.5",
		`{"times": [1e300]}`:         "would take over",
		`{"observe": "sum"}`:         `"difference" or "value"`,
		`{"grid": 2048, "times": [` + counting(65) + `]}`: "has memory for 64 times",
	} {
		if _, _, err := setup(t.Context(), sdk.Config{Options: sdk.Options(options)}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", options, err, want)
		}
	}
}

func counting(count int) string {
	list := "1"
	for i := 2; i <= count; i++ {
		list += fmt.Sprint(",", i)
	}
	return list
}

// The example's truth must fit its data as well as the noise allows.
func TestExampleDataComeFromItsTruth(t *testing.T) {
	column := func(name string) (values []float64) {
		data, err := os.ReadFile(testenv.Root(t, "examples", "navierstokes", name))
		if err != nil {
			t.Fatal(err)
		}
		for _, line := range strings.Fields(string(data))[1:] {
			_, text, _ := strings.Cut(line, ",")
			value, err := strconv.ParseFloat(text, 64)
			if err != nil {
				t.Fatal(err)
			}
			values = append(values, value)
		}
		return values
	}
	predicted := solve(t, configured(t, `{}`), column("truth.csv"))
	if sd := floats.Distance(predicted, column("observations.csv"), 2) / math.Sqrt(70); !(math.Abs(sd-0.3) < 0.075) { // 3 standard errors
		t.Errorf("the noise is %g", sd)
	}
}

func TestExampleRunsAndDraws(t *testing.T) {
	testenv.Binary(t, "plugins/navierstokes")
	example, out := testenv.Root(t, "examples", "navierstokes"), filepath.Join(t.TempDir(), "out")
	for _, command := range [][]string{
		{
			testenv.Binary(t, "cmd/dfgmvi"), "run", filepath.Join(example, "problem.toml"), "--out", out,
			"--set", "method.iterations=2", "--set", "method.components=2", "--set", "model.options.grid=20",
		},
		{testenv.Python(t), filepath.Join(example, "figures.py"), out},
	} {
		if output, err := exec.CommandContext(t.Context(), command[0], command[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", command, err, output)
		}
	}
	if figures, _ := filepath.Glob(filepath.Join(out, "navier-stokes-*.png")); len(figures) != 3 {
		t.Errorf("drew %v", figures)
	}
}
