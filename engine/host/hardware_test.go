package host_test

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

func hardwareProblem(t *testing.T) string { return actorProblem(t, 2, 4, 10, 5*time.Millisecond) }

// submitHeld returns when so many workers are each in the middle of a run.
func submitHeld(t *testing.T, workers int, options string, flags ...string) job {
	dir := hardwareProblem(t)
	writeFile(t, dir+"/hold", "", 0o666)
	j := sbatch(t, dir, strings.Fields(options), flags...)
	j.await("every worker runs", func() bool { return len(readLines(dir, "runs")) == workers })
	return j
}

// await ends the test as soon as the job has failed.
func (j job) await(what string, holds func() bool) {
	j.Helper()
	eventually(j, what, func() bool { return holds() || j.field("State") == "FAILED" })
	if !holds() {
		j.Fatalf("the job failed before %s", what)
	}
}

// TestSlurmHardware has two nodes, each with four cores of two threads and four GPUs.
func TestSlurmHardware(t *testing.T) {
	startSlurm(t, richNodes)
	local := hardwareProblem(t)
	command(t, local, "dfgmvi", "run", "problem.toml")
	want := fingerprint(t, local)

	const gpuEach, gpuForTwo = "one:0 one:1 one:2 one:3", "one:0 one:0 one:1 one:1"
	for _, c := range []struct {
		options, words string
		workers        string // the node and GPUs of each
		log            string
	}{
		{"-n16", "", strings.Repeat("one: ", 8) + strings.Repeat("two: ", 8), "too few whole cores"},
		{"-n4 --hint=nomultithread", "", "one: one: one: one:", ""},
		{"-n2 -c3 --mem-per-cpu=100", "", "one: one:", "too few whole cores"},
		{"-n4 --gres=gpu:4", "", gpuEach, "too few whole cores"},
		{"-n4 -c2 --gres=gpu:4", "", gpuEach, ""},
		{"-n4 --gpus-per-node=4", `"--gpus-per-task=1"`, gpuEach, "too few whole cores"},
		{"-n4 -c2 --gpus-per-node=4", `"--gpus-per-task=1"`, gpuEach, ""},
		{"-n4 -c2 --gpus-per-task=toy:1 --mem-per-gpu=100", "", gpuEach, ""},
		{"-n4 -c4 --gpus=8", "", "one:0,1 one:2,3 two:0,1 two:2,3", ""},
		{"-n2 --gpus=4 --cpus-per-gpu=2", "", "one:0,1 one:2,3", ""},
		{"-n4 -c2 --gpus=2", "", gpuForTwo, "fewer GPUs than"},
		{"-n4 -c2 --gres=gpu:2", `"--gres=gpu:1"`, "one:0 one:1", "room for 2 of the 4 workers"},
		{"-n2 -c2 --gres=disk:5", "", "one: one:", "generic resources"},
		{"-n2 -c2 --mem=1000", `"--mem-per-cpu=100"`, "one: one:", ""},
	} {
		t.Run(c.options+" "+c.words, func(t *testing.T) {
			workers := strings.Fields(c.workers)
			j := submitHeld(t, len(workers), c.options, "--set", `model.launcher=["slurm", `+c.words+`]`)
			j.finish(want, 0)
			if got := slices.Sorted(slices.Values(readLines(j.dir, "gpus"))); !slices.Equal(got, workers) {
				t.Errorf("the workers had the GPUs %v, want %v", got, workers)
			}
			wantText(t, j.log(), fmt.Sprintf("All %d workers have started", len(workers)), c.log)
			if c.log == "" && strings.Contains(j.log(), "share") {
				t.Error("each worker could have had a step to itself")
			}
		})
	}

	t.Run("workers that find no memory", func(t *testing.T) {
		t.Setenv("DFGMVI_START_TIMEOUT", "2s")
		j := submitHeld(t, 2, "-n4 -c2 --mem=1000", "--set", `model.launcher=["slurm", "--mem=500"]`)
		j.await("it is reported", func() bool { return strings.Contains(j.log(), "Going on with 2 of 4 workers") })
		j.finish(want, 0)
		wantText(t, j.log(), "Only 2 of 4 workers ran at once", "Other steps hold the job's CPUs, GPUs or memory")
	})
	t.Run("out of steps", testOutOfSteps)
	t.Run("sharing workers killed, then a node lost", func(t *testing.T) {
		j := submitHeld(t, 8, "-n8 -N2 --ntasks-per-node=4 --gres=gpu:4")
		workers := j.workersOn("one")
		signalProcess(t, workers[0][0], syscall.SIGKILL) // a plugin
		signalProcess(t, workers[1][1], syscall.SIGKILL) // a relay
		j.await("both are replaced", func() bool { return len(readLines(j.dir, "runs")) == 10 })
		gpus := readLines(j.dir, "gpus")
		if gpus[8] == gpus[9] || !strings.HasPrefix(gpus[8], "one:") || !strings.HasPrefix(gpus[9], "one:") {
			t.Errorf("the new workers did not take the free places: %v", gpus)
		}
		command(t, j.dir, "scontrol", "update", "node=two", "state=down", "reason=test")
		j.await("the loss is reported", func() bool { return strings.Contains(j.log(), "Going on with 4 of 8 workers") })
		j.finish(want, 2+4)
	})
}

// testOutOfSteps follows the recipe for simulators that span nodes, where each
// of 30 runs is a step and a job may have 20. The steps overlap because Slurm
// now and then holds one back for a minute when it follows hard on another.
func testOutOfSteps(t *testing.T) {
	testenv.Binary(t, "plugins/command")
	problem := func(prefix string) string {
		dir := t.TempDir()
		writeFile(t, dir+"/data.csv", "name,value\ny,1\n", 0o666)
		writeFile(t, dir+"/x.tpl", "ptf ~\n~x                      ~\n", 0o666)
		writeFile(t, dir+"/y.ins", "pif ~\nl1 !y!\n", 0o666)
		writeFile(t, dir+"/problem.toml", fmt.Sprintf(`
parameters = [{ name = "x", prior = "normal", mean = 0, sd = 1 }]
observations = { file = "data.csv", sd = 0.5 }
method = { preset = "paper", components = 2, iterations = 5 }
[model]
plugin = "command"
workers = 1
retries = 0
[model.options]
run = '%scp x y && echo >>"$DFGMVI_PROJECT/runs"'
templates = { x = "x.tpl" }
instructions = { y = "y.ins" }
`, prefix), 0o666)
		return dir
	}
	local := problem("")
	command(t, local, "dfgmvi", "run", "problem.toml")

	j := sbatch(t, problem("srun --overlap --mem=0 --ntasks=1 "), []string{"-n2", "--gpus-per-task=1"}, "--set", `model.launcher=["env"]`)
	j.await("the job has completed", func() bool { return j.field("State") == "COMPLETED" })
	wantText(t, j.log(), "MaxStepCount", "30 model runs in 5 steps, 0 failed")
	if restarts, runs := j.field("RestartCnt"), len(readLines(j.dir, "runs")); restarts != "1" || runs != 30 {
		t.Errorf("%d runs after %s restarts", runs, restarts)
	}
	if fingerprint(t, j.dir) != fingerprint(t, local) {
		t.Error("the posterior differs from the local one")
	}
}
