package engine_test

import (
	"encoding/gob"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/accuracy"
	"github.com/dfgmvi/dfgmvi/internal/testproblem"
	"github.com/dfgmvi/dfgmvi/internal/version"
)

var freeze = flag.Bool("freeze", false, "write this version's states into testdata")

// A released state from the middle of any stage must go on to the right answer.
// To add those of this version: go test ./engine -run Frozen -freeze
func TestFrozenStatesGoOn(t *testing.T) {
	p, _ := testproblem.Plane("banana", 2)
	m, _ := engine.New(accuracy.Target(p), engine.Settings{MaxRuns: 5000, Draws: 1})
	if *freeze {
		freezeStages(t, m, filepath.Join("testdata", "states-"+version.Number+".gob"))
	}
	files, _ := filepath.Glob("testdata/states-*.gob")
	if len(files) == 0 {
		t.Fatal("no frozen states")
	}
	grid := accuracy.NewGrid(p)
	for _, name := range files {
		file, err := os.Open(name)
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		var stages map[string]engine.Snapshot
		if err := gob.NewDecoder(file).Decode(&stages); err != nil {
			t.Fatal(err)
		}
		for stage, snapshot := range stages {
			s, err := m.Restore(snapshot)
			if err != nil {
				t.Fatalf("%s, %s: %v", name, stage, err)
			}
			if l1 := grid.L1(finish(t, m, s).Mixture()); l1 > 0.05 {
				t.Errorf("%s, %s: L1 = %.3f", name, stage, l1)
			}
		}
	}
}

// freezeStages keeps the state after the first step of each stage.
func freezeStages(t *testing.T, m *engine.Method, name string) {
	stages := map[string]engine.Snapshot{}
	for s := m.Start(); stages["refine"] == nil; {
		next, info, err := m.Step(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		if s = next; stages[info.Stage] == nil {
			stages[info.Stage] = s.Snapshot()
		}
	}
	file, err := os.Create(name)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if err := gob.NewEncoder(file).Encode(stages); err != nil {
		t.Fatal(err)
	}
}
