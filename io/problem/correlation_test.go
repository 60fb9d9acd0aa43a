package problem_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/sdk"
)

const threePriors = `[model]
plugin = "x"
[observations]
file = "data.csv"
[[parameters]]
name = "a"
prior = "lognormal"
median = 1
log_sd = 2
[[parameters]]
name = "held"
fixed = 1
[[parameters]]
name = "b"
prior = "uniform"
lower = 0
upper = 1
[[parameters]]
name = "c"
prior = "normal"
mean = 0
sd = 3
[prior]
`

// withPriorFile loads threePriors, with a key of [prior] that names a file of this content.
func withPriorFile(t *testing.T, key, name, content string) (*problem.Problem, error) {
	dir := t.TempDir()
	for name, content := range map[string]string{"problem.toml": fmt.Sprintf("%s%s = %q\n", threePriors, key, name), "data.csv": "name,value,sd\ny,1,1\n", name: content} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return problem.Load(dir, nil)
}

func boundOf(t *testing.T, p *problem.Problem, err error) *target.Bound {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	bound, err := target.Bind(p.Spec, sdk.Description{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return bound
}

func TestACorrelationLeavesEachPriorAsItIs(t *testing.T) {
	for _, c := range []struct{ name, content, warning string }{
		{"r.csv", "1,0.5,0\n0.5,1,0\n0,0,1\n", ""},
		{"r.cov", ",B,a\nB,1,0.5\na,0.5,1\n", ""},
		{"r.txt", "3 3 1\n1 .5 0\n.5 1 0\n0 0 1\n* row and column names\nA\nb\nheld\n", ""},
		{"r.cov", "2 2 1\n9 3\n3 4\n* row and column names\na\nb\n", `its variances differ from the priors of "a" and "b"`},
	} {
		p, err := withPriorFile(t, "correlation", c.name, c.content)
		got := boundOf(t, p, err).Target.Start.Covariance()
		if math.Abs(got[0][0]-4)+math.Abs(got[1][1]-1)+math.Abs(got[2][2]-9)+math.Abs(got[0][1]-1)+math.Abs(got[0][2]) > 1e-9 {
			t.Errorf("%q gives the covariance %v", c.content, got)
		}
		if warnings := strings.Join(p.Warnings, "\n"); !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%q gives the warnings %q", c.content, warnings)
		}
	}
}

func TestAnEnsembleGivesThePriorItsMeansSDsAndCorrelations(t *testing.T) {
	for name, shape := range map[string]func(z float64) float64{
		"uniform": distuv.UnitNormal.CDF,
		"clipped": func(z float64) float64 { return min(max(0.8+0.25*z, 0), 1) },
		"skewed":  func(z float64) float64 { return distuv.Beta{Alpha: 2, Beta: 8}.Quantile(distuv.UnitNormal.CDF(z)) },
	} {
		rng := rand.New(rand.NewPCG(1, 2))
		content, b := "real_name,C,held,a,b\n", make([]float64, 1500)
		for i := range b {
			z, other := rng.NormFloat64(), rng.NormFloat64()
			b[i] = shape(rng.NormFloat64())
			content += fmt.Sprintf("r%d,%v,1,%v,%v\n", i, 100+10*(0.6*z+0.8*other), 5*math.Exp(0.5*z), b[i])
		}
		p, err := withPriorFile(t, "ensemble", "prior.csv", content)
		bound := boundOf(t, p, err)
		mean, c := bound.Target.Start.Mean, bound.Target.Start.Covariance()
		for _, pair := range [][2]float64{{mean[0], math.Log(5)}, {mean[2], 100}, {c[0][0], 0.25}, {c[2][2], 100}, {c[0][2], 3}} {
			if math.Abs(pair[0]/pair[1]-1) > 0.12 {
				t.Errorf("%s: got %v, want %v", name, pair[0], pair[1])
			}
		}
		// Cut off at its bounds, the prior of b must still be as wide as the ensemble. No density
		// matches the clipped one exactly, a fifth of which lies on the bound.
		prior := make([]float64, 2000)
		for i := range prior {
			prior[i] = bound.Coordinates[1].ToNatural(distuv.UnitNormal.Quantile((float64(i) + 0.5) / float64(len(prior))))
		}
		gotMean, gotSD := stat.MeanStdDev(prior, nil)
		if wantMean, wantSD := stat.MeanStdDev(b, nil); math.Abs(gotMean-wantMean) > 0.04*wantSD || math.Abs(gotSD/wantSD-1) > 0.04 {
			t.Errorf("%s: the prior %v has the mean %v and sd %v, want %v and %v", name, bound.Coordinates[1].Prior, gotMean, gotSD, wantMean, wantSD)
		}
		if warnings := strings.Join(p.Warnings, "\n"); !strings.Contains(warnings, `replaces the different prior stated for "c"`) {
			t.Errorf("%s: the warnings are %q", name, warnings)
		}
	}
}

func TestBadCorrelationsAndEnsemblesNameTheFileAndThePlace(t *testing.T) {
	for _, c := range []struct{ key, name, content, want string }{
		{"correlation", "r.csv", "a,b\n4,1\n1,1\n", `r.csv: this is no correlation matrix: it has 4 on the diagonal for "a"`},
		{"correlation", "r.csv", "1,.9,.9\n.9,1,-.9\n.9,-.9,1\n", "r.csv: the correlation is not positive definite"},
		{"correlation", "r.csv", "1,0\n0,1\n", "r.csv: the correlation is 2 x 2, but 3 parameters are estimated"},
		{"correlation", "r.cov", "2 2 1\n1 3\n3 4\n* row and column names\na\nb\n", `r.cov: this is no correlation matrix: it gives 1.5 for "a" and "b"`},
		{"correlation", "r.unc", "START STANDARD_DEVIATION\naa 1\nEND STANDARD_DEVIATION\n", `r.unc, line 2: "aa" is not one of the parameters (the nearest is "a")`},
		{"ensemble", "e.csv", "aa,b,c\n1,.1,1\n2,.2,2\n3,.4,1\n", `e.csv: the header has "aa", which are not parameters`},
		{"ensemble", "e.csv", "x,y\n1,1\n2,2\n3,1\n", `e.csv: the header has "x" and "y"`},
		{"ensemble", "e.csv", "a,b,c\n1,.1,1\n2,,2\n3,.4,1\n", `e.csv, line 3: the value of "b" is empty`},
		{"ensemble", "e.csv", "a,b,c\n1,.1,1\n-2,.2,2\n3,.4,1\n", `e.csv: the column "a": realisation 2 is -2`},
		{"ensemble", "e.csv", "a,b,c\n1,.1,1\n2,.2,1\n3,.4,1\n", `e.csv: the column "c": it does not vary`},
		{"ensemble", "e.csv", "a,b,c\n1,.1,1\n", "e.csv: an ensemble needs 3 or more realisations"},
		{"ensemble", "e.jcb", "text", "e.jcb: its size is not"},
	} {
		if _, err := withPriorFile(t, c.key, c.name, c.content); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("the error is %v, want bad input with %q", err, c.want)
		}
	}
}
