package pstimport

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/io/problem"
)

// meaning writes out what a problem says of its parameters and data, to four digits.
func meaning(p *problem.Problem) string {
	var out strings.Builder
	for _, q := range p.Spec.Parameters {
		switch args := q.Prior.Args; {
		case q.Fixed:
			fmt.Fprintf(&out, "%s=%g ", q.Name, q.Value)
		case q.Tied != "":
			fmt.Fprintf(&out, "%s=%g%s ", q.Name, q.Ratio, q.Tied)
		default:
			fmt.Fprintf(&out, "%s~%.4g±%.4g[%g,%g] ", q.Name, args["mean"]+args["median"], args["sd"]+args["log_sd"], args["lower"], args["upper"])
		}
	}
	for _, c := range p.Spec.Correlations {
		fmt.Fprintf(&out, "%v%v ", c.Parameters, c.Matrix)
	}
	for _, o := range p.Spec.Observations {
		fmt.Fprintf(&out, "%s:%s%.4g±%.4g ", o.Name, o.Censor, o.Value, o.SD)
	}
	return out.String() + "."
}

// The expected values follow from the source and the manual of PEST++ 5.2.23.
func TestCasesMeanWhatTheyDoInPESTPP(t *testing.T) {
	const linked = "a~1±1[-10,10] b~1±1[-10,10] c~1±5[-10,10] [a b][[1 0.5] [0.5 1]]"
	wants := map[string]struct{ meaning, note string }{
		"inequality-groups":     {"o1:>1±1 o2:<2±1 o3:<3±1 .", "censored"},
		"group-against-column":  {"] o1:<1±1 o2:<4±1 o2:>1±1 o3:3±1 .", `make "o1" one-sided`},
		"tie-by-group":          {"a~1±5[-10,10] b~2±5[-10,10] c=2b d=3a ", "stays adjustable"},
		"mean-column":           {"a~5±5[-10,10] b~30±2.303[0.01,100] c~1±5", "The column mean"},
		"noise-ensemble-values": {"o1:11.5±1.291 o2:11.5±1.291 o3:12.5±1.291 .", "their means are the data"},
		"fixed-in-ensemble":     {" b=7 ", "values from the ensemble"},
		"partial-obscov":        {"o1:1±1 o2:2±1 .", `lacks "o3"`},
		"ies-prior-info":        {"k~5±1.151[0.5,50]", "ignores prior information"},
		"plproc-matrix":         {linked, "p.unc gave"},
		"parameter-list-file":   {linked, "p.unc gave"},
		"unc-in-subfolder":      {linked, "p.unc gave"},
		"unc-range":             {"b=1 c~1±1[-10,10] [a c][[1 0.5] [0.5 1]]", "p.unc gave"},
		"csv-covariance":        {"c~1±1[-10,10] [a b][[1 0.5] [0.5 1]]", "3 parameters"},
		"transposed-ensemble":   {"a~2.5±1.291[-10,10] b~2.75±1.708", "The 4 realisations"},
		"negative-sd":           {"o1:1±1 o3:3±2 .", "counts as missing"},
		"fortran-number":        {"[10,10000]", "Bounds became"},
		"cycle-columns":         {"", "which is no calibration"},
	}
	folders, err := os.ReadDir("testdata/meanings")
	must(t, err)
	for _, folder := range folders {
		t.Run(folder.Name(), func(t *testing.T) {
			want, listed := wants[folder.Name()]
			paths, _ := filepath.Glob(filepath.Join("testdata/meanings", folder.Name(), "*.pst"))
			if !listed || len(paths) != 1 {
				t.Fatal("it needs one control file, and a meaning")
			}
			if want.meaning == "" {
				if _, err := Import(paths[0], t.TempDir()); !fault.IsInput(err) || !strings.Contains(err.Error(), want.note) {
					t.Errorf("the error is %v", err)
				}
				return
			}
			if p, notes := load(t, paths[0]); !strings.Contains(meaning(p), want.meaning) || !strings.Contains(notes, want.note) {
				t.Errorf("want %v, got\n%s\n%s", want, meaning(p), notes)
			}
		})
	}
}

func TestDecisionVariablesGetNoPrior(t *testing.T) {
	for options, refused := range map[string]bool{
		"++opt_dec_var_groups(G)": true, "++mou_objectives(o1,o2)": true, "++opt_dec_var_groups(pumps) ++opt_direction(max)": false,
	} {
		_, err := Import(windowsCase(t, control+options), t.TempDir())
		if refused != (err != nil) || refused && !strings.Contains(err.Error(), `decision variables "k" and "h"`) {
			t.Errorf("with %s, the error is %v", options, err)
		}
	}
}

func TestAFixedParameterThatVariesInTheEnsembleKeepsItsSpread(t *testing.T) {
	p, notes := load(t, copyCase(t, "testdata/meanings/fixed-in-ensemble/case.pst", map[string]string{"e.csv": "4,1,2,1\nTotal,7,30,7\n"}))
	if !strings.Contains(meaning(p), " b~") || !strings.Contains(notes, `"b" vary`) || !strings.Contains(notes, "The 5 realisations") || !strings.Contains(notes, `left out "Total"`) {
		t.Errorf("got %s\n%s", meaning(p), notes)
	}
}
