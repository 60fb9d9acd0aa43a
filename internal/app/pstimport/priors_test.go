package pstimport

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/io/pest"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/io/table"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// copyCase returns the control file in a copy of its folder, with some files added to.
func copyCase(t *testing.T, path string, additions map[string]string) string {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(filepath.Dir(path))))
	for name, addition := range additions {
		old, _ := os.ReadFile(filepath.Join(dir, name))
		must(t, os.WriteFile(filepath.Join(dir, name), append(old, addition...), 0o666))
	}
	return filepath.Join(dir, filepath.Base(path))
}

// beforeBounds returns the imported prior as PEST has it: in log10, and not yet cut off.
func beforeBounds(t *testing.T, p *problem.Problem) (names []string, means []float64, covariance [][]float64) {
	t.Helper()
	bound, err := target.Bind(p.Spec, sdk.Description{}, nil)
	must(t, err)
	var sds []float64
	for _, c := range bound.Coordinates {
		if args := c.Prior.Args; c.Prior.Family == "lognormal" {
			means, sds = append(means, math.Log10(args["median"])), append(sds, args["log_sd"]/math.Ln10)
		} else {
			means, sds = append(means, args["mean"]), append(sds, args["sd"])
		}
	}
	covariance = bound.Target.Start.Covariance() // of normal scores
	for i, row := range covariance {
		for j := range row {
			row[j] *= sds[i] * sds[j]
		}
	}
	return bound.Names(), means, covariance
}

// The files are those that io/pest/testdata/pyemu/make.py had pyEMU write.
func TestImportedPriorsHaveTheCovarianceThatPyEMUMakes(t *testing.T) {
	folder := testenv.Root(t, "io", "pest", "testdata", "pyemu")
	for _, c := range []struct {
		control, option, want string
		tolerance             float64
	}{
		{"case.pst", "", "bounds", 1e-9},
		{"case.pst", "++parcov(prior.cov)", "prior", 1e-6},
		{"case.pst", "++parcov(PRIOR.JCB)", "prior", 1e-9},
		{"case.pst", "++parameter_covariance(classic.jcb)", "prior", 1e-9},
		{"case.pst", "++parcov(prior.unc)", "unc", 1e-6},
		{"regularised.pst", "", "regularised", 1e-9},
		// The correlations of 40 realisations are enough for eight parameters.
		{"case.pst", "++ies_par_en(ensemble.csv)", "ensemble", 0.1},
		{"case.pst", "++da_par_en(ensemble.jcb)", "ensemble", 0.1},
	} {
		p, _ := load(t, copyCase(t, filepath.Join(folder, c.control), map[string]string{c.control: c.option}))
		names, _, got := beforeBounds(t, p)
		want, _, err := table.File{Path: filepath.Join(folder, c.want+".want.csv")}.Covariance(names)
		must(t, err)
		worst := 0.0
		for a, row := range want.Values {
			for b, value := range row {
				miss := got[slices.Index(names, want.Names[a])][slices.Index(names, want.Names[b])] - value
				worst = max(worst, math.Abs(miss)/math.Sqrt(want.Values[a][a]*want.Values[b][b]))
			}
		}
		t.Logf("%s %s: %.2g", c.control, c.option, worst)
		if !(worst < c.tolerance) || len(names) != len(want.Names) || len(p.Warnings) > 0 {
			t.Errorf("%s %s: an entry is off by %v of its scale; warnings: %q", c.control, c.option, worst, p.Warnings)
		}
	}
}

func TestEquationsBecomeThePriorsThatTheyState(t *testing.T) {
	for _, c := range []struct {
		equations, group string
		means            []float64 // of log10 k, and h
		covariance       [][]float64
		note             string
	}{
		{"p 2 * log(K) = -1 5 g", "", []float64{-0.5, 3}, [][]float64{{0.01, 0}, {0, 4}}, `became the priors of "k"`},
		// kv is a tenth of k, and s is fixed at 5.
		{"p 1 * log(kv) + 1 * s = 3.5 10 g", "", []float64{-0.5, 3}, [][]float64{{0.01, 0}, {0, 4}}, `became the priors of "k"`},
		{"p 1 * h = 1 1 g\nq 1 * h = 2 2 g", "", []float64{-1, 1.8}, [][]float64{{1, 0}, {0, 0.2}}, `became the priors of "h"`},
		{"p 1 * h = 1 1 g\nq 1 * h - 1 * log(k)\n& = 2 2 g", "", []float64{-1, 1}, [][]float64{{1.25, 1}, {1, 1}}, "became correlations"},
		{"p 1 * log(k) = 0 9 g\nq 1 * h = 2 9 g", "g g.cov", []float64{0, 2}, [][]float64{{0.04, 0.1}, {0.1, 1}}, "g.cov, not the weights"},
		// The precision is [[1.5, -1], [-1, 1.125]], with half of that from the bounds.
		{"p 1 * h - 1 * log(k) = 4 1 g", "", []float64{-1, 3}, [][]float64{{18.0 / 11, 16.0 / 11}, {16.0 / 11, 24.0 / 11}}, "leave the level"},
		{"p 1 * other = 1 1 g", "", []float64{-1, 3}, [][]float64{{1, 0}, {0, 4}}, `"p" is not used, as it names parameters that the case lacks`},
		{"p 1 * h = 1 1 less_g", "", []float64{-1, 3}, [][]float64{{1, 0}, {0, 4}}, "is an inequality"},
	} {
		count := strings.Count(c.equations, "=")
		edited := strings.NewReplacer("4 5 1 0", fmt.Sprint("4 5 1 ", count), "\nheads\n", "\nheads\n"+c.group+"\n").Replace(control)
		p, notes := load(t, copyCase(t, windowsCase(t, edited+"* prior information\n"+c.equations), map[string]string{"g.cov": "0.04 0.1\n0.1 1\n"}))
		_, means, covariance := beforeBounds(t, p)
		near := func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }
		if !slices.EqualFunc(slices.Concat(means, covariance[0], covariance[1]), slices.Concat(c.means, c.covariance[0], c.covariance[1]), near) || !strings.Contains(notes, c.note) {
			t.Errorf("%q gives the means %v and the covariance %v:\n%s", c.equations, means, covariance, notes)
		}
	}
}

func TestNoiseAndInequalities(t *testing.T) {
	edited := strings.NewReplacer("\nheads\n", "\nheads heads.cov\n", "10 heads", "10 Lessthan", "-5 1 heads", "-5 1 g_flow", "0 0 heads", "0 1 other").Replace(control)
	p, _ := load(t, copyCase(t, windowsCase(t, edited+"++ies_obs_en(noise.csv)\n"), map[string]string{
		"heads.cov": "2 2 1\n4 1\n1 9\n* row and column names\no1\no2\n", "noise.csv": "real_name,o1,o5\n0,1,-3\n1,1,0\nbase,1,3\n",
	}))
	got := ""
	for _, o := range p.Spec.Observations {
		got += fmt.Sprintf("%s%v±%v ", o.Censor, o.Value, o.SD)
	}
	if got += fmt.Sprint(p.Spec.NoiseCovariance.Values); got != "1±2 103±3 <0.02±0.1 >-5±1 0±3 [[4 1] [1 9]]" {
		t.Error(got)
	}
}

func TestWhatPESTLetsPassIsImportedWithANote(t *testing.T) {
	for want, edits := range map[string][]string{
		"mean = 7\n|outside their bounds":                    {"relative 3", "relative 8"},
		"ratio = 0.0001\n|outside their bounds":              {"factor   0.1", "factor   100"},
		"fixed = 7\n|bounds of \"h\" are the same":           {"-1    7", "7 7"},
		"median = 0.1|hardly be meant as a prior":            {"0.1 0.001 10", "0.1 0.001 1000"},
		"outputs = [\n  \"o4\",\n]|PESTMODE prediction":      {"estimation", "prediction", "-5 1 heads", "-5 1 predict"},
		"/dev/null\"\n|Every run here uses the first":        {"g 2 0 1", "g 2 0 2", "> nul\n", "> nul\nother\n"},
		"data.csv|\"o1\" comes from the model":               {"4 heads", "4 regul1", "estimation", "regularisation"},
		"outputs = [\n  \"O5\",\n]|\"o9\" are not among the": {"b.ins deck.out\n", "b.ins deck.out\n++forecasts(O5, o9)"},
	} {
		project, err := Import(windowsCase(t, strings.NewReplacer(edits...).Replace(control)), t.TempDir())
		must(t, err)
		key, note, _ := strings.Cut(want, "|")
		if file := string(project.Files["problem.toml"]); !strings.Contains(file, key) || !strings.Contains(strings.Join(project.Notes, "\n"), note) {
			t.Errorf("want %q in\n%s", want, file)
		}
	}
}

func TestSVDAssistGivesWayToItsBaseCase(t *testing.T) {
	super := strings.NewReplacer("k  log", "par1 log", "kv k", "kv par1", "* parameter data", "* svd assist\nCASE.PST\ncase.jco\n1 1 0 1 0\n* parameter data").Replace(control)
	base := copyCase(t, windowsCase(t, control), map[string]string{"super.pst": super})
	if p, notes := load(t, filepath.Join(filepath.Dir(base), "super.pst")); p.Spec.Parameters[0].Name != "k" || !strings.Contains(notes, "its base case") {
		t.Errorf("got %v\n%s", p.Spec.ParameterNames(), notes)
	}
}

// standIns returns files for those that a public case names, but does not come with.
func standIns(t *testing.T, path string) map[string]string {
	c, err := pest.ReadControl(path)
	must(t, err)
	files := map[string]string{}
	if _, err := os.Stat(filepath.Join(filepath.Dir(path), pest.Locate(filepath.Dir(path), c.Inputs[0].Pest))); err != nil {
		for i, pair := range c.Inputs {
			files[pair.Pest] = "ptf ~\n~" + c.Parameters[i].Name + "          ~\n"
		}
		files[c.Outputs[0].Pest], files[c.Outputs[1].Pest] = "pif ~\n", "pif ~\n"
		for i, o := range c.Observations {
			files[c.Outputs[i%2].Pest] += "l1 !" + o.Name + "!\n"
		}
	}
	ensemble := pest.Matrix{Rows: strings.Fields("0 1 2 3 base"), Entries: func(yield func(pest.Entry) bool) {
		for j, p := range c.Parameters {
			for i := range 5 {
				yield(pest.Entry{Row: i, Column: j, Value: p.Lower + (p.Upper-p.Lower)*float64((i+j)%5)/4})
			}
		}
	}}
	for _, p := range c.Parameters {
		ensemble.Columns = append(ensemble.Columns, p.Name)
	}
	content, err := ensemble.Binary()
	must(t, err)
	files["prior.jcb"] = string(content)
	return files
}

func TestLargePublicCases(t *testing.T) {
	for _, c := range []struct {
		path                                            string
		parameters, observations, correlations, outputs int
		note                                            string
	}{
		{"freyberg/pest.pst", 2412, 14, 0, 15, "pestpp-ies, which ignores prior information"},
		{"freyberg6/freyberg6_run.pst", 8175, 36, 1, 0, "The 5 realisations of prior.jcb"},
		{"blanks/test_1_whitespace.pst", 3, 2072, 0, 0, "names parameters that the case lacks"},
		{"xsec-one-sided/10par_xsec_opt.pst", 11, 3, 0, 0, `"h01_09" became censored`},
	} {
		path := testenv.Data(t, "pest-cases", c.path)
		p, notes := load(t, copyCase(t, path, standIns(t, path)))
		s := p.Spec
		got := []int{len(s.Parameters), len(s.Observations), len(s.Correlations), len(s.Forecasts.Outputs)}
		if !slices.Equal(got, []int{c.parameters, c.observations, c.correlations, c.outputs}) || !strings.Contains(notes, c.note) {
			t.Errorf("%s has %v parameters, observations, correlations and forecasts:\n%s", c.path, got, notes)
		}
	}
}
