package problem_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/sdk"
)

const (
	fieldProblem = `[model]
plugin = "x"
[[parameters]]
name = "k"
size = 3
prior = "loguniform"
lower = 1
upper = 9
[[parameters]]
name = "other"
prior = "normal"
mean = 0
sd = 5
[[parameters]]
name = "k4"
prior = "lognormal"
median = 1
log_sd = 2
[[parameters]]
name = "k5"
fixed = 1
[observations]
file = "data.csv"
[[prior.fields]]
parameters = "k*"
coordinates = "points.csv"
model = "exponential"
length = [10, 5]
angle = 90
nugget = 0.2
`
	fieldPoints = "name,x,y\nK4,5,0\nk[1],0,0\nk[2],0,10\nk[3],15,40\nelsewhere,1,1\n"
)

func loadField(t *testing.T, old, replacement string) (*problem.Problem, error) {
	dir := t.TempDir()
	for name, content := range map[string]string{"problem.toml": fieldProblem, "points.csv": fieldPoints, "data.csv": "name,value,sd\nh,1,1\n"} {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(strings.Replace(content, old, replacement, 1)), 0o600))
	}
	return problem.Load(dir, nil)
}

func TestAFieldCorrelatesTheCoordinatesOfAnyPriors(t *testing.T) {
	p, err := loadField(t, "", "")
	check(t, err)
	b, err := target.Bind(p.Spec, sdk.Description{}, engine.Func(func([]float64) ([]float64, error) { return []float64{0}, nil }))
	check(t, err)
	// The long axis is turned to y, so k[2] and k4 are each one length from k[1].
	near, approximately := 0.8*math.Exp(-1), cmpopts.EquateApprox(1e-5, 1e-12)
	same(t, b.Target.Start.Covariance()[0], []float64{1, near, 0.8 * math.Exp(-5), 0, 2 * near}, approximately)
	same(t, b.Correlations[0].Parameters, []string{"k[1]", "k[2]", "k[3]", "k4"})

	point := []float64{0.3, -1, 2, 4, 1}
	out, err := b.Target.Model.Evaluate(t.Context(), [][]float64{point})
	check(t, err)
	same(t, out[0].Values[1:], b.Target.Start.Whiten(point), approximately)

	moved, err := loadField(t, "k[3],15", "k[3],16")
	check(t, err)
	same(t, p.Fingerprint().Changes(moved.Fingerprint()), []string{`the prior's correlation of "k[1]" and others has changed`})
}

func TestMistakesInAFieldNameTheirPlace(t *testing.T) {
	for _, c := range [][3]string{
		{"k[2],0,10\n", "", `points.csv has no row for "k[2]"`},
		{"k[2],0,10", "k[2],0,ten", `points.csv, line 4: the y of "k[2]"`},
		{"k[2],0,10", "k[1],0,10", `line 4: duplicate name "k[1]"`},
		{"name,x,y", "name,east,north", "no header with the columns name and x"},
		{`"k*"`, `"c[*]"`, `line 25: no parameter matches "c[*]"`},
		{`"exponential"`, `"exponental"`, `did you mean "exponential"`},
		{"[10, 5]", "[10, 5, 1]", "there are 3 lengths, but the points have 2"},
		{"[10, 5]", "[10, -5]", "must be positive"},
		{"[10, 5]", "10", "angle has no effect"},
		{"length = [10, 5]", "", "this field has no length"},
		{"0.2", "1", "below 1"},
		{"nugget = 0.2", "[[prior.fields]]\nparameters = 'k'\ncoordinates = 'points.csv'\nmodel = 'gaussian'\nlength = 1", `"k[1]" is already correlated`},
	} {
		if _, err := loadField(t, c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %q: got %v, want %s", c[1], err, c[2])
		}
	}
}
