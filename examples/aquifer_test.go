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

	// The folder keeps the answer of the tutorial's own question.
	var saved struct {
		Answer struct {
			NewRuns int `json:"new_runs"`
			Worth   []struct {
				Candidate string
				Share     float64
			}
		}
	}
	answer, err := os.ReadFile(filepath.Join(dir, "out", "worth.json"))
	must(err)
	must(json.Unmarshal(answer, &saved))
	shares := map[string]float64{}
	for _, w := range saved.Answer.Worth {
		shares[w.Candidate] = w.Share
	}
	var drilled struct{ Forecasts []figures }
	must(json.Unmarshal(shell(t, dir, "dfgmvi summary drilled --json"), &drilled))
	const head = 2
	ratio := drilled.Forecasts[head].SD / s.Forecasts[head].SD
	expected, fall := shares["site_21_41"], 1-ratio*ratio
	t.Logf("the new well was to remove %.2f of the variance of %s, and removed %.2f", expected, s.Forecasts[head].Name, fall)
	// Each variance comes from 30 draws, so their ratio is known within a factor of two.
	if len(shares) != 1250 || saved.Answer.NewRuns > 0 || !(expected > 0.25 && shares["site_45_05"] < 0.15 && math.Abs(math.Log((1-fall)/(1-expected))) < 1) {
		t.Errorf("%d candidates took %d new runs, and a far one has the share %.2f", len(shares), saved.Answer.NewRuns, shares["site_45_05"])
	}

	ensemble, err := os.ReadFile(filepath.Join(dir, "posterior.csv"))
	must(err)
	header, _, _ := strings.Cut(string(ensemble), "\n")
	columns := strings.Count(header, ",") + 1
	report, err := os.ReadFile(filepath.Join(dir, "out", "report.html"))
	must(err)
	if columns != 2503 || len(report) > 10e6 || !strings.Contains(string(report), `id="plot-field-1"`) {
		t.Errorf("the ensemble has %d columns, and the report %d bytes, or it has no maps", columns, len(report))
	}
}
