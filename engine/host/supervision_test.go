package host_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// amongGood hides a point deep in a queue, where it will share a call.
func amongGood(point ...float64) (points [][]float64, index int) {
	return slices.Insert(goodPoints(300), 200, point), 200
}

func runsAt(dir, x string) int {
	return len(slices.DeleteFunc(readLines(dir, "runs"), func(run string) bool { return !strings.HasSuffix(run, " "+x) }))
}

func TestOneBadPointFailsAlone(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		act     float64
		runs    int
		reasons []string
	}{
		"error":    {fail, 2, []string{"the solver diverged"}},
		"panic":    {panics, 2, []string{"panic: index out of range", "fixture_test.go"}},
		"NaN":      {notANumber, 2, []string{"output next is NaN"}},
		"too few":  {tooFew, 2, []string{"returned 1 outputs but declares 2"}},
		"exit":     {exit, 3, []string{"exited with status 3", "negative density"}},
		"segfault": {segfault, 3, []string{"SIGSEGV"}},
		"killed":   {killed, 5, []string{"SIGKILL"}},
		"orphans":  {spawnAndExit, 3, []string{"exited with status 3"}},
	} {
		t.Run(name, func(t *testing.T) {
			bothRoutes(t, func(t *testing.T, config host.Config) {
				config.Retries = 1
				points, bad := amongGood(c.act, 0)
				failures := evaluate(t, start(t, config), points)
				if runs := runsAt(config.Dir, "0"); len(failures) != 1 || runs != c.runs {
					t.Errorf("%d runs of the bad point, want %d; failures: %v", runs, c.runs, failures)
				}
				wantText(t, failures[bad], c.reasons...)
			})
		})
	}
}

func TestEveryPointFailing(t *testing.T) {
	t.Parallel()
	for _, act := range []float64{fail, exit} {
		if failures := evaluate(t, start(t, actor(t)), slices.Repeat([][]float64{{act, 0}}, 10)); len(failures) != 10 {
			t.Errorf("failures: %v", failures)
		}
	}
}

func TestRetryMendsAFailure(t *testing.T) {
	t.Parallel()
	for retries, want := range []int{1, 0} {
		config := actor(t)
		config.Retries = retries
		if failures := evaluate(t, start(t, config), [][]float64{{-fail, 0}}); len(failures) != want {
			t.Errorf("with %d retries: %v", retries, failures)
		}
	}
}

// No timeout is set, and no retries.
func TestMishapIsNoFailedPoint(t *testing.T) {
	t.Parallel()
	for name, act := range map[string]float64{
		"crash": exit, "kill": killed, "frozen plugin": freeze, "frozen simulator": spawnFrozen, "outage": unavailable,
	} {
		t.Run(name, func(t *testing.T) {
			bothRoutes(t, func(t *testing.T, config host.Config) {
				pool := start(t, config)
				wantNoFailure(t, pool, [][]float64{{-act, -1}})
				points, _ := amongGood(-act, 0)
				wantNoFailure(t, pool, points)
			})
		})
	}
}

func TestLastingOutageStopsTheRun(t *testing.T) {
	t.Parallel()
	_, err := start(t, actor(t)).Evaluate(t.Context(), [][]float64{{unavailable, 0}})
	if wantText(t, err, "licence server"); !errors.Is(err, sdk.ErrUnavailable) {
		t.Errorf("got %v", err)
	}
}

func TestTimeoutKillsTheWholeTree(t *testing.T) {
	bothRoutes(t, func(t *testing.T, config host.Config) {
		config.Timeout, config.Workers = 2*time.Second, 1
		pool := start(t, config)
		wantText(t, evaluate(t, pool, [][]float64{{spawnAndHang, 0}})[0], "timed out after 2s")
		if left := leftovers(config.Dir); len(left) > 0 || runsAt(config.Dir, "0") != 1 {
			t.Errorf("%d runs; left behind: %v", runsAt(config.Dir, "0"), left)
		}
	})
}

func TestTimeoutIsForOneRun(t *testing.T) {
	t.Parallel()
	config := actor(t)
	config.Timeout, config.Workers = 2*time.Second, 1
	// The slow points come when calls have grown, and together exceed the limit.
	points := slices.Concat(goodPoints(300), slices.Repeat([][]float64{{sleep, 0.55}}, 4))
	wantNoFailure(t, start(t, config), points)
}

func signalProcess(t *testing.T, pid string, signal syscall.Signal) {
	t.Helper()
	number, err := strconv.Atoi(pid)
	if err == nil {
		err = syscall.Kill(number, signal)
	}
	if err != nil {
		t.Error(err)
	}
}

func TestIdleWorkerIsReplaced(t *testing.T) {
	bothRoutes(t, func(t *testing.T, config host.Config) {
		config.Workers = 1
		pool := start(t, config)
		for i, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGSTOP} {
			signalProcess(t, readLines(config.Dir, "pids")[i], signal)
			wantNoFailure(t, pool, goodPoints(5))
		}
	})
}

// hiddenRelay notes its pid in the file "relays". In a session of its own, its
// state is as hidden from the host as on another machine.
const hiddenRelay = `setsid -w sh -c 'echo $$ >>relays; exec "$@"' sh "$@"`

// The relay, which keeps the time, is stopped as Slurm suspends a job.
func TestSuspensionIsNoTimeout(t *testing.T) {
	t.Parallel()
	config := actor(t)
	config.Timeout, config.Launcher = 3*time.Second, []string{"sh", "-c", hiddenRelay, "sh"}
	config.Options = sdk.Options(`{"record": true, "delay": 0.05}`)
	writeFile(t, config.Dir+"/hold", "", 0o666)
	pool := start(t, config)
	go func() {
		eventually(t, "the run has begun", func() bool { return len(readLines(config.Dir, "runs")) > 0 })
		signalProcess(t, readLines(config.Dir, "relays")[0], syscall.SIGSTOP)
		time.Sleep(config.Timeout)
		signalProcess(t, readLines(config.Dir, "relays")[0], syscall.SIGCONT)
		time.Sleep(100 * time.Millisecond)
		os.Remove(config.Dir + "/hold")
	}()
	wantNoFailure(t, pool, goodPoints(1))
}

func TestLostNodeCostsOnlyItsRunInFlight(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		launch string
		signal syscall.Signal
	}{
		"killed": {`echo $$ >>relays; exec "$@"`, syscall.SIGKILL},
		"silent": {hiddenRelay, syscall.SIGSTOP},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			config := actor(t)
			config.Workers, config.Timeout, config.Launcher = 1, 5*time.Second, []string{"sh", "-c", c.launch, "sh"}
			pool := start(t, config)
			go func() {
				eventually(t, "the run has begun", func() bool { return len(readLines(config.Dir, "hanging")) > 0 })
				signalProcess(t, readLines(config.Dir, "relays")[0], c.signal)
			}()
			wantNoFailure(t, pool, [][]float64{{-hang, 0}, {behave, 1}})
			if runs := readLines(config.Dir, "runs"); len(runs) != 3 {
				t.Errorf("runs: %v", runs)
			}
		})
	}
}

func TestRunGoesOnWhileAnyWorkerIsLeft(t *testing.T) {
	t.Parallel()
	config := actor(t)
	config.Plugin = append([]string{"sh", "-c", `mkdir seat 2>/dev/null && exec "$@"; echo no licence left`, "sh"}, config.Plugin...)
	pool := start(t, config)
	wantNoFailure(t, pool, slices.Repeat([][]float64{{sleep, 0.1}}, 4))

	_, err := pool.Evaluate(t.Context(), [][]float64{{-exit, 0}})
	wantText(t, err, "no worker is left", "no licence left")

	if err := os.Remove(filepath.Join(config.Dir, "seat")); err != nil {
		t.Fatal(err)
	}
	wantNoFailure(t, pool, goodPoints(3))
}

func TestPluginThatNeverStarts(t *testing.T) {
	t.Setenv("DFGMVI_START_TIMEOUT", "1s")
	for script, want := range map[string][]string{
		`echo 'No module named numpy' >&2; exit 1`: {"status 1 before its handshake", "No module named numpy"},
		`echo 'An ordinary program'`:               {"status 0 before its handshake", `plugin = "command"`},
		`printf 'Press a key'; exec sleep 600`:     {"no handshake within 1s", "Press a key"},
		`echo '1|1|unix|absent|grpc'; sleep 600`:   {"dial unix absent"},
		`exec yes | tr -d '\n'`:                    {"no handshake within 1s", "yyy"},
	} {
		config := actor(t)
		config.Plugin = []string{"sh", "-c", "echo $$ >>pids; " + script}
		_, err := host.Start(t.Context(), config)
		if wantText(t, err, want...); fault.IsInput(err) || len(err.Error()) > 5000 {
			t.Errorf("got %.200v", err)
		}
	}

	config := actor(t)
	config.Launcher = []string{"sh", "-c", "echo 'No route to host' >&2; exit 255"}
	_, err := host.Start(t.Context(), config)
	wantText(t, err, "launcher exited with status 255", "No route to host")
}
