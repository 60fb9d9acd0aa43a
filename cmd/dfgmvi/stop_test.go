package main

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// The toy problem takes 12 steps of 20 model runs.
const (
	toyRuns   = 240
	hangAfter = 45
)

// hung starts a run, and waits until every worker is stuck in the third step.
// The model is slow enough to get one point in each call.
func (p *project) hung(workers int, flags string) *command {
	p.env = []string{"TOY_SLEEP=100ms", fmt.Sprint("TOY_HANG=", hangAfter)}
	c := p.start(fmt.Sprintf("run problem.toml --workers %d %s", workers, flags))
	waitFor(p.t, "the model to hang", func() bool { return p.calls() >= hangAfter+workers || !c.running() })
	p.env = nil
	return c
}

func TestSignalsSaveAndExit(t *testing.T) {
	t.Parallel()
	unbroken := finished(t, "--workers 1")
	for i, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGUSR1} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			p := newProject(t)
			c := p.hung(1, "")
			must(t, c.Process.Signal(signal))
			c.exits(128+int(signal), "The run is saved", "dfgmvi resume out")
			p.leavesNoProcess()
			if s := p.summary("out"); s.ModelRuns != 40 || s.StopReason != "running" {
				t.Errorf("saved %+v", s)
			}
			p.run(fmt.Sprint("resume out --workers ", 2+2*i))
			p.sameResultAs(unbroken)
			if p.calls() != toyRuns+1 {
				t.Errorf("%d calls, want only the hung one repeated", p.calls())
			}
		})
	}
}

func TestKillLeavesNoPluginOrChild(t *testing.T) {
	t.Parallel()
	p := newProject(t)
	c := p.hung(1, "")
	waitFor(t, "the host, the plugin and its child", func() bool { return p.processes() >= 3 })
	must(t, c.Process.Kill())
	c.exits(-1)
	p.leavesNoProcess()
}

func TestMaxTimeSavesAndExits(t *testing.T) {
	t.Parallel()
	p := newProject(t, "TOY_HANG=30")
	p.start("run problem.toml --max-time 1s").exits(142, "method.max_time")
	p.leavesNoProcess()
	p.env = nil
	p.run("run problem.toml --resume --max-time 1h")
	p.sameResultAs(finished(t, ""))
}

func TestARunInProgressCanBeReadButNotJoined(t *testing.T) {
	t.Parallel()
	p := newProject(t)
	c := p.hung(1, "")
	if s := p.summary("out"); s.StopReason != "running" {
		t.Errorf("read %+v", s)
	}
	if draws := p.run("sample out -n 5"); bytes.Count(draws, []byte("\n")) != 6 {
		t.Errorf("drew %s", draws)
	}
	p.run("report out")
	for _, second := range []*command{p.start("resume out"), p.start("run problem.toml --overwrite")} {
		second.exits(2, "in use by another run")
	}
	must(t, c.Process.Kill())
	c.exits(-1)

	p.env = []string{"TOY_SLEEP=5ms"}
	for c = p.start("resume out"); c.running(); {
		p.summary("out")
	}
	c.exits(0)
	p.sameResultAs(finished(t, ""))
}

func TestDamageCostsNoResult(t *testing.T) {
	t.Parallel()
	unbroken := finished(t, "")
	cut := func(data []byte) []byte { return data[:len(data)-7] }
	flip := func(data []byte) []byte { data[len(data)/2] ^= 4; return data }
	for _, c := range []struct {
		name, file string
		damage     func([]byte) []byte
		warning    string
		repeated   int // besides the hung run
	}{
		{"cut checkpoint", "checkpoint.h5", cut, "previous checkpoint", 0},
		{"flipped checkpoint", "checkpoint.h5", flip, "previous checkpoint", 0},
		{"cut log", "runs.log/*", cut, "of the stored runs", 1},
		{"flipped log", "runs.log/*", func(data []byte) []byte { data[len(data)-100] ^= 4; return data }, "of the stored runs", 1},
		{"flipped posterior", "posterior.h5", flip, "", 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			p := newProject(t)
			first := p.hung(1, "")
			if strings.HasPrefix(c.file, "runs.log") { // a run that can save leaves no log
				must(t, first.Process.Kill())
				first.exits(-1)
			} else {
				must(t, first.Process.Signal(syscall.SIGTERM))
				first.exits(143)
			}
			matches, _ := filepath.Glob(p.path("out/" + c.file))
			newest, _ := filepath.Rel(p.dir, slices.Max(matches))
			p.write(newest, c.damage(p.read(newest)))

			p.start("resume out").exits(0, c.warning)
			p.sameResultAs(unbroken)
			if repeated := p.calls() - toyRuns - 1; repeated != c.repeated {
				t.Errorf("repeated %d runs, want %d", repeated, c.repeated)
			}
		})
	}
}
