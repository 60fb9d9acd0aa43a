package main

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dfgmvi/dfgmvi/internal/base/version"
)

var freeze = flag.Bool("freeze", false, "write this version's stopped runs into testdata/frozen")

// frozenPresets each have a stopped run in testdata/frozen for every release.
var frozenPresets = []string{"paper", "auto"}

// frozenOutcome is what resuming a frozen run gave when it was frozen.
type frozenOutcome struct {
	// Journalled counts the runs that only the journal holds.
	Journalled int
	Summary    resultSummary
}

// Folders that released versions wrote must resume for ever. To add those of
// this version: go test ./cmd/dfgmvi -run Frozen -freeze
func TestFrozenRunsResume(t *testing.T) {
	t.Parallel()
	if *freeze {
		for _, preset := range frozenPresets {
			freezeRun(t, preset, filepath.Join("testdata", "frozen", version.Number+"-"+preset))
		}
	}
	folders, _ := filepath.Glob("testdata/frozen/*")
	if len(folders) < len(frozenPresets) {
		t.Fatalf("found only %v", folders)
	}
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) {
			p := &project{t: t, dir: t.TempDir()}
			must(t, os.CopyFS(p.dir, os.DirFS(folder)))
			var want frozenOutcome
			must(t, json.Unmarshal(p.read("outcome.json"), &want))
			got := resumeFrozen(p)
			// Another processor or version asks for other points, and the means of 200 draws then differ by 0.1 or so.
			if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 0.2), cmpopts.IgnoreFields(resultSummary{}, "ModelRuns", "StopReason")); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func resumeFrozen(p *project) (outcome frozenOutcome) {
	p.run("resume out")
	for line := range strings.Lines(string(p.read("out/log.jsonl"))) {
		must(p.t, json.Unmarshal([]byte(line), &outcome))
	}
	outcome.Summary = p.summary("out")
	return outcome
}

func freezeRun(t *testing.T, preset, folder string) {
	p := newProject(t)
	c := p.hung(1, "--set method.preset="+preset)
	must(t, c.Process.Signal(syscall.SIGTERM))
	c.exits(143)
	for _, name := range []string{"calls", "out/.lock", "out/log.jsonl", "out/posterior.h5", "out/checkpoint.previous.h5"} {
		must(t, os.Remove(p.path(name)))
	}
	must(t, os.RemoveAll(folder))
	must(t, os.CopyFS(folder, os.DirFS(p.dir)))
	outcome, err := json.MarshalIndent(resumeFrozen(p), "", "  ")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(folder, "outcome.json"), append(outcome, '\n'), 0o666))
}
