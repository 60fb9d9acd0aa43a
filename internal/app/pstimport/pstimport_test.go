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

func TestRefusesByName(t *testing.T) {
	const end = "b.ins deck.out\n"
	for want, edits := range map[string][]string{
		`line 26: the option parcov`:         {end, end + "++parcov(prior.jcb)\n"},
		`ies_par_en gives the prior`:         {end, end + "++ies_par_en(prior.csv)\n"},
		`"* svd assist"`:                     {end, end + "* svd assist\nbase.pst\n"},
		`"* prior informaton" is unknown`:    {end, end + "* prior informaton\n"},
		`prior information ("p1")`:           {end, end + "* prior information\np1 1.0 * h = 2 1 g\n", "4 5 1 0", "4 5 1 1"},
		`the covariance file "heads.cov"`:    {"\nheads\n", "\nheads heads.cov\n"},
		`"l_max", is a one-sided`:            {"4 heads", "4 l_max"},
		`regularisation group "regul1"`:      {"4 heads", "4 regul1", "estimation", "regularisation"},
		`PESTMODE prediction`:                {"estimation", "prediction"},
		`DERCOM`:                             {"g 2 0 1", "g 2 0 2", "> nul\n", "\nother\n"},
		`SCALE of "k" is 0`:                  {"g 2 0 1", "g 0 0 1"},
		`"k" is a log parameter`:             {"0.1 0.001", "0.1 0"},
		`"h", 8, lies outside its bounds`:    {"relative 3", "relative 8"},
		`"../deck.in" lies outside`:          {`IN\deck.in`, `..\deck.in`},
		`no template has a field for "head"`: {"h  none", "head none"},
		`no instruction file reads "o6"`:     {"o5 0", "o6 0"},
		`c.ins: no such file`:                {"b.ins", "c.ins"},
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
