package pest

import (
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

const classic = `pcf
* control data
restart estimation
3 2 1 1 1   # NPAR NOBS NPARGP NPRIOR NOBSGP
1 1 single point
* singular value decomposition
1
* parameter groups
g relative 0.01 0.0 switch 2.0 parabolic
* parameter data
k   LOG  factor 1.0D-2 1e-4 1 g 2.0 0.5 1
kv  tied factor 1.0D-3 1e-4 1 g 1.0 0.0
s   fixed factor 3 0 9 g
kv K
* observation groups
heads
* observation data
h1 1.5 10 heads  the north well
h2 2.5 0  less_h
* model command line
"model.exe deck.in"
* model input/output
"my deck.tpl" in\deck.in
deck.ins deck.out
* prior information
p1 1.0 * log(k) =
& -2.0 0.5 regul
++ par_sigma_range(6) ++Lambdas(1, 10)
++# a remark
`

const version2 = `pcf version=2
* control data keyword
pestmode estimation
par_sigma_range 6
lambdas 1, 10
* singular value decomposition
* parameter data external
pars.csv missing_values=-999
* observation data external
obs.txt sep=w
* model command line
model.exe deck.in
* model input external
inputs.csv
* model output
deck.ins deck.out
* prior information external
prior.csv
`

var externals = map[string]string{
	"pars.csv": "Name,transform,value,lower_bound,upper_bound,group,scale,offset,partied,note\n" +
		"k,log,0.01,1e-4,1,g,2,0.5,,\"a, b\"\nkv,tied,0.001,1e-4,1,g,-999,,k,\ns,fixed,3,0,9,g,1,0,,\n",
	"obs.txt":    "obsnme obsval weight obgnme\nh1 1.5 10 heads\nh2 2.5 0 less_h\n",
	"inputs.csv": "pest_file;model_file\nmy deck.tpl;in\\deck.in\n",
	"prior.csv":  "pilbl,equation,weight,obgnme\np1,1.0 * log(k) = -2.0,0.5,regul\n",
}

func control(content string, files map[string]string) (*Control, error) {
	return parseControl("a.pst", content, func(name string) (string, string, error) {
		if content, ok := files[name]; ok {
			return name, content, nil
		}
		return "", "", os.ErrNotExist
	})
}

func TestBothVersionsSayTheSame(t *testing.T) {
	want := &Control{
		Parameters: []Parameter{
			{Name: "k", Group: "g", Transform: "log", Value: 0.01, Lower: 1e-4, Upper: 1, Scale: 2, Offset: 0.5, Command: 1},
			{Name: "kv", Group: "g", Transform: "tied", Parent: "k", Value: 0.001, Lower: 1e-4, Upper: 1, Scale: 1, Command: 1},
			{Name: "s", Group: "g", Transform: "fixed", Value: 3, Upper: 9, Scale: 1, Command: 1},
		},
		Observations:     []Observation{{Name: "h1", Group: "heads", Value: 1.5, Weight: 10}, {Name: "h2", Group: "less_h", Value: 2.5, OneSided: true, LessThan: Limit{2.5, true}}},
		Commands:         []string{"model.exe deck.in"},
		Inputs:           []FilePair{{Pest: "my deck.tpl", Model: "in/deck.in"}},
		Outputs:          []FilePair{{Pest: "deck.ins", Model: "deck.out"}},
		PriorInformation: []Observation{{Name: "p1", Group: "regul", Value: -2, Weight: 0.5}},
		Sums:             [][]Term{{{1, "k", true}}},
		Options:          []Option{{Name: "lambdas", Value: "1, 10"}, {Name: "par_sigma_range", Value: "6"}, {Name: "pestmode", Value: "estimation"}},
		Skipped:          []Option{{Name: "singular value decomposition"}},
	}
	places := cmp.FilterPath(func(p cmp.Path) bool { return p.Last().String() == ".Source" || p.Last().String() == ".External" }, cmp.Ignore())
	for _, content := range []string{classic, version2, strings.NewReplacer("sep=w", "SEP w", "missing_values=", "sep , missing_values ").Replace(version2)} {
		got, err := control(content, externals)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, got, places, cmpopts.SortSlices(func(a, b Option) bool { return a.Name < b.Name })); diff != "" {
			t.Error(diff)
		}
	}
}

func TestBadControlFiles(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"pcf", "ptf ~", `line 1: a PEST control file starts with "pcf"`},
		{"3 2 1 1 1", "2 2 1 1 1", "line 4: NPAR declares 2 parameters, but the file lists 3"},
		{"3 2 1 1 1", "3 x", "should be the count NOBS"},
		{"1 1 single", "2 0 single", `"* model output" is missing`},
		{"LOG", "ln", `line 11: PARTRANS is "ln"`},
		{"1.0D-2", "0,01", `line 11: PARVAL1, "0,01", is not a number`},
		{"kv K\n", "", `line 12: "kv" is tied to nothing`},
		{"kv K", "kv s", "itself fixed"},
		{"kv K", "kv q", "not a parameter"},
		{"kv K", "s k", "line 14: this row ties"},
		{"s   fixed", "K fixed", `"K" is already in a.pst, line 11`},
		{"h2 2.5", "H1 2.5", `"H1" is already`},
		{"h1 1.5 10", "h1 1 500.5 10", "line 18: "},
		{"h1 1.5 10", "h1 1.5 -1", "negative"},
		{"Lambdas(1, 10)", "lambdas=1", "++name(value)"},
	} {
		_, err := control(strings.Replace(classic, c.old, c.new, 1), nil)
		if wantError(t, err, c.want); !fault.IsInput(err) {
			t.Errorf("%v is not marked as bad input", err)
		}
	}
	for content, want := range map[string]string{
		"parnme,partrans,parval1\nk,log,1\n":   "pars.csv, line 2: PARLBND is missing",
		"parnme,parval1\nk,0,5\n":              "pars.csv, line 2: this row has 3 cells",
		"parnme,parval1,PARVAL1\nk,1,2\n":      "two columns",
		"parnme,partrans,parval1\n\"k,log,1\n": "pars.csv: parse error on line 2",
	} {
		_, err := control(version2, map[string]string{"pars.csv": content})
		wantError(t, err, want, "a.pst, line 10: file does not exist")
	}
}

func TestPublicControlFiles(t *testing.T) {
	for path, want := range map[string][2]int{"pst-storage/storage5.pst": {3, 16}, "pst-v2-external/control.pst": {11, 12}} {
		c, err := ReadControl(testenv.Data(t, "pest", path))
		if err != nil {
			t.Fatal(err)
		}
		if got := [2]int{len(c.Parameters), len(c.Observations)}; got != want {
			t.Errorf("%s has %v parameters and observations, want %v", path, got, want)
		}
	}
	_, err := ReadControl(testenv.Data(t, "pest", "pst-comments", "comments_pesthp.pst"))
	wantError(t, err, "NPAR declares 5 parameters, but the file lists 6", "NOBS declares 5", "NPRIOR declares 5")
}

func FuzzControl(f *testing.F) {
	f.Add(classic, "")
	f.Add(version2, externals["pars.csv"])
	f.Add(strings.Replace(version2, "missing_values=-999", "sep=w", 1), "parnme partrans parval1 parlbnd parubnd\nk none 1 0 2\n")
	f.Fuzz(func(t *testing.T, content, parameters string) {
		files := maps.Clone(externals)
		files["pars.csv"] = parameters
		c, err := control(content, files)
		if err != nil {
			if !fault.IsInput(err) {
				t.Fatalf("%v is not marked as bad input", err)
			}
			return
		}
		for _, p := range c.Parameters {
			if p.Name == "" || p.Transform == "" || (p.Parent != "") != (p.Transform == "tied") {
				t.Fatalf("accepted %+v", p)
			}
		}
		if len(c.Parameters) == 0 || len(c.Observations) == 0 || slices.Contains(c.Commands, "") {
			t.Fatalf("accepted %+v", c)
		}
	})
}
