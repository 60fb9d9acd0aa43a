package problem_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same(t *testing.T, got, want any, options ...cmp.Option) {
	t.Helper()
	if diff := cmp.Diff(want, got, options...); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

// edit replaces the first old with new in a file of testdata/full, or all of it if old is empty.
type edit struct{ file, old, new string }

func toml(old, replacement string) edit { return edit{"problem.toml", old, replacement} }

// folder returns an edited copy of testdata/full.
func folder(t testing.TB, edits ...edit) string {
	t.Helper()
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("testdata/full")))
	for _, e := range edits {
		path, content := filepath.Join(dir, e.file), e.new
		if e.old != "" {
			data, err := os.ReadFile(path)
			if check(t, err); !strings.Contains(string(data), e.old) {
				t.Fatalf("%s has no %q", e.file, e.old)
			}
			content = strings.Replace(string(data), e.old, e.new, 1)
		}
		check(t, os.MkdirAll(filepath.Dir(path), 0o700))
		check(t, os.WriteFile(path, []byte(content), 0o600))
	}
	return dir
}

func load(t *testing.T, dir string, overrides ...string) *problem.Problem {
	t.Helper()
	p, err := problem.Load(dir, overrides)
	check(t, err)
	return p
}

func TestEveryKey(t *testing.T) {
	p := load(t, "testdata/full/problem.toml")
	same(t, p.Warnings, []string(nil))
	same(t, p.Model, problem.Model{
		Plugin: []string{"python3", "model.py"}, Workers: 8, Timeout: 10 * time.Minute, Launcher: []string{"ssh", "node7"},
		Options: sdk.Options(`{"run":"./solver deck.in","templates":{"deck.in":"deck.tpl"}}`),
	})
	same(t, p.MaxTime, 36*time.Hour)
	same(t, p.Settings, engine.Settings{
		Preset: engine.Paper, Seed: 7, MaxRuns: 5000, Components: 1, Iterations: 200, Dt: 0.5, Alpha: 1e-3, WeightFloor: 1e-8, Draws: 4000,
		Start: mixture.Even(mixture.Independent(make([]float64, 4), []float64{1, 1, 1, 1})),
	})
	type args = map[string]float64
	same(t, p.Spec, target.Spec{
		Parameters: []target.Parameter{
			{Name: "rate", Prior: target.Prior{Family: "lognormal", Args: args{"median": 0.4, "log_sd": 0.7}}},
			{Name: "theta[1]", Prior: target.Prior{Family: "normal", Args: args{"mean": 0}}},
			{Name: "theta[2]", Prior: target.Prior{Family: "normal", Args: args{"mean": 1.5}}},
			{Name: "g", Fixed: true, Value: 9.81},
			{Name: "loss", Tied: "rate", Ratio: 0.1, ModelScale: 2, ModelOffset: 1},
		},
		PriorCovariance: target.Covariance{Names: []string{"theta[2]", "theta[1]"}, Values: [][]float64{{4, 1}, {1, 9}}},
		Observations: []target.Observation{
			{Name: "hare1", Group: "hare", Value: 30, NoiseLevel: "sd_hare", Log: true},
			{Name: "lynx1", Group: "lynx", Value: 4, SD: 0.3, Log: true},
			{Name: "lynx2", Group: "lynx", Value: 6, SD: 0.1, Log: true},
			{Name: "depth", Group: "snow", Value: -1, SD: 2},
		},
		NoiseLevels: []target.NoiseLevel{{Name: "sd_hare", Prior: target.Prior{Family: "lognormal", Args: args{"median": 0.37, "log_sd": 1}}}},
	}, cmp.FilterPath(func(path cmp.Path) bool { return strings.Contains(path.Last().String(), "Source") }, cmp.Ignore()))
	same(t, p.Place("model.plugin"), "testdata/full/problem.toml, line 2")
	same(t, p.Locate(&engine.SettingError{Key: "start", Problem: "is wrong"}).Error(), "testdata/full/problem.toml, line 63: method.start is wrong")
}

func TestModelAloneLoads(t *testing.T) {
	p := load(t, folder(t, toml("", "[model]\nplugin = 'analytic'")))
	same(t, p.Model, problem.Model{Plugin: []string{"analytic"}, Retries: 1, Options: sdk.Options("{}")})
	same(t, p.Settings, engine.Settings{})
}

func TestOverrides(t *testing.T) {
	p := load(t, "testdata/full",
		"method.iterations=1", "method.iterations = 400", "method.preset=auto", "method.max_runs=", "model.timeout=90s", "model.launcher=slurm",
		"model.options.run=./solver -n=2", `model.options.templates."deck.in"=new.tpl`, "model.options.grid.size=[1, 2.5]", "model.options.absent=",
		"parameters.rate.median=2", "observations.groups.hare.sd.log_sd=3")
	same(t, p.Settings, engine.Settings{Preset: engine.Auto, Seed: 7, Components: 1, Iterations: 400, Dt: 0.5, Alpha: 1e-3, WeightFloor: 1e-8, Draws: 4000},
		cmpopts.IgnoreFields(engine.Settings{}, "Start"))
	same(t, fmt.Sprint(p.Model.Timeout, p.Model.Launcher), "1m30s [slurm]")
	same(t, string(p.Model.Options), `{"grid":{"size":[1,2.5]},"run":"./solver -n=2","templates":{"deck.in":"new.tpl"}}`)
	same(t, p.Spec.Parameters[0].Prior.Args["median"], 2.0)
	same(t, p.Spec.NoiseLevels[0].Prior.Args["log_sd"], 3.0)

	for override, want := range map[string]string{
		"method.iteration=4":       `unknown key "method.iteration": the nearest valid key is "method.iterations"`,
		"method.iteration=":        `unknown key "method.iteration"`,
		"iterations=4":             "there is also method.iterations",
		"method.dt=1":              "method.dt is 1: it must be between 0 and 1",
		"method.dt":                "write KEY=VALUE",
		"method.dt.x=1":            "dt is a value",
		"parameters.rat.mean=1":    `such as "rate"`,
		"parameters.rate.median=0": "median is 0",
	} {
		_, err := problem.Load("testdata/full", []string{override})
		if !fault.IsInput(err) || !strings.HasPrefix(err.Error(), "--set "+override+": ") || !strings.Contains(err.Error(), want) {
			t.Errorf("--set %s: got %v, want %q", override, err, want)
		}
	}
}

// Each slip must give one message, with no others in its wake.
func TestMistakes(t *testing.T) {
	for e, want := range map[edit]string{
		toml("workers", "wrokers"):                           `line 3: unknown key "model.wrokers": the nearest valid key is "model.workers"`,
		toml("workers", "seed"):                              "there is also method.seed",
		toml("[method]", "[methods]"):                        `line 52: unknown key "methods": the nearest valid key is "method"`,
		toml("[model]", "[Model]"):                           `line 1: unknown key "Model": the nearest valid key is "model"`,
		toml("log_sd = 0.7", "sd = 0.7"):                     `line 16: unknown key "parameters.sd" for a lognormal prior: the nearest valid key is "log_sd"`,
		toml("median = 0.37", "medain = 0.37"):               `line 45: unknown key "observations.groups.sd.medain"`,
		toml("covariance =", "covarience ="):                 `line 36: unknown key "prior.covarience"`,
		toml("", ""):                                         "no plugin is named",
		toml("workers = 8", "workers = 0"):                   "line 3: model.workers is 0",
		toml("workers = 8", "workers = 1.5"):                 "a whole number",
		toml("workers = 8", `workers = "8"`):                 "without quotation marks",
		toml(`"10m"`, "600"):                                 "line 4: model.timeout is 600: it must be a positive time with its unit",
		toml(`"10m"`, `"0s"`):                                "positive time",
		toml(`["ssh", "node7"]`, `"ssh node7"`):              "as a list",
		toml(`"./solver deck.in"`, "inf"):                    "line 9: model.options.run is +Inf",
		toml("dt = 0.5", "dt = 0"):                           "line 59: method.dt is 0",
		toml("dt = 0.5", "dt = nan"):                         "method.dt is NaN",
		toml("max_runs = 5e3", "max_runs = 0"):               "method.max_runs is 0",
		toml("seed = 7", "seed = -1"):                        "method.seed is -1",
		toml(`"paper"`, `"fast"`):                            `line 53: method.preset is "fast"`,
		toml("components = 1", "components = 2"):             "line 57: method.components is 2",
		toml(`"lognormal"`, `"log-normal"`):                  `line 14: parameter "rate": there is no prior "log-normal"; did you mean "lognormal"`,
		toml(`"lognormal"`, `"Gaussian"`):                    `did you mean "normal"`,
		toml("log_sd = 0.7", "log_sd = -1"):                  `line 16: parameter "rate": log_sd is -1`,
		toml("log_sd = 0.7", ""):                             `line 13: parameter "rate": a lognormal prior needs`,
		toml(`prior = "lognormal"`, ""):                      "but no prior",
		toml(`name = "g"`, ""):                               "line 24: this parameter has no name",
		toml(`name = "g"`, `name = "rate"`):                  `line 25: duplicate parameter name "rate"`,
		toml("fixed = 9.81", "fixed = true"):                 "parameters.fixed is true: it must be a number",
		toml("fixed = 9.81", "fixed = 1\nprior = 'normal'"):  "both prior and fixed",
		toml("[0, 1.5]", "[0, 1, 2]"):                        "line 22: parameters.mean is a list of 3: it must be a number, or a list of 2",
		toml("size = 2", "size = 0"):                         "parameters.size is 0",
		toml("ratio = 0.1", "ratio = 0"):                     "parameters.ratio is 0",
		toml(`tied = "rate"`, `tied = "rat"`):                `(the nearest is "rate")`,
		toml("", "model.plugin='x'\n[parameters]\nname='a'"): "line 2: parameters is a table: it must be a list of tables, each headed [[parameters]]",
		toml("", "model.plugin='x'\nparameters=[\n{name='a',fixed=1},\n{name='b',fixd=1}]"): `line 4: unknown key "parameters.fixd"`,
		toml("sd = 0.3", "sd = 0"):                             "line 40: observations.sd is 0",
		toml(`"log"`, `"log10"`):                               "natural logarithm",
		toml(`name = "snow"`, `name = "Hare"`):                 `duplicate group "Hare"`,
		toml(`name = "hare"`, `name = "hares"`):                `the nearest group there is "Hare"`,
		toml(`"data.csv"`, `"Data.CSV.csv"`):                   `nearest in that folder is "data.csv"`,
		toml(`"data.csv"`, `"in\new.csv"`):                     "starts an escape",
		toml(`"data.csv"`, `"in\data.csv"`):                    "line 39: invalid",
		toml(`"data.csv"`, `{ path = "data.csv", shet = "" }`): `the nearest valid key is "observations.file.sheet"`,
		toml("sd = 0.3", "sd = 0,3"):                           "with a decimal point",
		toml("sd = 0.3", "sd = .3"):                            "a digit on each side",
		toml("1e-3", "1.0d-3"):                                 "exponent with e",
		toml(`"paper"`, "paper"):                               "between quotation marks",
		toml(`"paper"`, "“paper”"):                             "straight quotation marks",
		toml("seed = 7", "seed = 7\nseed = 8"):                 "line 55: key seed is already defined",
		{"data.csv", "lynx1,4", "lynx1,-4"}:                    `data.csv, line 3: observation "lynx1" is -4, but transform = "log"`,
		{"data.csv", "0.1", "0"}:                               `data.csv, line 4: the sd of "lynx2" is 0`,
		{"data.csv", "30,", "30,1"}:                            "line 45: no observation is left for the unknown sd_hare",
		{"prior.csv", "1,9", "1,0.1"}:                          "prior.csv: the covariance is not positive definite",
		{"start.json", "[[0,", "[[null,"}:                      `start.json: "means" does not hold numbers`,
		{"start.json", "weights", "weight"}:                    `the nearest valid key is "weights"`,
		{"start.json", "[[[1", "\n[[[1,"}:                      "start.json, line 2",
		{"start.json", "[[[1", "[[[-1"}:                        "start.json: component 1: the covariance is not positive definite",
	} {
		_, err := problem.Load(folder(t, e), nil)
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%q:\n got %v\nwant %s", e, err, want)
		}
	}
}

func TestMistakesComeTogether(t *testing.T) {
	_, err := problem.Load(folder(t, toml("workers", "wrokers"), toml("log_sd = 0.7", "log_sd = 0"), toml("dt = 0.5", "dt = 2"), edit{"data.csv", "30", "x"}), nil)
	if err == nil || strings.Count(err.Error(), "\n") != 3 {
		t.Errorf("want four lines, got %v", err)
	}
}

func TestNoiseThatMayNotApplyAsMeantIsPointedOut(t *testing.T) {
	for e, want := range map[edit]string{
		{"data.csv", "4,,lynx", "4,,hares"}:  `data.csv, line 3: the group "hares" takes the common sd and transform: did you mean "hare"?`,
		{"data.csv", "0.1,lynx", "0.1,hare"}: "line 45: the unknown sd_hare does not apply to the 1 of",
		{"data.csv", "-1,", "-1,5"}:          "line 49: this sd has no effect",
	} {
		if warnings := load(t, folder(t, e)).Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], want) {
			t.Errorf("got %q, want %s", warnings, want)
		}
	}
}

func TestNoiseCovarianceLeavesTheRestTheirSD(t *testing.T) {
	edits := []edit{toml("sd = 0.3", "sd = 0.3\ncovariance = 'noise.csv'"), {"noise.csv", "", "lynx2,lynx1\n0.04,0\n0,1\n"}}
	_, err := problem.Load(folder(t, edits...), nil)
	if err == nil || !strings.Contains(err.Error(), "would have no effect") {
		t.Errorf("got %v", err)
	}
	p := load(t, folder(t, append(edits, edit{"data.csv", "depth", "fox,1,,\ndepth"})...))
	bound, err := target.Bind(p.Spec, sdk.Description{}, nil)
	check(t, err)
	same(t, []float64{bound.Observations[1].SD, bound.Observations[2].SD, bound.Observations[3].SD}, []float64{1, 0.2, 0.3})
	if len(bound.Warnings) != 1 || !strings.Contains(bound.Warnings[0], `replaces the different sd stated for "lynx2"`) {
		t.Errorf("got %q", bound.Warnings)
	}
}

func TestFingerprintIgnoresWhatDoesNotMatter(t *testing.T) {
	want := load(t, "testdata/full").Fingerprint()
	original, err := os.ReadFile("testdata/full/problem.toml")
	check(t, err)
	windows := strings.ReplaceAll(string(original), "\n", "\r\n")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	check(t, err)
	for name, edits := range map[string][]edit{
		"a moved folder":  nil,
		"layout":          {toml("median = 0.4\nlog_sd = 0.7", "log_sd = 7e-1 # wide\n  median=0.40")},
		"byte-order mark": {toml("", "\ufeff"+windows)},
		"UTF-16":          {toml("", wide)},
		"Windows-1252":    {toml("", "# \xb5m\r\n"+windows)},
		"a Windows path, and the same data saved otherwise": {
			toml(`"data.csv"`, `{ path = 'in\new.txt', decimal = "," }`),
			{"in/new.txt", "", "Group;Name;Value;SD\nhare;hare1;30;\nlynx;lynx1;4;\nlynx;lynx2;6;0,1\nsnow;depth;-1;\n"},
		},
	} {
		p := load(t, folder(t, edits...), "model.workers=1", "model.timeout=", "model.retries=3", "model.launcher=slurm",
			"method.max_runs=9", "method.iterations=9", "method.max_time=1h", "method.draws=9")
		if changes := want.Changes(p.Fingerprint()); changes != nil || p.Warnings != nil {
			t.Errorf("%s: %q %q", name, changes, p.Warnings)
		}
	}
}

func TestFingerprintNamesTheChange(t *testing.T) {
	before := load(t, "testdata/full").Fingerprint()
	for e, want := range map[edit]string{
		toml("median = 0.4", "median = 0.5"):                          `parameter "rate" has changed from prior lognormal(median = 0.4, log_sd = 0.7) to prior lognormal(median = 0.5, log_sd = 0.7)`,
		toml("9.81", "1.62"):                                          `parameter "g" has changed from fixed at 9.81 to fixed at 1.62`,
		toml("model_offset = 1", ""):                                  "model_scale 2, model_offset 0",
		toml("[prior]", "[[parameters]]\nname='z'\nfixed=1\n[prior]"): `parameter "z" was added`,
		toml("deck.tpl", "new.tpl"):                                   "model.options.templates has changed",
		toml("model.py", "other.py"):                                  "model.plugin has changed",
		toml("sd = 0.3", "sd = 0.4"):                                  `the noise of observation "lynx1" has changed from sd 0.3 with transform "log" to sd 0.4`,
		toml("0.37", "0.5"):                                           "the prior of sd_hare has changed",
		toml("seed = 7", ""):                                          "method.seed has changed from 7 to 0",
		toml("dt = 0.5", ""):                                          "method.dt has changed from 0.5 to the default",
		{"data.csv", "30", "30.000000000001"}:                         `observation "hare1" has changed from 30 to 30.000000000001`,
		{"data.csv", "lynx1,4,,lynx\nlynx2,6,0.1,lynx", "lynx2,6,0.1,lynx\nlynx1,4,,lynx"}: "the order of the observations has changed",
		{"prior.csv", "9", "8"}:      "prior.covariance has changed",
		{"start.json", "[[0", "[[1"}: "method.start has changed",
	} {
		if changes := before.Changes(load(t, folder(t, e)).Fingerprint()); len(changes) != 1 || !strings.Contains(changes[0], want) {
			t.Errorf("%q:\n got %q\nwant %s", e, changes, want)
		}
	}
}

func manyObservations(count int) edit {
	var rows strings.Builder
	for i := range count {
		fmt.Fprintf(&rows, "y%d,%d.5,,lynx\n", i, i)
	}
	return edit{"data.csv", "depth", rows.String() + "depth"}
}

func TestFingerprintOfALongTableStaysSmall(t *testing.T) {
	before := load(t, folder(t, manyObservations(5000))).Fingerprint()
	after := load(t, folder(t, manyObservations(5000), edit{"data.csv", "y2500,", "y2500,1"})).Fingerprint()
	same(t, before.Changes(after), []string{`the block of observations from "y1997" to "y2996" has changed`})
	if len(before) > 50 {
		t.Errorf("%d pieces", len(before))
	}
}

func BenchmarkLoad100000Observations(b *testing.B) {
	dir := folder(b, manyObservations(100_000))
	for b.Loop() {
		p, err := problem.Load(dir, nil)
		check(b, err)
		p.Fingerprint()
	}
}

func FuzzLoad(f *testing.F) {
	original, err := os.ReadFile("testdata/full/problem.toml")
	check(f, err)
	f.Add(string(original), "method.dt=0.1")
	f.Add("model={plugin='x'}\nparameters=[{name='a',size=2,prior='beta',a=[1,2],b=3},{name='b',prior='normal',mean=0,sd=1,lower=0}]\n"+
		"[observations]\nfile={path='data.csv'}\nsd={prior='gamma',shape=2,scale=1}", "parameters.a.b=1e-3")
	path := filepath.Join(folder(f), "problem.toml")
	f.Fuzz(func(t *testing.T, content, override string) {
		confine := strings.NewReplacer("/", "_", `\`, "_") // no path may lead out of the folder
		content, override = confine.Replace(content), confine.Replace(override)
		check(t, os.WriteFile(path, []byte(content), 0o600))
		p, err := problem.Load(path, []string{override})
		if err == nil {
			if changes := p.Fingerprint().Changes(p.Fingerprint()); changes != nil {
				t.Fatal(changes)
			}
			if len(p.Spec.Parameters) < 100 {
				_, err = target.Bind(p.Spec, sdk.Description{}, nil)
			}
		}
		if err != nil && !fault.IsInput(err) {
			t.Fatalf("not bad input: %v", err)
		}
	})
}
