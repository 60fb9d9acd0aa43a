package host_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func Example() {
	pool, err := host.Start(context.Background(), host.Config{
		Plugin:  []string{"go", "run", "github.com/dfgmvi/dfgmvi/plugins/analytic"},
		Options: sdk.Options(`{"case": "gaussian"}`),
		Workers: 1,
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	defer pool.Close()
	fmt.Println(pool.Description().Parameters)
	fmt.Println(pool.Evaluate(context.Background(), [][]float64{{1, 2}, {3, 4}}))
	// Output:
	// [theta[1] theta[2]]
	// [{[-3 -4] <nil>} {[-7 -10] <nil>}] <nil>
}

func TestEachPointRunsOnceAndInItsPlace(t *testing.T) {
	bothRoutes(t, func(t *testing.T, config host.Config) {
		config.Workers = 3
		pool := start(t, config)
		for _, count := range []int{0, 1, 2, 3000} {
			wantNoFailure(t, pool, goodPoints(count))
		}
		if runs, processes := len(readLines(config.Dir, "runs")), len(readLines(config.Dir, "pids")); runs != 3003 || processes > 3 {
			t.Errorf("%d runs in %d processes", runs, processes)
		}
	})
}

func TestPointsLargerThanAnyMessageLimit(t *testing.T) {
	bothRoutes(t, func(t *testing.T, config host.Config) {
		pool := start(t, config)
		for _, dimension := range []int{100_000, 2_200_000} { // the second exceeds the shared memory too
			points := goodPoints(4_400_000 / dimension)
			for i := range points {
				points[i] = append(points[i], make([]float64, dimension-2)...)
			}
			wantNoFailure(t, pool, points)
		}
	})
}

func TestWrapperThatReusesTheSharedDescriptor(t *testing.T) {
	t.Parallel()
	config := actor(t)
	config.Plugin = append([]string{"sh", "-c", `echo mine >lock; exec "$@" 3<>lock`, "sh"}, config.Plugin...)
	wantNoFailure(t, start(t, config), goodPoints(500))
	if got := readLines(config.Dir, "lock"); !slices.Equal(got, []string{"mine"}) {
		t.Errorf("the wrapper's file holds %q", got)
	}
}

func TestSlowModelGetsOnePointACallOnEveryWorker(t *testing.T) {
	t.Parallel()
	config := actor(t)
	config.Workers = 4
	pool := start(t, config)
	// Runs that fail at once must not make the model look quick.
	points := slices.Concat(slices.Repeat([][]float64{{fail, 0}}, 20), slices.Repeat([][]float64{{sleep, 0.1}}, 12))
	eventually(t, "four workers have run points", func() bool {
		err := pool.Stream(t.Context(), points, func(batch host.Batch) error {
			if len(batch.Indices) != 1 {
				return fmt.Errorf("a call took the points %v", batch.Indices)
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		workers := map[string]bool{}
		for _, run := range readLines(config.Dir, "runs") {
			workers[strings.Fields(run)[0]] = true
		}
		return len(workers) == 4
	})
}

func TestNoMoreWorkersThanPoints(t *testing.T) {
	t.Parallel()
	config := actor(t)
	config.Workers = 64
	wantNoFailure(t, start(t, config), [][]float64{{sleep, 0.3}, {sleep, 0.3}})
	if started := len(readLines(config.Dir, "pids")); started > 2 {
		t.Errorf("%d processes for two points", started)
	}
}

func TestCancellingKeepsFinishedRunsAndThePool(t *testing.T) {
	bothRoutes(t, func(t *testing.T, config host.Config) {
		pool := start(t, config)
		ctx, cancel := context.WithCancelCause(t.Context())
		interrupted := errors.New("interrupted")
		var finished []int
		err := pool.Stream(ctx, [][]float64{{hang, 0}, {behave, 1}}, func(batch host.Batch) error {
			finished = append(finished, batch.Indices...)
			eventually(t, "the other run has begun", func() bool { return len(readLines(config.Dir, "hanging")) > 0 })
			cancel(interrupted)
			return nil
		})
		if !errors.Is(err, interrupted) || !slices.Equal(finished, []int{1}) {
			t.Errorf("got %v after the points %v", err, finished)
		}
		if len(readLines(config.Dir, "tidied")) != 1 {
			t.Error("the model had no chance to tidy up")
		}
		wantNoFailure(t, pool, goodPoints(10))
	})
}

func TestFailingReceiverEndsTheStream(t *testing.T) {
	t.Parallel()
	pool, full, calls := start(t, actor(t)), errors.New("disk full"), 0
	err := pool.Stream(t.Context(), goodPoints(100), func(host.Batch) error { calls++; return full })
	if !errors.Is(err, full) || calls != 1 {
		t.Errorf("got %v after %d calls", err, calls)
	}
}

func TestCloseEndsACallInFlight(t *testing.T) {
	t.Parallel()
	config := actor(t)
	pool := start(t, config)
	go func() {
		eventually(t, "the run has begun", func() bool { return len(readLines(config.Dir, "hanging")) > 0 })
		pool.Close()
	}()
	for range 2 {
		_, err := pool.Evaluate(t.Context(), [][]float64{{spawnAndHang, 0}})
		wantText(t, err, "closed")
	}
	if left := leftovers(config.Dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestProcessesMustAgreeOnTheModel(t *testing.T) {
	t.Parallel()
	config := actor(t)
	config.Options = sdk.Options(`{"rename": true}`)
	_, err := start(t, config).Evaluate(t.Context(), [][]float64{{hang, 0}, {hang, 1}})
	wantText(t, err, "describes its model differently")
}

func writeFile(t testing.TB, path, script string, mode os.FileMode) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(script), mode)); err != nil {
		t.Fatal(err)
	}
}

func TestLookup(t *testing.T) {
	config, onPath := actor(t), t.TempDir()
	t.Setenv("PATH", onPath+":"+os.Getenv("PATH"))
	for _, path := range []string{
		filepath.Join(filepath.Dir(self(t)), "dfgmvi-both"), onPath + "/dfgmvi-both", onPath + "/dfgmvi-far",
		onPath + "/plain", config.Dir + "/near", config.Dir + "/a folder/model",
	} {
		writeFile(t, path, fmt.Sprintf("#!/bin/sh\necho \"$0\" >found; exec %q plugin\n", self(t)), 0o777)
		defer os.Remove(path)
	}
	for name, want := range map[string]string{
		"both":           filepath.Join(filepath.Dir(self(t)), "dfgmvi-both"),
		"far":            onPath + "/dfgmvi-far",
		"plain":          onPath + "/plain",
		"near":           config.Dir + "/near",
		"a folder/model": config.Dir + "/a folder/model",
	} {
		config.Plugin = []string{name}
		start(t, config).Close()
		if got := readLines(config.Dir, "found"); !slices.Equal(got, []string{want}) {
			t.Errorf("%s: ran %v, want %s", name, got, want)
		}
	}
}

func TestBadInput(t *testing.T) {
	t.Setenv("SLURM_JOB_ID", "")
	config := actor(t)
	writeFile(t, config.Dir+"/model.py", "print()\n", 0o666)
	writeFile(t, config.Dir+"/bare", "print()\n", 0o777)
	writeFile(t, config.Dir+"/windows", "#!/bin/sh\r\n", 0o777)
	for want, change := range map[string]func(*host.Config){
		"model.plugin is missing":   func(c *host.Config) { c.Plugin = nil },
		"no dfgmvi-absent in":       func(c *host.Config) { c.Plugin = []string{"absent"} },
		`"./absent" not found`:      func(c *host.Config) { c.Plugin = []string{"./absent"} },
		"is a folder":               func(c *host.Config) { c.Plugin = []string{"./"} },
		"chmod +x":                  func(c *host.Config) { c.Plugin = []string{"model.py"} },
		"without a #! line":         func(c *host.Config) { c.Plugin = []string{"./bare"} },
		"interpreter in its #!":     func(c *host.Config) { c.Plugin = []string{"./windows"} },
		"cannot be negative":        func(c *host.Config) { c.Workers = -1 },
		"inside an allocation":      func(c *host.Config) { c.Launcher = []string{"slurm"} },
		`launcher "absent" not`:     func(c *host.Config) { c.Launcher = []string{"absent"} },
		"same version":              func(c *host.Config) { c.Launcher = []string{"sh", "-c", "echo dfgmvi relay 0.0.0"} },
		`did you mean "record"`:     func(c *host.Config) { c.Options = sdk.Options(`{"recrod": true}`) },
		`"rename" takes true or fa`: func(c *host.Config) { c.Options, c.Launcher = sdk.Options(`{"rename": 1}`), []string{"env"} },
	} {
		changed := config
		change(&changed)
		_, err := host.Start(t.Context(), changed)
		if wantText(t, err, want); !fault.IsInput(err) {
			t.Errorf("not marked as bad input: %v", err)
		}
	}
}
