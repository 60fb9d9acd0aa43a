package examples

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/io/table"
)

func TestAquiferTutorialCoversTheTrueForecasts(t *testing.T) {
	t.Parallel()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir, script := t.TempDir(), "rm -rf project out\n"
	must(os.CopyFS(dir, os.DirFS("aquifer")))
	page, err := os.ReadFile(filepath.Join(dir, "README.md"))
	must(err)
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		script += block[1]
	}
	shell(t, dir, strings.ReplaceAll(script, "1000", "300"))

	type figures struct {
		Name     string
		Mean, SD float64
	}
	var s struct {
		Forecasts []figures
		Prior     []figures `json:"prior_forecasts"`
		Findings  []struct{ Code string }
	}
	must(json.Unmarshal(shell(t, dir, "dfgmvi summary out --json"), &s))
	if len(s.Forecasts) != 4 || slices.ContainsFunc(s.Findings, func(f struct{ Code string }) bool { return f.Code == "prior_conflict" }) {
		t.Fatalf("got %+v", s)
	}
	for i, f := range s.Forecasts {
		truth, _, err := table.File{Path: filepath.Join(dir, "true-outputs.csv")}.Points([]string{f.Name})
		must(err)
		miss, share := (truth.Values[0][slices.Index(truth.Names, f.Name)]-f.Mean)/f.SD, f.SD/s.Prior[i].SD
		if t.Logf("%s: the truth is %.2f sd from the mean, and the sd is %.2f of the prior's", f.Name, miss, share); !(math.Abs(miss) < 3 && share < 0.6) {
			t.Fail()
		}
	}

	ensemble, _, err := table.File{Path: filepath.Join(dir, "posterior.csv")}.Points(nil)
	must(err)
	report, err := os.ReadFile(filepath.Join(dir, "out", "report.html"))
	must(err)
	if len(ensemble.Names) != 2503 || len(report) > 10e6 || !strings.Contains(string(report), `id="plot-field-1"`) {
		t.Errorf("the ensemble has %d columns, and the report %d bytes, or it has no maps", len(ensemble.Names), len(report))
	}
}
