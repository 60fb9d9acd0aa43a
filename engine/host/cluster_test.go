package host_test

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

// actorProblem writes problem.toml for the model of fixture_test.go into a new folder.
func actorProblem(t testing.TB, parameters, components, iterations int, delay time.Duration) string {
	dir := actor(t).Dir
	writeFile(t, dir+"/data.csv", "name,value\nsquare,1\nnext,1.2\n", 0o666)
	writeFile(t, dir+"/problem.toml", fmt.Sprintf(`
parameters = [{ name = "act", fixed = 0 }, { name = "x", size = %d, prior = "normal", mean = 0, sd = 1 }]
observations = { file = "data.csv", sd = 0.5 }
method = { preset = "paper", components = %d, iterations = %d }
model = { plugin = [%q, "plugin"], retries = 0, options = { record = true, delay = %f } }
`, parameters, components, iterations, self(t), delay.Seconds()), 0o666)
	return dir
}

func command(t testing.TB, dir, name string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	return strings.TrimSpace(string(out))
}

const clusterRuns = (2*2 + 1) * 4 * 10

// job is the shipped sbatch script at work.
type job struct {
	*testing.T
	dir, id string
}

func clusterProblem(t *testing.T) string { return actorProblem(t, 2, 4, 10, 100*time.Millisecond) }

// sbatch submits the problem in dir, with options for sbatch and flags for dfgmvi.
func sbatch(t *testing.T, dir string, options []string, flags ...string) job {
	script := testenv.Root(t, "examples", "slurm", "dfgmvi.sbatch")
	j := job{T: t, dir: dir}
	j.id = command(t, dir, "sbatch", slices.Concat(options, []string{"--parsable", "--output=job.log", script, "problem.toml"}, flags)...)
	t.Cleanup(func() {
		_ = exec.Command("scancel", j.id).Run() // it has usually ended
		// When Slurm kills a whole step, no process is left to remove its folders.
		os.Remove(j.dir + "/folders")
		if t.Failed() {
			t.Log(j.log())
		}
	})
	return j
}

func (j job) log() string { return strings.Join(readLines(j.dir, "job.log"), "\n") }

// submit returns when a job of four tasks is under way on both nodes, with its runs held.
func submit(t *testing.T, options ...string) job {
	j := sbatch(t, clusterProblem(t), append(options, "--ntasks=4"))
	eventually(t, "the job is under way on every task", func() bool {
		return len(readLines(j.dir, "runs")) > 30 && len(j.workersOn("one")) == 2 && len(j.workersOn("two")) == 2
	})
	writeFile(t, j.dir+"/hold", "", 0o666)
	return j
}

// workersOn returns the pids of the plugin and the relay of each worker so far.
func (j job) workersOn(node string) (pids [][]string) {
	for _, line := range readLines(j.dir, "nodes") {
		if fields := strings.Fields(line); fields[0] == node {
			pids = append(pids, fields[1:])
		}
	}
	return pids
}

func (j job) field(name string) string {
	return command(j, j.dir, "squeue", "--noheader", "--states=all", "--job="+j.id, "--Format="+name)
}

// finish lets the job end, and compares it with a local run.
func (j job) finish(want string, mayRepeat int) {
	if err := os.Remove(j.dir + "/hold"); err != nil {
		j.Fatal(err)
	}
	eventually(j, "the job has completed", func() bool { return j.field("State") == "COMPLETED" })
	if got := fingerprint(j.T, j.dir); got != want {
		j.Errorf("the posterior differs from the local one:\n%.600s\nwant\n%.600s", got, want)
	}
	runs := len(readLines(j.dir, "runs"))
	if j.Logf("%d runs repeated", runs-clusterRuns); runs > clusterRuns+mayRepeat {
		j.Errorf("at most %d were in flight", mayRepeat)
	}
}

// fingerprint is draws at full precision, which show any changed bit of the mixture.
func fingerprint(t *testing.T, dir string) string {
	return command(t, dir, "dfgmvi", "sample", "out", "-n", "200")
}

func TestSlurmCluster(t *testing.T) {
	startSlurm(t, plainNodes)
	local := clusterProblem(t)
	command(t, local, "dfgmvi", "run", "problem.toml", "--workers=10")
	want := fingerprint(t, local)

	t.Run("undisturbed", func(t *testing.T) {
		submit(t, "--mem=1000").finish(want, 0)
	})
	t.Run("workers killed", func(t *testing.T) {
		j := submit(t, "--mem-per-cpu=500")
		workers := j.workersOn("two")
		signalProcess(t, workers[0][0], syscall.SIGKILL) // a plugin
		signalProcess(t, workers[1][1], syscall.SIGKILL) // a relay
		eventually(t, "both are replaced", func() bool { return len(j.workersOn("two")) == 4 })
		j.finish(want, 2)
	})
	t.Run("requeued by the operator", func(t *testing.T) {
		j := submit(t)
		command(t, j.dir, "scontrol", "requeue", j.id)
		eventually(t, "the job has stopped", func() bool { return j.field("State") == "PENDING" })
		j.finish(want, 4)
	})
	t.Run("requeued at the time limit", func(t *testing.T) {
		j := submit(t)
		// The script's signal is now due. Slurm looks twice a minute.
		command(t, j.dir, "scontrol", "update", "job="+j.id, "TimeLimit=2")
		eventually(t, "the job has requeued itself", func() bool { return j.field("RestartCnt") != "0" })
		command(t, j.dir, "scontrol", "update", "job="+j.id, "TimeLimit=10")
		j.finish(want, 4)
	})
	t.Run("node lost", func(t *testing.T) {
		j := submit(t)
		command(t, j.dir, "scontrol", "update", "node=two", "state=down", "reason=test")
		j.finish(want, 2)
		if restarts := j.field("RestartCnt"); restarts != "0" {
			t.Errorf("the job was restarted %s times", restarts)
		}
	})
}
