// Package examples tests the examples that wrap a program, and their tutorial.
package examples

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/io/table"
)

// shell runs a script in dir with dfgmvi on the PATH, and returns what it printed.
func shell(t *testing.T, dir, script string) []byte {
	t.Helper()
	testenv.Binary(t, "plugins/command")
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "PATH="+filepath.Dir(testenv.Binary(t, "cmd/dfgmvi"))+":"+os.Getenv("PATH"))
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s%s", err, out, &stderr)
	}
	return out
}

type summary struct {
	Parameters []struct {
		Name               string
		Mean, SD, Q05, Q95 float64
	}
	Modes      []struct{ Weight float64 }
	FailedRuns int `json:"failed_runs"`
	Verdict    string
}

func summarize(t *testing.T, dir string) (s summary) {
	t.Helper()
	if err := json.Unmarshal(shell(t, dir, "dfgmvi summary out --json"), &s); err != nil {
		t.Fatal(err)
	}
	if s.Verdict != "good" || s.FailedRuns > 0 {
		t.Errorf("the verdict is %s, with %d failed runs", s.Verdict, s.FailedRuns)
	}
	return s
}

func calibrate(t *testing.T, example, build string) summary {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(example)); err != nil {
		t.Fatal(err)
	}
	shell(t, dir, build+"\ndfgmvi run problem.toml --overwrite")
	return summarize(t, dir)
}

// exactDose integrates the Fortran example's posterior on a grid in the
// logarithms, with the model in float64 and no files between.
func exactDose(t *testing.T) (mean, sd [3]float64, fastAbsorption float64) {
	data, _, err := table.File{Path: "fortran/data.csv"}.Observations()
	if err != nil {
		t.Fatal(err)
	}
	const step, noise = 0.02, 0.3
	medians := [3]float64{0.7, 0.5, 15}
	var total float64
	var first, second [3]float64
	amounts := make([]float64, len(data))
	for a := -2.5; a < 2; a += step {
		for c := -2.5; c < 2; c += step {
			absorb, clearance := medians[0]*math.Exp(a), medians[1]*math.Exp(c)
			for i, o := range data {
				hour, _ := strconv.ParseFloat(strings.TrimPrefix(o.Name, "hour_"), 64)
				amounts[i] = 500 * absorb * (math.Exp(-clearance*hour) - math.Exp(-absorb*hour)) / (absorb - clearance)
			}
			for v := -2.0; v < 2; v += step / 4 {
				volume, squares := medians[2]*math.Exp(v), a*a+c*c+v*v
				for i, o := range data {
					residual := (amounts[i]/volume - o.Value) / noise
					squares += residual * residual
				}
				weight := math.Exp(-squares / 2)
				if total += weight; absorb > clearance {
					fastAbsorption += weight
				}
				for i, x := range [3]float64{absorb, clearance, volume} {
					first[i], second[i] = first[i]+weight*x, second[i]+weight*x*x
				}
			}
		}
	}
	for i := range mean {
		mean[i] = first[i] / total
		sd[i] = math.Sqrt(second[i]/total - mean[i]*mean[i])
	}
	return mean, sd, fastAbsorption / total
}

func TestFortranAgreesWithExactArithmetic(t *testing.T) {
	t.Parallel()
	got := calibrate(t, "fortran", "gfortran -o dose dose.f")
	mean, sd, heavier := exactDose(t)
	if len(got.Modes) != 2 || math.Abs(got.Modes[0].Weight-heavier) > 0.05 {
		t.Errorf("the modes are %v, want two, the first of weight %.3f", got.Modes, heavier)
	}
	t.Logf("weights %v against %.4f", got.Modes, heavier)
	for i, p := range got.Parameters {
		shift, ratio := (p.Mean-mean[i])/sd[i], p.SD/sd[i]
		if t.Logf("%s: the mean is off by %.4f sd, and the sd is %.4f of the exact one", p.Name, shift, ratio); math.Abs(shift) > 0.15 || math.Abs(ratio-1) > 0.1 {
			t.Fail()
		}
	}
}

func TestNgspiceCoversTheTrueValues(t *testing.T) {
	t.Parallel()
	got := calibrate(t, "ngspice", "")
	for i, truth := range []float64{2.5e-9, 1.75, 0.6} {
		if p := got.Parameters[i]; truth < p.Q05 || truth > p.Q95 || p.SD > truth/10 {
			t.Errorf("%+v does not pin down %v", p, truth)
		}
	}
}

func TestTutorialWorksWordForWord(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile(testenv.Root(t, "docs", "wrapping.md"))
	if err != nil {
		t.Fatal(err)
	}
	tutorial, _, _ := strings.Cut(string(page), "\n## The command plugin")
	dir, script := t.TempDir(), ""
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(tutorial, -1) {
		script += block[1]
	}
	shell(t, dir, script)
	// The measurements were made up from these values.
	for i, truth := range []float64{0.05, 21} {
		if p := summarize(t, dir).Parameters[i]; truth < p.Q05 || truth > p.Q95 || p.SD > truth/10 {
			t.Errorf("%+v does not pin down %v", p, truth)
		}
	}
}
