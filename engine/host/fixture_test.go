package host_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/internal/worker"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// The test binary also plays the plugin, the relay, and a host to be killed.
func TestMain(m *testing.M) {
	worker.Pulse = 200 * time.Millisecond
	var err error
	switch os.Args[min(1, len(os.Args)-1)] {
	case "plugin":
		sdk.Serve(sdk.Pointwise(setupActor))
	case "relay":
		err = host.Relay(context.Background(), os.Stdin, os.Stdout, os.Stderr)
	case "host":
		err = hangingHost(os.Args[2])
	default:
		_ = flag.Set("test.parallel", "8") // these tests mostly wait
		m.Run()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// A point is {act, x}. The model does the act, and returns {x², x + 1}. A
// negative act is done only at the first run of that point.
const (
	behave = iota
	sleep  // for x seconds
	fail
	panics
	notANumber
	tooFew
	exit
	segfault
	killed
	freeze
	hang
	spawnAndHang
	spawnAndExit
	spawnFrozen
	chatter
	flood
	unavailable
)

type actorOptions struct {
	// Record logs each run, as "pid x", to the file "runs".
	Record bool `json:"record"`
	// Delay is the seconds that each run takes. While there is a file "hold",
	// runs do not end.
	Delay float64 `json:"delay"`
	// Rename gives each process its own parameter name.
	Rename bool `json:"rename"`
}

func setupActor(_ context.Context, config sdk.Config) (sdk.Description, sdk.Func, error) {
	var o actorOptions
	err := config.Options.Decode(&o)
	d := sdk.Description{Outputs: []string{"square", "next"}}
	if o.Rename {
		d.Parameters = []string{"act", fmt.Sprint(os.Getpid())}
	}
	appendLine("pids", os.Getpid())
	appendLine("nodes", os.Getenv("SLURMD_NODENAME"), os.Getpid(), os.Getppid())
	appendLine("gpus", os.Getenv("SLURMD_NODENAME")+":"+os.Getenv("CUDA_VISIBLE_DEVICES"))
	appendLine("folders", config.Scratch)
	appendLine("folders", os.Getenv("PLUGIN_UNIX_SOCKET_DIR"))
	return d, func(ctx context.Context, point []float64) ([]float64, error) {
		act, x := int(point[0]), point[1]
		if o.Record {
			appendLine("runs", os.Getpid(), x)
		}
		for held := o.Delay > 0; held; {
			time.Sleep(time.Duration(o.Delay * float64(time.Second)))
			_, err := os.Stat("hold")
			held = err == nil
		}
		if act < 0 {
			if act = -act; os.Mkdir(fmt.Sprint("done", point), 0o777) != nil {
				act = behave
			}
		}
		return perform(ctx, act, x)
	}, err
}

func perform(ctx context.Context, act int, x float64) ([]float64, error) {
	switch act {
	case sleep:
		time.Sleep(time.Duration(x * float64(time.Second)))
	case fail:
		return nil, errors.New("the solver diverged")
	case panics:
		panic("index out of range")
	case notANumber:
		return []float64{1, math.NaN()}, nil
	case tooFew:
		return []float64{1}, nil
	case unavailable:
		return nil, fmt.Errorf("%w: the licence server is down", sdk.ErrUnavailable)
	case exit:
		fmt.Println("STOP 3: negative density")
		os.Exit(3)
	case segfault:
		return nil, syscall.Exec("/bin/sh", []string{"sh", "-c", "ulimit -c 0; kill -SEGV $$"}, nil)
	case killed:
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
		time.Sleep(time.Hour)
	case freeze:
		_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP)
		time.Sleep(time.Hour)
	case hang:
		appendLine("hanging")
		<-ctx.Done()
		appendLine("tidied")
		return nil, ctx.Err()
	case spawnAndHang:
		spawnFamily()
		appendLine("hanging")
		time.Sleep(time.Hour)
	case spawnAndExit:
		spawnFamily()
		os.Exit(3)
	case spawnFrozen:
		cmd := exec.Command("sh", "-c", "echo $$ >>pids; kill -STOP $$")
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		return nil, cmd.Run()
	case chatter:
		fmt.Println(strings.Repeat("x", 200_000))
		fmt.Fprintln(os.Stderr, `{"@timestamp": 1, "@message": 2}`)
		_, _ = syscall.Write(1, []byte("straight to descriptor 1\n"))
	case flood:
		for lines := strings.Repeat("iteration did not converge\n", 1000); ; time.Sleep(time.Millisecond) {
			fmt.Print(lines)
		}
	}
	return []float64{x * x, x + 1}, nil
}

// spawnFamily starts processes that ignore SIGTERM, hold the plugin's standard
// error, and each hide from all but one of the ways to find them.
func spawnFamily() {
	const stay = `trap '' TERM; echo $$ >>pids; exec sleep 600`
	const orphan = `trap '' TERM; sleep 600 & echo $! >>pids`
	path := []string{"PATH=" + os.Getenv("PATH")}
	for _, child := range []struct {
		script string
		env    []string
		attr   syscall.SysProcAttr
	}{
		{orphan, path, syscall.SysProcAttr{Setpgid: true}}, // only in the session
		{orphan, nil, syscall.SysProcAttr{Setsid: true}},   // only marked
		{stay, nil, syscall.SysProcAttr{Setpgid: true}},    // as a simulator would be
	} {
		before := len(readLines(".", "pids"))
		cmd := exec.Command("sh", "-c", child.script)
		cmd.Env, cmd.SysProcAttr, cmd.Stderr = child.env, &child.attr, os.Stderr
		if err := cmd.Start(); err != nil {
			panic(err)
		}
		for len(readLines(".", "pids")) == before {
			time.Sleep(5 * time.Millisecond)
		}
	}
}

func hangingHost(encoded string) error {
	var config host.Config
	if err := json.Unmarshal([]byte(encoded), &config); err != nil {
		return err
	}
	pool, err := host.Start(context.Background(), config)
	if err == nil {
		_, err = pool.Evaluate(context.Background(), [][]float64{{spawnAndHang, 0}})
	}
	return err
}

func appendLine(name string, words ...any) {
	file, err := os.OpenFile(name, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o666)
	if err != nil {
		panic(err)
	}
	defer file.Close()
	fmt.Fprintln(file, words...)
}

func readLines(dir, name string) []string {
	data, _ := os.ReadFile(filepath.Join(dir, name))
	lines := strings.Split(string(data), "\n")
	return lines[:len(lines)-1]
}

func self(t testing.TB) string {
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// actor returns the configuration of the model above, in a folder of its own.
// The test fails if any process or temporary folder of it is left at the end.
func actor(t testing.TB) host.Config {
	dir := t.TempDir()
	t.Cleanup(func() {
		eventually(t, "every process and folder has gone", func() bool { return len(leftovers(dir)) == 0 })
	})
	return host.Config{Plugin: []string{self(t), "plugin"}, Dir: dir, Workers: 2, Options: sdk.Options(`{"record": true}`)}
}

func leftovers(dir string) (left []string) {
	for _, pid := range readLines(dir, "pids") {
		if stat, err := os.ReadFile("/proc/" + pid + "/stat"); err == nil && !bytes.Contains(stat, []byte(") Z ")) {
			left = append(left, string(stat))
		}
	}
	for _, folder := range readLines(dir, "folders") {
		if _, err := os.Stat(folder); err == nil {
			left = append(left, folder)
		}
	}
	return left
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Errorf("gave up waiting until %s", what)
			return
		}
	}
}

func start(t testing.TB, config host.Config) *host.Pool {
	t.Helper()
	pool, err := host.Start(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { pool.Close() })
	return pool
}

// bothRoutes runs a test on this machine directly, and through a launcher.
func bothRoutes(t *testing.T, test func(*testing.T, host.Config)) {
	t.Parallel()
	for name, launcher := range map[string][]string{
		"local":   nil,
		"relayed": {"sh", "-c", `printf 'Welcome to node7\nno newline'; exec "$@"`, "sh"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			config := actor(t)
			config.Launcher = launcher
			test(t, config)
		})
	}
}

// goodPoints are distinct, and none has x = 0.
func goodPoints(count int) [][]float64 {
	points := make([][]float64, count)
	for i := range points {
		points[i] = []float64{behave, float64(i+1) / 7}
	}
	return points
}

// evaluate checks the outputs of every point that succeeds, and returns the
// reasons of the others.
func evaluate(t testing.TB, pool *host.Pool, points [][]float64) map[int]string {
	t.Helper()
	evaluations, err := pool.Evaluate(t.Context(), points)
	if err != nil {
		t.Fatal(err)
	}
	failures := map[int]string{}
	for i, e := range evaluations {
		if x := points[i][1]; e.Err != nil {
			failures[i] = e.Err.Error()
		} else if len(e.Values) != 2 || e.Values[0] != x*x || e.Values[1] != x+1 {
			t.Fatalf("point %d, %v, gave %v", i, points[i][:2], e.Values)
		}
	}
	return failures
}

func wantNoFailure(t testing.TB, pool *host.Pool, points [][]float64) {
	t.Helper()
	if failures := evaluate(t, pool, points); len(failures) > 0 {
		t.Errorf("failed: %v", failures)
	}
}

func wantText(t testing.TB, got any, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(fmt.Sprint(got), want) {
			t.Errorf("got %q, want %q in it", fmt.Sprint(got), want)
		}
	}
}
