package pstimport

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/io/problem"
)

const control = `pcf
* control data
restart estimation
4 5 1 0 1
1 2 single point
* parameter data
k  log   factor   0.1 0.001 10 g 2 0 1
h  none  relative 3   -1    7  g 1 100 1
kv tied  factor   0.01 0.001 10 g 1 0 1
s  fixed factor   5   0     9  g -1 0 1
kv k
* observation groups
heads
* observation data
o1 -0.4 4 heads
o2 103 0.5 heads
o3 0.02 10 heads
o4 -5 1 heads
o5 0 0 heads
* model command line
MODEL.SH in\deck.in > nul
* model input/output
Deck.TPL IN\deck.in
a.ins deck.out
b.ins deck.out
`

// windowsCase writes a case whose model copies its input to its output.
func windowsCase(t *testing.T, control string) (path string) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), `a "case"`)
	for name, content := range map[string]string{
		"case.pst": strings.ReplaceAll("\ufeff"+control, "\n", "\r\n"), "case.jco": "large",
		"deck.tpl": "ptf ~\r\n~K         ~ ~h         ~ ~kv        ~ ~s         ~\r\n0\r\n", "in/deck.in": "old", "deck.out": "9 9 9 9\n9\n",
		"a.ins": "pif ~\r\nl1 !O1! !o2! !o3! !o4!\r\n", "b.ins": "pif ~\r\nl2 !o5!\r\n", "model.sh": "#!/bin/sh\ncp $1 deck.out\n",
	} {
		if err := os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "case.pst")
}

func load(t *testing.T, path string) (*problem.Problem, string) {
	t.Helper()
	dir := t.TempDir()
	project, err := Import(path, dir)
	if err == nil {
		err = project.Files.Write(dir)
	}
	if err != nil {
		t.Fatal(err)
	}
	p, err := problem.Load(filepath.Join(dir, "problem.toml"), nil)
	if err != nil {
		t.Fatal(err)
	}
	return p, strings.Join(project.Notes, "\n")
}

func TestPriorsAndNoise(t *testing.T) {
	p, notes := load(t, windowsCase(t, control+"++par_sigma_range(8)\n"))
	for i, want := range []map[string]float64{
		{"median": 0.1, "log_sd": math.Ln10 / 2, "lower": 0.001, "upper": 10},
		{"mean": 3, "sd": 1, "lower": -1, "upper": 7},
	} {
		if diff := cmp.Diff(want, p.Spec.Parameters[i].Prior.Args, cmpopts.EquateApprox(1e-10, 0)); diff != "" {
			t.Error(diff)
		}
	}
	if o := p.Spec.Observations; len(o) != 4 || o[0].Value != -0.4 || o[0].SD != 0.25 || o[1].SD != 2 || o[1].Group != "heads" {
		t.Errorf("the observations are %+v", o)
	}
	for _, want := range []string{"(upper - lower)/8", "sd = 1/weight", `not fitted: "o5"`, `became "./model.sh in/deck.in > /dev/null"`} {
		if !strings.Contains(notes, want) {
			t.Errorf("the notes lack %q:\n%s", want, notes)
		}
	}
}

func TestTheModelSeesWhatPESTWouldWrite(t *testing.T) {
	testenv.Binary(t, "plugins/command")
	for _, project := range []string{".", "inside", "../beside", "..", t.TempDir()} {
		script := `"$0" init "$1" --from case.pst >&2 && printf 'k,h\n0.5,2\n' > ../p.csv && "$0" eval "$1/problem.toml" ../p.csv`
		cmd := exec.Command("sh", "-c", script, testenv.Binary(t, "cmd/dfgmvi"), project)
		var stderr strings.Builder
		cmd.Dir, cmd.Stderr = filepath.Dir(windowsCase(t, control)), &stderr
		if out, err := cmd.Output(); string(out) != "O1,o2,o3,o4,o5,error\n1,102,0.05,-5,0,\n" {
			t.Errorf("in %s: %v\n%s%s", project, err, out, &stderr)
		}
	}
}

func TestOptionsAreHonouredHarmlessOrReported(t *testing.T) {
	options := "++enforce_tied_bounds(true) ++tpl_force_decimal(True) ++additional_ins_delimiters(|,) ++forecasts(o5)\n++ies_num_reals(50) ++ies_novelty(true)\n"
	p, notes := load(t, windowsCase(t, strings.Replace(control, "0.01 0.001 10", "0.01 0.001 0.5", 1)+options))
	if args := p.Spec.Parameters[0].Prior.Args; math.Abs(args["lower"]-0.01) > 1e-12 || math.Abs(args["upper"]-5) > 1e-12 || math.Abs(args["log_sd"]-math.Ln10) > 1e-9 {
		t.Errorf("the parent has %v", args)
	}
	for _, want := range []string{
		`"exponents":false`, `"separators":"|"`, `"commas":"separate"`, `forecasts "o5"`, `not used: "ies_num_reals".`, "or the data: ies_novelty.",
	} {
		if !strings.Contains(string(p.Model.Options)+notes, want) {
			t.Errorf("%s is neither in %s nor in\n%s", want, p.Model.Options, notes)
		}
	}
}

func TestABatchFileIsTranslated(t *testing.T) {
	path := windowsCase(t, strings.Replace(control, `MODEL.SH in\deck.in > nul`, "Run", 1))
	batch := "@echo off\r\nrem the model\r\nif exist deck.out del /q deck.out\r\nbin\\mf2005.exe in\\deck.in > NUL\r\nif errorlevel 1 goto end\r\n"
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "run.bat"), []byte(batch), 0o666); err != nil {
		t.Fatal(err)
	}
	_, notes := load(t, path)
	for _, want := range []string{"Run.bat is for Windows", `set run = "rm -f deck.out && bin/mf2005 in/deck.in > /dev/null"`, "of bin/mf2005.exe", "`if errorlevel 1 goto end`"} {
		if !strings.Contains(notes, want) {
			t.Errorf("the notes lack %q:\n%s", want, notes)
		}
	}
}

func TestRefusesByName(t *testing.T) {
	const end = "b.ins deck.out\n"
	for want, edits := range map[string][]string{
		`line 26: parcov: cannot read`:        {end, end + "++parcov(prior.jcb)\n"},
		`prior.csv: no such file`:             {end, end + "++ies_par_en(prior.csv)\n"},
		`da_obs_en: cannot read`:              {end, end + "++da_obs_en(noise.csv)\n"},
		`which is no calibration`:             {end, end + "++da_weight_cycle_table(w.csv)\n"},
		`the base case of SVD-assist`:         {end, end + "* svd assist\nbase.pst\n"},
		`"* prior informaton" is unknown`:     {end, end + "* prior informaton\n"},
		`is not an equation like`:             {end, end + "* prior information\np1 1.0 * h * k = 2 1 g\n", "4 5 1 0", "4 5 1 1"},
		`the covariance of the group "heads"`: {"\nheads\n", "\nheads heads.cov\n"},
		`SCALE of "k" is 0`:                   {"g 2 0 1", "g 0 0 1"},
		`"k" is a log parameter`:              {"0.1 0.001", "0.1 0"},
		`"../deck.in" lies outside`:           {`IN\deck.in`, `..\deck.in`},
		`no template has a field for "head"`:  {"h  none", "head none"},
		`no instruction file reads "o6"`:      {"o5 0", "o6 0"},
		`c.ins: no such file`:                 {"b.ins", "c.ins"},
	} {
		_, err := Import(windowsCase(t, strings.NewReplacer(edits...).Replace(control)), t.TempDir())
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want bad input with %q", err, want)
		}
	}
}

func TestPublicCases(t *testing.T) {
	p, notes := load(t, testenv.Data(t, "pest", "pst-storage", "storage5.pst"))
	if s := p.Spec; len(s.Parameters) != 3 || !s.Parameters[0].Fixed || len(s.Observations) != 10 || !strings.Contains(notes, "storageD is neither") {
		t.Errorf("got %+v\n%s", s, notes)
	}
	p, notes = load(t, testenv.Data(t, "pest", "pst-v2-external", "control.pst"))
	if s := p.Spec; len(s.Parameters) != 11 || len(s.Observations) != 12 || !strings.Contains(notes, "run_model.bat is for Windows") {
		t.Errorf("got %+v\n%s", s, notes)
	}
}
