package host

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/worker"
)

// launchPatience multiplies the start timeout for a launcher, which may have to queue.
const launchPatience = 4

// starter starts one worker, and passes what it prints to show.
type starter func(ctx context.Context, spec worker.Spec, show func(line string)) (worker.Worker, error)

// prefixStarter starts relays through a command such as {"ssh", "node7"}.
func prefixStarter(prefix []string, dir string) (starter, error) {
	program, err := findProgram("launcher", prefix[0], dir)
	if err != nil {
		return nil, err
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	if filepath.Base(program) == "ssh" { // it hands its arguments to a shell
		self = "'" + strings.ReplaceAll(self, "'", `'\''`) + "'"
	}
	command := slices.Concat([]string{program}, prefix[1:], []string{self, "relay"})
	return func(ctx context.Context, spec worker.Spec, show func(string)) (worker.Worker, error) {
		return worker.Launcher{Command: command, Limit: launchPatience * spec.StartTimeout}.Start(ctx, spec, show)
	}, nil
}
