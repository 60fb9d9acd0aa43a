package host_test

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

// These are the ways in which go-plugin, used plainly, fails a simulator.

func startHangingHost(t *testing.T, config host.Config) *exec.Cmd {
	t.Helper()
	encoded, err := json.Marshal(config)
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(self(t), "host", string(encoded))
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Process.Kill(); _ = cmd.Wait() })
	eventually(t, "the run has begun", func() bool { return len(readLines(config.Dir, "hanging")) > 0 })
	if left := leftovers(config.Dir); len(left) != 6 {
		t.Fatalf("want a plugin, three descendants and two folders, got %v", left)
	}
	return cmd
}

// The clean-up of actor makes the check.
func TestNothingSurvivesAKilledHost(t *testing.T) {
	bothRoutes(t, func(t *testing.T, config host.Config) {
		cmd := startHangingHost(t, config)
		signalProcess(t, readLines(config.Dir, "pids")[0], syscall.SIGSTOP)
		if err := syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL); err != nil {
			t.Fatal(err)
		}
	})
}

// A terminal sends Ctrl-C to the host's process group.
func TestCtrlCReachesOnlyTheHost(t *testing.T) {
	t.Parallel()
	config := actor(t)
	start(t, config)
	stat, err := os.ReadFile("/proc/" + readLines(config.Dir, "pids")[0] + "/stat")
	if err != nil {
		t.Fatal(err)
	}
	if fields := strings.Fields(string(stat)); fields[4] != fields[0] {
		t.Errorf("the plugin does not lead its own group: %s", stat)
	}
}

func TestClosingAFrozenPlugin(t *testing.T) {
	bothRoutes(t, func(t *testing.T, config host.Config) {
		pool := start(t, config)
		signalProcess(t, readLines(config.Dir, "pids")[0], syscall.SIGSTOP)
		pool.Close()
		if left := leftovers(config.Dir); len(left) > 0 {
			t.Errorf("left behind: %v", left)
		}
	})
}

func logTo(config *host.Config) *bytes.Buffer {
	var log bytes.Buffer
	config.Log = zerolog.New(zerolog.SyncWriter(&log))
	return &log
}

func TestPluginMayPrintAnything(t *testing.T) {
	bothRoutes(t, func(t *testing.T, config host.Config) {
		log := logTo(&config)
		config.Plugin = append([]string{"sh", "-c", `printf 'SOLVER 4|2\n\377 (c) 1987'; exec "$@"`, "sh"}, config.Plugin...)
		pool := start(t, config)
		wantNoFailure(t, pool, [][]float64{{chatter, 1}, {chatter, 2}})
		pool.Close()
		for _, want := range []string{"SOLVER 4|2", "xxxx", "@timestamp", "straight to descriptor 1"} {
			if !strings.Contains(log.String(), want) {
				t.Errorf("the log lacks %q", want)
			}
		}
	})
}

func TestEndlessOutput(t *testing.T) {
	bothRoutes(t, func(t *testing.T, config host.Config) {
		log := logTo(&config)
		config.Timeout = time.Second
		pool := start(t, config)
		reason := evaluate(t, pool, [][]float64{{flood, 0}})[0]
		wantText(t, reason, "timed out", "did not converge")
		if pool.Close(); len(reason) > 5000 || log.Len() > 200_000 {
			t.Errorf("a reason of %d bytes, a log of %d", len(reason), log.Len())
		}
	})
}

func TestHostEnvironmentDoesNotOverrideThePlugins(t *testing.T) {
	t.Setenv("DFGMVI_PLUGIN", "another")
	t.Setenv("PLUGIN_UNIX_SOCKET_DIR", "/absent")
	t.Setenv("PLUGIN_CLIENT_CERT", "of an outer host")
	t.Setenv("LICENCE", "inherited")
	config := actor(t)
	config.Plugin = append([]string{"sh", "-c", `echo $LICENCE >seen; exec "$@"`, "sh"}, config.Plugin...)
	wantNoFailure(t, start(t, config), goodPoints(1))
	if got := readLines(config.Dir, "seen"); !slices.Equal(got, []string{"inherited"}) {
		t.Errorf("the plugin saw %q", got)
	}
}

func TestLongTempDir(t *testing.T) {
	config := actor(t)
	long := filepath.Join(t.TempDir(), strings.Repeat("scratch", 20))
	if err := os.Mkdir(long, 0o777); err != nil {
		t.Fatal(err)
	}
	t.Setenv("TMPDIR", long)
	wantNoFailure(t, start(t, config), goodPoints(1))
	folders := readLines(config.Dir, "folders")
	if filepath.Dir(folders[0]) != long {
		t.Errorf("the scratch folder is %s", folders[0])
	}
	if info, err := os.Stat(folders[1]); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("others can reach the socket: %v, %v", info, err)
	}
}

func TestUnusableHandshakes(t *testing.T) {
	t.Parallel()
	public, private, _ := ed25519.GenerateKey(nil)
	certificate, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, public, private)
	if err != nil {
		t.Fatal(err)
	}
	for line, want := range map[string]string{
		"1|1|unix|absent|grpc|" + base64.RawStdEncoding.EncodeToString(certificate): "TLS is not supported",

		"1|2|unix|absent|grpc":   "incompatible API version",
		"1|1|unix|absent|netrpc": "unsupported plugin protocol",
	} {
		config := actor(t)
		config.Plugin = []string{"sh", "-c", `echo $$ >>pids; echo "$0"; exec sleep 600`, line}
		_, err := host.Start(t.Context(), config)
		if wantText(t, err, want); !fault.IsInput(err) {
			t.Errorf("not marked as bad input: %v", err)
		}
	}
}
