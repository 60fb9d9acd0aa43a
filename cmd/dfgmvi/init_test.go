package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

// decayPosterior integrates the posterior of init's example on a grid in the
// logarithms, and returns the means and sds of amount and rate.
func decayPosterior() (mean, sd [2]float64) {
	data := []float64{7.43, 5.74, 3.88, 3.21, 2.18, 1.60, 1.60, 0.94}
	square := func(x float64) float64 { return x * x }
	var total float64
	for u := 2.0; u < 2.6; u += 0.004 {
		for v := -1.6; v < -0.8; v += 0.004 {
			misfit := square((u-math.Log(12))/0.5) + square((v-math.Log(0.4))/0.7)
			for i, y := range data {
				misfit += square((y - math.Exp(u-math.Exp(v)*float64(i+1))) / 0.2)
			}
			weight := math.Exp(-misfit / 2)
			total += weight
			for i, x := range []float64{math.Exp(u), math.Exp(v)} {
				mean[i] += weight * x
				sd[i] += weight * x * x
			}
		}
	}
	for i := range mean {
		mean[i] /= total
		sd[i] = math.Sqrt(sd[i]/total - square(mean[i]))
	}
	return mean, sd
}

func TestOneModelServedFourWays(t *testing.T) {
	t.Parallel()
	testenv.Binary(t, "plugins/umbridge")
	p := &project{t: t, dir: t.TempDir(), env: []string{
		"PATH=" + filepath.Dir(testenv.Python(t)) + string(os.PathListSeparator) + os.Getenv("PATH"),
		"GOPROXY=off", // whatever the SDK needs, dfgmvi itself was built with
	}}
	for _, kind := range []string{"go", "python", "command"} {
		p.run(fmt.Sprintf("init %s --from %[1]s", kind))
	}
	must(t, os.CopyFS(p.path("umbridge"), os.DirFS(p.path("python"))))
	flags := map[string]string{
		"umbridge": "--set model.plugin=umbridge --set model.options.model=decay --set model.options.url=" + testenv.UMBridge(t),
	}

	calibrate := func(kind, method string) resultSummary {
		p.run(fmt.Sprintf("run %s/problem.toml --out %[1]s/out --overwrite %s %s", kind, method, flags[kind]))
		got := p.summary(kind + "/out")
		t.Logf("%-8s %+v", kind, got)
		if got.FailedRuns > 0 || len(got.Parameters) != 2 {
			t.Fatalf("%s: %+v", kind, got)
		}
		return got
	}
	agree := func(kind string, got resultSummary, mean, sd [2]float64, tolerance float64) {
		for i, q := range got.Parameters {
			if max(math.Abs(q.Mean-mean[i]), math.Abs(q.SD-sd[i])) > tolerance*sd[i] {
				t.Errorf("%s: %+v, want %g ± %g", kind, q, mean[i], sd[i])
			}
		}
	}

	// Each language has its own exp, and the command prints 13 digits. Preset auto
	// measures such errors and adapts to them, so its results differ as much as
	// two seeds' do. Those of preset paper all but coincide.
	const paper = "--set method.preset=paper --set method.components=1 --set method.iterations=30"
	fromGo := calibrate("go", paper).Parameters
	for _, kind := range []string{"python", "command", "umbridge"} {
		agree(kind, calibrate(kind, paper), [2]float64{fromGo[0].Mean, fromGo[1].Mean}, [2]float64{fromGo[0].SD, fromGo[1].SD}, 1e-4)
	}
	mean, sd := decayPosterior()
	t.Logf("exactly  %v ± %v", mean, sd)
	for _, kind := range []string{"go", "python", "command", "umbridge"} {
		agree(kind, calibrate(kind, "--set method.preset=auto"), mean, sd, 0.1)
	}

	// The script is part of the problem.
	p.write("python/model.py", append(p.read("python/model.py"), "# changed\n"...))
	p.start("resume python/out").exits(exitBadInput, "model.py")
}
