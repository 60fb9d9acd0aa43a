package main

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

// patience bounds every wait, generously: reaching it means a hang.
const patience = 5 * time.Minute

// project is a folder with the toy problem, in which to run the built binary.
type project struct {
	t   *testing.T
	dir string
	// env is added to the environment of each command: see testdata/toy.
	env []string
}

func buildBinaries(t *testing.T) (dfgmvi string) {
	testenv.Binary(t, "plugins/analytic")
	testenv.Binary(t, "plugins/command")
	testenv.Binary(t, "cmd/dfgmvi/testdata/toy")
	return testenv.Binary(t, "cmd/dfgmvi")
}

func newProject(t *testing.T, env ...string) *project {
	p := &project{t: t, dir: t.TempDir(), env: env}
	for _, name := range []string{"problem.toml", "data.csv"} {
		data, err := os.ReadFile(filepath.Join("testdata", "toy", name))
		must(t, err)
		p.write(name, data)
	}
	return p
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (p *project) path(name string) string { return filepath.Join(p.dir, name) }

func (p *project) read(name string) []byte {
	p.t.Helper()
	data, err := os.ReadFile(p.path(name))
	must(p.t, err)
	return data
}

func (p *project) write(name string, data []byte) {
	p.t.Helper()
	must(p.t, os.WriteFile(p.path(name), data, 0o666))
}

// command is one process of dfgmvi.
type command struct {
	*exec.Cmd
	t              *testing.T
	stdout, stderr bytes.Buffer
	ended          chan struct{}
}

// start takes words that are separated by spaces.
func (p *project) start(words string) *command {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.t.Context(), patience)
	c := &command{Cmd: exec.CommandContext(ctx, buildBinaries(p.t), strings.Fields(words)...), t: p.t, ended: make(chan struct{})}
	c.Dir, c.Stdout, c.Stderr = p.dir, &c.stdout, &c.stderr
	c.Env = slices.Concat(os.Environ(), []string{"TOY_CALLS=" + p.path("calls")}, p.env)
	must(p.t, c.Start())
	go func() {
		_ = c.Wait() // ProcessState has the outcome
		cancel()
		close(c.ended)
	}()
	p.t.Cleanup(func() { <-c.ended })
	return c
}

// exits waits for an exit status, -1 for a kill, and texts on standard error.
func (c *command) exits(status int, texts ...string) *command {
	c.t.Helper()
	<-c.ended
	if got := c.ProcessState.ExitCode(); got != status {
		c.t.Fatalf("%v: exit status %d, want %d\n%s", c.Args[1:], got, status, &c.stderr)
	}
	for _, text := range texts {
		if !strings.Contains(c.stderr.String(), text) {
			c.t.Fatalf("%v: want %q in\n%s", c.Args[1:], text, &c.stderr)
		}
	}
	return c
}

func (c *command) running() bool {
	select {
	case <-c.ended:
		return false
	default:
		return true
	}
}

// run needs the command to succeed, and returns its standard output.
func (p *project) run(words string) []byte {
	p.t.Helper()
	return p.start(words).exits(0).stdout.Bytes()
}

type resultSummary struct {
	Parameters []struct {
		Name     string
		Mean, SD float64
	}
	ModelRuns  int    `json:"model_runs"`
	ReusedRuns int    `json:"reused_runs"`
	FailedRuns int    `json:"failed_runs"`
	StopReason string `json:"stop_reason"`
}

func (p *project) summary(out string) (s resultSummary) {
	p.t.Helper()
	must(p.t, json.Unmarshal(p.run("summary --json "+out), &s))
	return s
}

const callLineSize = 4 + 1 + 32 + 1

// calls returns how often the toy model has been called.
func (p *project) calls() int {
	info, err := os.Stat(p.path("calls"))
	if err != nil {
		return 0
	}
	return int(info.Size()) / callLineSize
}

func waitFor(t *testing.T, what string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Since(start) > patience {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// processes counts those that commands in this project have started, however indirectly.
func (p *project) processes() (n int) {
	environments, _ := filepath.Glob("/proc/[0-9]*/environ")
	for _, path := range environments {
		if data, _ := os.ReadFile(path); bytes.Contains(data, []byte("TOY_CALLS="+p.path("calls"))) {
			n++
		}
	}
	return n
}

func (p *project) leavesNoProcess() {
	p.t.Helper()
	waitFor(p.t, "the plugins and their children to end", func() bool { return p.processes() == 0 })
}

func (p *project) sameResultAs(unbroken *project) {
	p.t.Helper()
	if !bytes.Equal(p.read("out/posterior.h5"), unbroken.read("out/posterior.h5")) {
		p.t.Errorf("posterior.h5 differs from that of an unbroken run:\n%s\n%s", p.run("summary out"), unbroken.run("summary out"))
	}
}

// finished returns a project that has run without a break.
func finished(t *testing.T, flags string, env ...string) *project {
	p := newProject(t, env...)
	p.run("run problem.toml " + flags)
	return p
}
