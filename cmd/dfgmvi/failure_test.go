package main

import (
	"bytes"
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func (p *project) failures() [][]string {
	p.t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(p.read("out/failures.csv"))).ReadAll()
	must(p.t, err)
	return rows[1:]
}

func TestPaperStopsAtAFailedPointAndTriesItAgainOnResume(t *testing.T) {
	t.Parallel()
	unbroken := finished(t, "")
	for setting, reason := range map[string]string{"TOY_FAIL=0": "the solver diverged", "TOY_NEGATIVE=0": "needs a positive value"} {
		t.Run(setting, func(t *testing.T) {
			t.Parallel()
			p := newProject(t, setting, "TOY_SLEEP=2ms")
			p.start("run problem.toml").exits(1, "the model failed at a = ", reason, "failures.csv")
			listed, calls := p.failures(), p.calls()
			for _, row := range listed {
				if a, _ := strconv.ParseFloat(row[0], 64); a <= 0 || !bytes.Contains([]byte(row[3]), []byte(reason)) {
					t.Errorf("listed %q", row)
				}
			}
			// Each point is tried twice, and 20 make a step.
			if s := p.summary("out"); len(listed) != 2*(calls-20) || s.FailedRuns != len(listed) {
				t.Errorf("%d calls, %d listed, and the summary counts %d", calls, len(listed), s.FailedRuns)
			}

			// A kill in mid-write leaves half a row.
			p.write("out/failures.csv", append(p.read("out/failures.csv"), "0.5,1,1,\"the solver\n"...))
			p.start("resume out").exits(1, reason)
			if p.calls() != calls+len(listed) || len(p.failures()) != len(listed) {
				t.Errorf("resuming made %d calls and listed %d, after %d failures", p.calls()-calls, len(p.failures()), len(listed))
			}
			if again := p.run("eval problem.toml out/failures.csv"); bytes.Count(again, []byte("\n")) <= len(listed) {
				t.Errorf("eval of the failures gave %s", again)
			}

			p.env = nil
			p.run("resume out")
			for i, got := range p.summary("out").Parameters {
				if want := unbroken.summary("out").Parameters[i]; got != want {
					t.Errorf("got %v, want %v", got, want)
				}
			}
		})
	}
}

func TestAutoGoesOnAndAccountsForEveryRun(t *testing.T) {
	t.Parallel()
	// These runs are slow enough for the journal, which must not answer for the
	// points that this preset asks for twice.
	p := finished(t, "--set method.preset=auto --max-runs 600", "TOY_FAIL=1.2", "TOY_SLEEP=1ms")
	s := p.summary("out")
	if s.ModelRuns != p.calls() || s.ModelRuns > 600 || len(livesByPoint(p)) >= s.ModelRuns {
		t.Errorf("%d calls at %d points, counted as %d", p.calls(), len(livesByPoint(p)), s.ModelRuns)
	}
	if s.FailedRuns == 0 || s.FailedRuns != len(p.failures()) {
		t.Errorf("%d failures counted, %d listed", s.FailedRuns, len(p.failures()))
	}
}

func TestEveryPointFailingEndsTheRun(t *testing.T) {
	t.Parallel()
	for _, preset := range []string{"paper", "auto"} {
		p := newProject(t, "TOY_FAIL=-1e300")
		p.start("run problem.toml --set method.preset="+preset).exits(1, "the solver diverged")
		p.leavesNoProcess()
		p.env = nil
		p.run("resume out")
	}
}

func TestAModelEditedInMidRunIsReported(t *testing.T) {
	t.Parallel()
	p := newProject(t, "TOY_FILE=mesh", "TOY_SLEEP=20ms")
	p.write("mesh", []byte("coarse"))
	c := p.start("run problem.toml --workers 1 --set method.preset=auto --max-runs 150")
	waitFor(t, "the first model run", func() bool { return p.calls() > 0 })
	p.write("mesh", []byte("fine"))
	c.exits(0)
	if summary := p.run("summary --json out"); !bytes.Contains(summary, []byte("edited while it ran")) || !bytes.Contains(summary, []byte("mesh")) {
		t.Errorf("no warning in %s", summary)
	}
}

func TestAModelThatIgnoresItsParametersIsReported(t *testing.T) {
	t.Parallel()
	for setting, want := range map[string]bool{"TOY_DEAF=-Inf": true, "TOY_DEAF=+Inf": false} {
		p := newProject(t, setting)
		p.run("run problem.toml --max-runs 800 --set method.preset=auto --set method.iterations= --set method.components=")
		if summary := p.run("summary --json out"); bytes.Contains(summary, []byte("same outputs at every draw")) != want {
			t.Errorf("with %s, the summary is %s", setting, summary)
		}
	}
}

func TestATracebackIsGivenOnce(t *testing.T) {
	t.Parallel()
	p := newProject(t, "TOY_FAIL=0.8")
	said := p.start("run problem.toml --set method.preset=auto --max-runs 200").exits(0).stderr.String()
	p.run("resume out --max-runs 400")
	listed := p.failures()
	if inFull := bytes.Count(p.read("out/failures.csv"), []byte("twice")); inFull != 1 || len(listed) < 20 || listed[19][3] != "the solver diverged," {
		t.Errorf("%d of %d rows have the whole reason", inFull, len(listed))
	}
	if strings.Count(said, "twice") != 1 || !regexp.MustCompile(`\n +\d+  the solver diverged,\n`).MatchString(said) {
		t.Errorf("the screen shows\n%s", said)
	}
}

func TestARebuiltPluginIsRecorded(t *testing.T) {
	t.Parallel()
	const warning = "was rebuilt or edited after 40 model runs"
	toy, err := os.ReadFile(filepath.Join(filepath.Dir(buildBinaries(t)), "dfgmvi-toy"))
	must(t, err)
	p := newProject(t)
	// Another process writes it: an open file that a parallel test inherits cannot be run.
	install := func(program []byte) {
		p.write("built", program)
		must(t, exec.Command("install", p.path("built"), p.path("model")).Run())
	}
	install(toy)
	p.run("run problem.toml --set model.plugin=./model --max-runs 20")
	p.run("resume out --max-runs 40")
	install(append(toy, 0))
	if summary := p.run("resume out"); bytes.Contains(summary, []byte("rebuilt")) {
		t.Errorf("the new program has made no run, but the summary is\n%s", summary)
	}
	p.start("resume out --max-runs 60").exits(0, warning)
	p.run("resume out --max-runs 80")
	if summary := p.run("summary --json out"); bytes.Count(summary, []byte(warning)) != 2 { // a warning, and a finding
		t.Errorf("the summary is\n%s", summary)
	}
}
