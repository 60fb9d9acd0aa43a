package sdktest_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/sdk"
	"github.com/dfgmvi/dfgmvi/sdk/sdktest"
)

func Example() {
	err := sdktest.Check(context.Background(), sdktest.Plugin{
		Command:    []string{"go", "run", "github.com/dfgmvi/dfgmvi/plugins/analytic"},
		Options:    sdk.Options(`{"case": "double-banana"}`),
		Points:     [][]float64{{0, 0}, {-1, 2}},
		Failing:    [][]float64{{1, 1}}, // takes the logarithm of zero
		BadOptions: []sdk.Options{sdk.Options(`{"case": "apple"}`)},
	})
	fmt.Println(err)
	// Output: <nil>
}

func python(t *testing.T, flaw string) sdktest.Plugin {
	return sdktest.Plugin{
		Command:    []string{testenv.Python(t), testenv.Root(t, "sdk", "sdktest", "testdata", "plugin.py")},
		Options:    sdk.Options(fmt.Sprintf(`{"flaw": %q}`, flaw)),
		Points:     [][]float64{{1, 2}, {3, 4}},
		Failing:    [][]float64{{1, 0}},
		BadOptions: []sdk.Options{sdk.Options(`{"colour": 1}`)},
	}
}

func TestPythonPluginFromTheProtoAlone(t *testing.T) {
	t.Parallel()
	if err := sdktest.Check(t.Context(), python(t, "")); err != nil {
		t.Fatal(err)
	}
	d, results, err := sdktest.Evaluate(t.Context(), python(t, ""))
	if err != nil || d.NumOutputs != 2 || !slices.Equal(results[1].Values, []float64{7, 0.75}) {
		t.Errorf("got %+v, %v, %v", d, results, err)
	}
}

func TestCheckFindsEachFlaw(t *testing.T) {
	for flaw, want := range map[string]string{
		"no start":     "Gaussian to start from",
		"same names":   `two of its parameters are named "a"`,
		"missing file": "absent",
		"history":      "in one batch",
		"batch":        "in one batch",
		"process":      "in another process",
		"raises":       "division by zero",
		"short reply":  "1 values where its sizes add up to 2",
	} {
		t.Run(flaw, func(t *testing.T) {
			t.Parallel()
			if err := sdktest.Check(t.Context(), python(t, flaw)); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		})
	}
}
