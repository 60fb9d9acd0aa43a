package main

import (
	"testing"

	"golang.org/x/sys/unix"
)

// A limit on the size of files fails writes part-way, as a full disk does, and
// needs no privileges.
func TestAFullDiskLeavesTheRunResumable(t *testing.T) {
	t.Parallel()
	const flags = "--workers 1 --set method.iterations=30"
	unbroken := finished(t, flags)
	for name, room := range map[string]uint64{"journal": 100, "checkpoint": 10_000} {
		t.Run("no room for the "+name, func(t *testing.T) {
			t.Parallel()
			p := newProject(t, "TOY_SLEEP=100ms")
			c := p.start("run problem.toml " + flags)
			waitFor(t, "the second step", func() bool { return p.calls() > 25 })
			must(t, unix.Prlimit(c.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: room, Max: room}, nil))
			c.exits(1, "the disk is full", "dfgmvi resume out")
			p.leavesNoProcess()
			p.summary("out")

			p.env = nil
			p.run("resume out")
			p.sameResultAs(unbroken)
			if repeated := p.calls() - unbroken.calls(); repeated > 1 {
				t.Errorf("repeated %d runs", repeated)
			}
		})
	}
}
