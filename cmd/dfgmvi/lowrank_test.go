package main

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

// newStrip returns a project with a field of more cells than the full route takes.
func newStrip(t *testing.T) *project {
	const cells = 1004
	p, points := newProject(t), []byte("name,x\n")
	for j := 1; j <= cells; j++ {
		points = fmt.Appendf(points, "k[%d],%d\n", j, j)
	}
	p.write("points.csv", points)
	p.write("data.csv", []byte("name,value\na,5.2\nb,5.5\nc,5.9\nd,5.6\n"))
	p.write("problem.toml", fmt.Appendf(nil, `
model = { plugin = %q, workers = 1 }
parameters = [{ name = "k", size = %d, prior = "lognormal", median = 1, log_sd = 0.5, upper = 10 }]
prior.fields = [{ parameters = "k[*]", coordinates = "points.csv", model = "exponential", length = 400 }]
observations = { file = "data.csv", sd = 0.05 }
method.max_runs = 100
`, testenv.Binary(t, "cmd/dfgmvi/testdata/strip"), cells))
	return p
}

func TestAKilledLowRankRunHasTheBitsOfAnUnbrokenOne(t *testing.T) {
	t.Parallel()
	unbroken, p := newStrip(t), newStrip(t)
	unbroken.start("run problem.toml").exits(0, "takes the low-rank route")
	if text := unbroken.run("summary out"); !bytes.Contains(text, []byte("Quality: approximate")) {
		t.Errorf("the summary is\n%s", text)
	}
	if rows := bytes.Count(unbroken.run("sample out -n 30"), []byte("\n")); rows != 31 {
		t.Errorf("sample gave %d rows, want a header and 30", rows)
	}

	stops := []int{3, unbroken.calls() / 2, unbroken.calls() - 3} // the last is among the corrections
	for _, calls := range stops {
		p.env = []string{fmt.Sprint("TOY_HANG=", calls), "TOY_SLEEP=105ms"} // slow enough for each run to be journalled
		c := p.start("run problem.toml --resume")
		waitFor(t, "the model to hang", func() bool { return p.calls() > calls || !c.running() })
		must(t, c.Process.Kill())
		c.exits(-1)
	}
	p.env = nil
	p.run("resume out")
	p.sameResultAs(unbroken)
	if repeated := p.calls() - unbroken.calls(); repeated > len(stops) {
		t.Errorf("%d kills repeated %d runs", len(stops), repeated)
	}
}
