package problem_test

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/problem"
)

// loadNoise reads a problem of one parameter, with these keys under [observations].
func loadNoise(t *testing.T, keys, data string) (*problem.Problem, error) {
	const head = "[model]\nplugin = \"m\"\n[[parameters]]\nname = \"a\"\nprior = \"normal\"\nmean = 0\nsd = 1\n[observations]\nfile = \"data.csv\"\n"
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "problem.toml"), []byte(head+keys), 0o600))
	check(t, os.WriteFile(filepath.Join(dir, "data.csv"), []byte(data), 0o600))
	return problem.Load(filepath.Join(dir, "problem.toml"), nil)
}

func TestAGroupTakesTheCommonKeysThatSuitIt(t *testing.T) {
	p, err := loadNoise(t, `noise = "student"
sd = 2
dof = { prior = "lognormal", median = 4, log_sd = 1 }
autocorrelation = 0.5
transform = "log"
[[observations.groups]]
name = "cases"
noise = "negative_binomial"
dispersion = { prior = "lognormal", median = 4, log_sd = 1 }
[[observations.groups]]
name = "assay"
noise = "normal"
autocorrelation = 0
[[observations.groups]]
name = "gauge"
transform = "none"
relative_sd = 0.1
combine = "linear"
`, "name;value;group;Date\nq1;1,5;;\nq2;;;\nq3;2;;\nc;≥ 7;cases;\nx;<0,25;assay;\nh1;3;gauge;2024-03-02\nh2;4;gauge;2024-02-28 12:00\n")
	check(t, err)
	var got []string
	for _, o := range p.Spec.Observations {
		got = append(got, o.Noise.String())
	}
	const series = `noise = "student", dof = the unknown dof, autocorrelation = 0.5`
	const gauge = `noise = "student", dof = the unknown dof, relative_sd = 0.1, autocorrelation = 0.5, combine = "linear"`
	same(t, got, []string{series, series, series, `noise = "negative_binomial", dispersion = the unknown dispersion_cases`, "", gauge, gauge})
	o := p.Spec.Observations
	same(t, []float64{o[2].Time - o[0].Time, o[5].Time - o[6].Time, o[3].SD, o[4].Value}, []float64{2, 2.5, 0, 0.25})
	same(t, []any{o[3].Censor, o[3].Log, o[4].Censor, o[4].Log}, []any{target.AtLeast, false, target.Below, true})
	same(t, []string{p.Spec.NoiseLevels[0].Name, p.Spec.NoiseLevels[1].Name}, []string{"dispersion_cases", "dof"})
}

func TestBadNoiseIsRefusedWithItsPlace(t *testing.T) {
	const plain = "name,value\ny1,1\ny2,2\n"
	for _, c := range [][3]string{
		{`noise = "cauchy"`, plain, `line 10: observations.noise is "cauchy": it must be "normal", "student"`},
		{"sd = 1\nnoise = \"student\"", plain, `line 11: noise = "student" needs dof`},
		{"sd = 1\ndof = 3", plain, `line 11: dof belongs to noise = "student"`},
		{"noise = \"negative_binomial\"\ndispersion = 0", plain, "line 11: observations.dispersion is 0: it must be a positive number"},
		{"noise = \"poisson\"\nautocorrelation = 0.5", plain, "line 11: counts cannot have autocorrelation"},
		{"sd = 1\nautocorrelation = 1", plain, "line 11: observations.autocorrelation is 1: it must be above -1 and below 1"},
		{"sd = 1\nautocorrelation = { prior = \"lognormal\", median = 0.5, log_sd = 1 }", plain, "line 11: the prior of autocorrelation allows values beyond -1 or 1"},
		{"relative_sd = { prior = \"normal\", mean = 0.1, sd = 1 }", plain, "line 10: the prior of relative_sd allows a negative relative_sd"},
		{"relative_sd = { median = 0.1 }", plain, "line 10: an unknown relative_sd needs a prior"},
		{"relative_sd = \"20%\"", plain, "such as 0.2 for 20%"},
		{"relative_sd = 0.1\ntransform = \"log\"", plain, "data.csv, line 2: observation \"y1\" is 1, but under transform"},
		{"relative_sd = 0.1", plain + "y3,0\n", `data.csv, line 4: observation "y3" is 0, but relative_sd alone`},
		{`noise = "poisson"`, plain + "y3,-1\n", `data.csv, line 4: observation "y3" is -1, but noise = "poisson" needs a count`},
		{`noise = "poisson"`, plain + "y3,2.5\n", `data.csv, line 4: observation "y3" is 2.5, but`},
		{`noise = "poisson"`, plain + "y3,<0\n", `data.csv, line 4: observation "y3" is <0, but`},
		{"sd = 1", plain + "y3,<LOD\n", `data.csv, line 4: the value of "y3"`},
		{"sd = 1\nautocorrelation = 0.5", plain + "y3,<1\n", "data.csv, line 4: observation \"y3\" is <1, but a censored value cannot"},
		{"sd = 1\nautocorrelation = 0.5", "name,value,time\ny1,1,3\ny2,2,3\n", "data.csv, line 3: observations \"y1\" and \"y2\" have the times 3 and 3"},
		{"sd = 1\nautocorrelation = 0.5", "name,value,time\ny1,1,3\ny2,2,\n", "data.csv, line 3: observation \"y2\" has no time"},
		{"sd = 1\nautocorrelation = 0.5", "name,value,time\ny1,1,03/04/2020\n", "data.csv, line 2: the time of \"y1\" is \"03/04/2020\""},
		{"sd = 1\nautocorrelation = -0.5", "name,value,time\ny1,1,0\ny2,2,0.5\n", "data.csv, line 3: observation \"y2\" comes 0.5 after"},
	} {
		if _, err := loadNoise(t, c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) || strings.Count(err.Error(), "line ") > 2 {
			t.Errorf("%s: got %v, want %s", c[0], err, c[2])
		}
	}
}

func TestTheFingerprintHoldsTheNoiseAndNoUnusedTime(t *testing.T) {
	fingerprint := func(keys, data string) problem.Fingerprint {
		p, err := loadNoise(t, "sd = 1\n"+keys, "name,value,time\n"+data)
		check(t, err)
		return p.Fingerprint()
	}
	const data = "y1,1,0\ny2,2,1\n"
	same(t, fingerprint(`noise = "normal"`, "y1,1,noon\ny2,2,\n"), fingerprint("", data))
	var seen []problem.Fingerprint
	for _, c := range [][2]string{
		{"", data}, {"", "y1,<1,0\ny2,2,1\n"}, {`noise = "laplace"`, data}, {"noise = \"student\"\ndof = 3", data}, {"noise = \"student\"\ndof = 4", data},
		{"relative_sd = 0.1", data}, {"relative_sd = 0.1\ncombine = \"linear\"", data}, {"autocorrelation = 0.5", data}, {"autocorrelation = 0.5", "y1,1,0\ny2,2,2\n"},
	} {
		f := fingerprint(c[0], c[1])
		for _, other := range seen {
			if maps.Equal(f, other) {
				t.Errorf("%q has the fingerprint of another problem", c)
			}
		}
		seen = append(seen, f)
	}
}

func TestIntervalsInEachSpelling(t *testing.T) {
	for _, c := range [][3]string{
		{"sd = 1", "name,value\ny,-3..-1.5\n", "-3..-1.5"},
		{"sd = 1", "name,value\ny,1e-3 to 2\n", "0.001..2"},
		{"sd = 1", "name,value\ny,\"(3,5]\"\n", "3..5"},
		{"sd = 1", "name;value\ny;\"[1,5; 2,5]\"\n", "1.5..2.5"},
		{`noise = "poisson"`, "name,value\ny,\"(3, 7)\"\n", "4..6"},
	} {
		p, err := loadNoise(t, c[0], c[1])
		check(t, err)
		same(t, p.Spec.Observations[0].Written(), c[2])
	}
	for _, c := range [][3]string{
		{"sd = 1", "name,value\ny,5..3\n", "the lower first"},
		{"sd = 1", "name,value\ny,1...5\nz,1\n", "1...5"},
		{`noise = "binomial"`, "name,value\ny,3\n", "needs a column trials"},
		{`noise = "binomial"`, "name,value,trials\ny,3,2\n", "at least the count"},
		{`noise = "binomial"`, "name,value,trials\ny,<3,9\n", "no censored values"},
	} {
		if _, err := loadNoise(t, c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: the error is %v, want one with %q", c[1], err, c[2])
		}
	}
}
