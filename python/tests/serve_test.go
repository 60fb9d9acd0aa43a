// Package tests runs dfgmvi.serve as the host does.
package tests

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"

	"github.com/dfgmvi/dfgmvi/internal/base/wire"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/sdk"
	"github.com/dfgmvi/dfgmvi/sdk/sdktest"
)

func TestMain(m *testing.M) {
	python, _ := filepath.Abs("..")
	os.Setenv("PYTHONPATH", python)
	os.Exit(m.Run())
}

func served(t *testing.T, name string, points ...[]float64) sdktest.Plugin {
	return sdktest.Plugin{Command: []string{testenv.Python(t), "model.py", name}, Dir: "testdata", Points: points}
}

func evaluate(t *testing.T, p sdktest.Plugin) (sdk.Description, []sdk.Result) {
	t.Helper()
	d, results, err := sdktest.Evaluate(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return d, results
}

func mention(t *testing.T, got any, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(fmt.Sprint(got), text) {
			t.Errorf("want %q in: %v", text, got)
		}
	}
}

func TestContract(t *testing.T) {
	for _, name := range []string{"pointwise", "vectorized", "unruly"} {
		t.Run(name, func(t *testing.T) {
			p := served(t, name, []float64{1, 2}, []float64{-0.1, 1e-300}, []float64{3, 7})
			p.Failing = [][]float64{{1, 0}}
			if name == "pointwise" {
				p.BadOptions = []sdk.Options{sdk.Options(`{"scael": 2}`)}
			}
			if err := sdktest.Check(t.Context(), p); err != nil {
				t.Fatal(err)
			}
		})
	}
}

func TestOptionsFilesAndTracebacks(t *testing.T) {
	p := served(t, "pointwise", []float64{1, 2}, []float64{1, 0})
	p.Options = sdk.Options(`{"scale": 10}`)
	d, results := evaluate(t, p)
	if !slices.Equal(results[0].Values, []float64{30, 0.5}) || !slices.Equal(d.Files, []string{"helper.py", "model.py"}) {
		t.Errorf("got %+v and %v", d, results)
	}
	mention(t, results[1].Err, "ZeroDivisionError", `helper.py", line 2, in ratio`)
}

func TestResidual(t *testing.T) {
	d, _ := evaluate(t, served(t, "residual"))
	if d.Kind != sdk.Residual || !slices.Equal(d.StartMean, []float64{1, 2}) || !slices.Equal(d.StartSD, []float64{3, 3}) {
		t.Errorf("got %+v", d)
	}
}

// The point is over gRPC's default limit, and the outputs outgrow the shared memory.
func TestLargeMessages(t *testing.T) {
	point := make([]float64, 600_000)
	for i := range point {
		point[i] = float64(i)
	}
	if _, results := evaluate(t, served(t, "wide", point)); !slices.Equal(results[0].Values, slices.Repeat(point, 8)) {
		t.Errorf("got %d values and %v", len(results[0].Values), results[0].Err)
	}
}

func TestACrashKeepsItsLastWords(t *testing.T) {
	_, _, err := sdktest.Evaluate(t.Context(), served(t, "crashing", []float64{1, 2}))
	mention(t, err, "SIGABRT", "last words")
}

func TestRemedies(t *testing.T) {
	byHand := exec.Command(testenv.Python(t), "testdata/model.py", "pointwise")
	out, _ := byHand.CombinedOutput()
	mention(t, fmt.Sprint(byHand.ProcessState, string(out)), "exit status 2", "dfgmvi check")

	// -S hides the installed packages.
	_, _, err := sdktest.Evaluate(t.Context(), sdktest.Plugin{Command: []string{testenv.Python(t), "-S", "-c", "import dfgmvi; dfgmvi.serve(print)"}})
	mention(t, err, "-m pip install grpcio numpy protobuf")
}

// With no help from dfgmvi's host: go-plugin's own client starts, pings and stops it.
func TestItIsARealGoPlugin(t *testing.T) {
	cmd := exec.Command(testenv.Python(t), "-c", "import dfgmvi; dfgmvi.serve(print)")
	client := plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig: wire.Handshake, Plugins: plugin.PluginSet{}, Cmd: cmd,
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC}, Logger: hclog.NewNullLogger(),
	})
	defer client.Kill()
	protocol, err := client.Client()
	if err == nil {
		err = protocol.Ping()
	}
	if err != nil {
		t.Fatal(err)
	}
	if err := protocol.Close(); err != nil {
		t.Fatal(err)
	}
	waitFor(t, "the plugin to exit", client.Exited)
}

func TestItDiesWithTheHost(t *testing.T) {
	dir := t.TempDir()
	report, script := filepath.Join(dir, "pids"), testenv.Root(t, "python", "tests", "testdata", "model.py")
	for name, text := range map[string]string{
		"problem.toml": fmt.Sprintf("[model]\nplugin = [%q, %q, 'stuck']\noptions = { report = %q }\n", testenv.Python(t), script, report),
		"points.csv":   "a,b\n1,2\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	ctx, kill := context.WithCancel(t.Context())
	defer kill()
	host := exec.CommandContext(ctx, testenv.Binary(t, "cmd/dfgmvi"), "eval", "problem.toml", "points.csv")
	host.Dir = dir
	if err := host.Start(); err != nil {
		t.Fatal(err)
	}
	var pids []string
	waitFor(t, "the model to start", func() bool {
		text, _ := os.ReadFile(report)
		pids = strings.Fields(string(text))
		return len(pids) == 2
	})
	kill()
	_ = host.Wait()
	for _, pid := range pids {
		waitFor(t, "the end of process "+pid, func() bool {
			stat, err := os.ReadFile("/proc/" + pid + "/stat")
			return err != nil || strings.Contains(string(stat), ") Z")
		})
	}
}

func waitFor(t *testing.T, what string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > 2*time.Minute {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}
