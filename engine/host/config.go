package host

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/internal/worker"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// Config says which plugin to run, and how. Only Plugin is required.
type Config struct {
	// Plugin is a command and its arguments. A NAME stands for dfgmvi-NAME
	// beside this executable or on the PATH; failing that, for the program NAME
	// in Dir or on the PATH. A path is relative to Dir.
	Plugin []string
	// Dir is the problem file's folder, in which the plugin runs.
	Dir string
	// Options, Parameters, Observations, Integers and Unfitted reach the model in its sdk.Config.
	Options                  sdk.Options
	Parameters, Observations []string
	Integers, Unfitted       []string
	// Workers is the most plugin processes to run at once. Zero means one for
	// each core, or for each task of a Slurm allocation. It is lowered to what
	// an allocation has room for, and the limit on open files allows.
	Workers int
	// Timeout limits one model run. Zero means no limit.
	Timeout time.Duration
	// Retries is how often a failed point is run again.
	Retries int
	// Launcher is {"slurm"}, or a command prefix such as {"ssh", "node7"}. Empty
	// means this machine. It starts this executable, by the same path, with the
	// argument "relay", at which the executable must call Relay.
	Launcher []string
	// Log receives warnings about lost workers, and the plugins' output at debug
	// level. The zero Logger discards them.
	Log zerolog.Logger
}

// Relay runs one plugin for a host on another machine, which speaks through in
// and out. It returns when the host hangs up.
func Relay(ctx context.Context, in io.Reader, out, log io.Writer) error {
	return worker.Relay(ctx, in, out, log)
}

const (
	defaultStartTimeout = 30 * time.Second
	// loggedLines bounds the log when plugins are restarted again and again.
	loggedLines = 20_000
)

// resolve checks the configuration and returns the way to start one worker. It
// fills in Workers.
func (c *Config) resolve(ctx context.Context) (func(context.Context) (worker.Worker, error), error) {
	if len(c.Plugin) == 0 || c.Plugin[0] == "" {
		return nil, fault.Inputf("model.plugin is missing")
	}
	if c.Workers < 0 || c.Retries < 0 || c.Timeout < 0 {
		return nil, fault.Inputf("model.workers, model.retries and model.timeout cannot be negative")
	}
	dir, err := filepath.Abs(c.Dir)
	if err != nil {
		return nil, err
	}
	spec := worker.Spec{
		Dir: dir, Options: c.Options, Parameters: c.Parameters, Observations: c.Observations,
		Integers: c.Integers, Unfitted: c.Unfitted, Timeout: c.Timeout,
	}
	if spec.StartTimeout, err = startTimeout(); err != nil {
		return nil, err
	}
	program, err := findPlugin(c.Plugin[0], dir)
	if err != nil {
		return nil, err
	}
	spec.Command = append([]string{program}, c.Plugin[1:]...)
	start, err := c.starter(ctx, dir)
	if err != nil {
		return nil, err
	}
	// With no file left to open, results could not be saved.
	if most := worker.MostWorkers(); c.Workers > most {
		c.Log.Warn().Msgf("Starting fewer workers, since the limit on open files allows %d of the %d: raise it with 'ulimit -n %d'",
			most, c.Workers, worker.FilesNeeded(c.Workers))
		c.Workers = most
	}

	var started, lines atomic.Int64
	log := c.Log
	return func(ctx context.Context) (worker.Worker, error) {
		number := started.Add(1)
		show := func(line string) {
			if lines.Add(1) <= loggedLines {
				log.Debug().Int64("worker", number).Msg("Model: " + line)
			}
		}
		return start(ctx, spec, show)
	}, nil
}

// starter fills in Workers.
func (c *Config) starter(ctx context.Context, dir string) (starter, error) {
	if len(c.Launcher) > 0 && c.Launcher[0] == "slurm" {
		steps, err := planSteps(ctx, c.Launcher[1:], c.Workers, c.Log)
		if err != nil {
			return nil, err
		}
		c.Workers = len(steps.places)
		return steps.start, nil
	}
	if c.Workers == 0 {
		c.Workers = runtime.GOMAXPROCS(0)
	}
	if len(c.Launcher) > 0 {
		return prefixStarter(c.Launcher, dir)
	}
	return worker.Start, nil
}

func startTimeout() (time.Duration, error) {
	text := os.Getenv("DFGMVI_START_TIMEOUT")
	if text == "" {
		return defaultStartTimeout, nil
	}
	limit, err := time.ParseDuration(text)
	if err != nil || limit <= 0 {
		return 0, fault.Inputf("DFGMVI_START_TIMEOUT is %q: give a time such as 90s or 5m", text)
	}
	return limit, nil
}

// findPlugin returns an absolute path.
func findPlugin(name, dir string) (string, error) {
	if system.IsPath(name) {
		return findProgram("plugin", name, dir)
	}
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	beside := filepath.Dir(self)
	for _, candidate := range []string{filepath.Join(beside, "dfgmvi-"+name), "dfgmvi-" + name, filepath.Join(dir, name), name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path, nil
		}
	}
	if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
		return findProgram("plugin", "./"+name, dir) // says why it cannot be run
	}
	installed, _ := filepath.Glob(filepath.Join(beside, "dfgmvi-*"))
	for i, path := range installed {
		installed[i] = strings.TrimSuffix(strings.TrimPrefix(filepath.Base(path), "dfgmvi-"), ".exe")
	}
	hint := ""
	if len(installed) > 0 {
		hint = fmt.Sprintf(" (%s)", strings.Join(installed, ", "))
	}
	return "", fault.Inputf("plugin %q not found: there is no dfgmvi-%s in %s or on the PATH; "+
		"name an installed plugin%s, or give a path", name, name, beside, hint)
}

// findProgram resolves a path against dir, and a bare name against the PATH.
func findProgram(role, name, dir string) (string, error) {
	if !system.IsPath(name) {
		path, err := exec.LookPath(name)
		if err != nil {
			return "", fault.Inputf("%s %q not found on the PATH", role, name)
		}
		return path, nil
	}
	path := name
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, name)
	}
	if found, err := exec.LookPath(path); err == nil {
		return found, nil // with the extension that Windows adds
	}
	if info, err := os.Stat(path); err != nil {
		return "", fault.Inputf("%s %q not found: %w", role, name, err)
	} else if info.IsDir() {
		return "", fault.Inputf("%s %q is a folder: name the program in it", role, name)
	}
	return "", fault.Inputf(`%s %s is not executable: run chmod +x on it, or name its interpreter, as in ["python3", %q]`, role, path, name)
}
