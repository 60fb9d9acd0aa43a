package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/sdk"
	"github.com/dfgmvi/dfgmvi/sdk/sdktest"
)

// testdata/residuals.json comes from a NumPy implementation of the paper's problems.
func TestAgreesWithNumPy(t *testing.T) {
	var cases []struct {
		Options           json.RawMessage
		Points, Residuals [][]float64
	}
	data, err := os.ReadFile("testdata/residuals.json")
	if err == nil {
		err = json.Unmarshal(data, &cases)
	}
	if err != nil || len(cases) == 0 {
		t.Fatal(err)
	}
	for _, c := range cases {
		plugin := sdktest.Plugin{
			Command: []string{testenv.Binary(t, "plugins/analytic")}, Options: sdk.Options(c.Options), Points: c.Points,
		}
		if err := sdktest.Check(t.Context(), plugin); err != nil {
			t.Errorf("%s: %v", c.Options, err)
		}
		d, results, err := sdktest.Evaluate(t.Context(), plugin)
		if err != nil {
			t.Fatal(err)
		}
		for i, want := range c.Residuals {
			if diff := cmp.Diff(want, results[i].Values, cmpopts.EquateApprox(1e-14, 1e-14)); diff != "" {
				t.Errorf("%s at %v:\n%s", c.Options, c.Points[i], diff)
			}
		}
		start := []float64{0, 1}
		if d.NumParameters == 1 {
			start = []float64{3, 2}
		}
		if d.Kind != sdk.Residual || d.Parameters[0] != "theta[1]" || !slices.Equal(start, []float64{d.StartMean[0], d.StartSD[0]}) {
			t.Errorf("%s: %+v", c.Options, d)
		}
	}
}

func TestRefusesBadOptions(t *testing.T) {
	for options, want := range map[string]string{
		`{}`:                                   `"case" is missing`,
		`{"case": "bananna"}`:                  `did you mean "banana"?`,
		`{"case": "circle", "dim": 3}`:         `unknown option "dim"`,
		`{"case": "circle", "dimension": 1}`:   "at least 2",
		`{"case": "circle", "dimension": 1e9}`: "dimension",
		`{"case": "circle", "sigma": 1}`:       `"square" only`,
		`{"case": "square", "dimension": 2}`:   "has dimension 1",
		`{"case": "square", "sigma": 0}`:       "must be positive",
	} {
		if _, _, err := setup(t.Context(), sdk.Config{Options: sdk.Options(options)}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", options, err, want)
		}
	}
}

func TestStartedByHandExplains(t *testing.T) {
	out, err := exec.Command(testenv.Binary(t, "plugins/analytic")).CombinedOutput()
	if err == nil || !strings.Contains(string(out), "is a dfgmvi plugin") {
		t.Errorf("%v: %s", err, out)
	}
}
