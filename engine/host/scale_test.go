package host_test

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
)

// BenchmarkCrowd runs the dfgmvi command with 1,000 workers on a model that
// sleeps, for three batches of one point a worker. It reports what the dfgmvi
// process itself takes, without the workers, which a cluster runs elsewhere.
func BenchmarkCrowd(b *testing.B) {
	const parameters, pointsPerComponent, batches = 12, 25, 3
	dfgmvi := testenv.Binary(b, "cmd/dfgmvi")
	for _, route := range []struct {
		name    string
		workers int
	}{
		{"local", 1000},
		{"relayed", 125}, // a node's worth: each relay searches all of the machine's processes when it ends
	} {
		b.Run(route.name, func(b *testing.B) {
			workers, delay := route.workers, 20*time.Second
			if testing.Short() {
				workers, delay = pointsPerComponent, 100*time.Millisecond
			}
			dir := actorProblem(b, parameters, workers/pointsPerComponent, batches, delay)
			flags := []string{"run", "problem.toml", "--overwrite", "--workers", fmt.Sprint(workers)}
			if route.name == "relayed" {
				flags = append(flags, "--set", `model.launcher=["env"]`)
			}
			var used usage
			for b.Loop() {
				cmd := exec.Command(dfgmvi, flags...)
				cmd.Dir = dir
				used = runWatched(b, cmd)
			}
			slept := time.Duration(len(readLines(dir, "runs"))) * delay
			b.ReportMetric(100*slept.Seconds()/(float64(workers)*b.Elapsed().Seconds()), "busy-%")
			b.ReportMetric(float64(len(readLines(dir, "pids"))), "started")
			b.ReportMetric(used.seconds, "host-cpu-s")
			b.ReportMetric(used.megabytes, "host-MB")
			b.ReportMetric(used.threads, "host-threads")
			b.ReportMetric(used.files, "host-files")
		})
	}
}

// usage is the processor time of one process, and the peaks of the rest.
type usage struct{ seconds, megabytes, threads, files float64 }

func runWatched(b *testing.B, cmd *exec.Cmd) (used usage) {
	var log strings.Builder
	cmd.Stderr = &log
	if err := cmd.Start(); err != nil {
		b.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case err := <-ended:
			if err != nil {
				b.Fatalf("%v\n%s", err, &log)
			}
			return used
		case <-time.After(100 * time.Millisecond):
			used.sample(cmd.Process.Pid)
		}
	}
}

func (u *usage) sample(pid int) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return
	}
	// The fields are numbered as in proc(5). The program's name has no blank.
	fields := strings.Fields(string(stat))
	field := func(number int) float64 {
		value, _ := strconv.ParseFloat(fields[number-1], 64)
		return value
	}
	const userTicks, systemTicks, threads, residentPages, ticksPerSecond = 14, 15, 20, 24, 100
	files, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", pid))
	u.seconds = (field(userTicks) + field(systemTicks)) / ticksPerSecond
	u.megabytes = max(u.megabytes, field(residentPages)*float64(os.Getpagesize())/1e6)
	u.threads = max(u.threads, field(threads))
	u.files = max(u.files, float64(len(files)))
}
