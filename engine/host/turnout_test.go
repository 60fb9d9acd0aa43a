package host_test

import (
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// sharedLog can be read while the pool writes to it.
type sharedLog struct {
	lock sync.Mutex
	text strings.Builder
}

func (l *sharedLog) Write(line []byte) (int, error) {
	l.lock.Lock()
	defer l.lock.Unlock()
	return l.text.Write(line)
}

func (l *sharedLog) String() string {
	l.lock.Lock()
	defer l.lock.Unlock()
	return l.text.String()
}

func TestTurnoutIsReported(t *testing.T) {
	t.Parallel()
	const twoPlaces = `if mkdir a || mkdir b; then exec "$@"; fi 2>/dev/null; `
	for name, c := range map[string]struct {
		launch string
		points int
		// seen is in the log before the runs may end, and want after the pool is closed.
		seen, want string
	}{
		"all":     {`exec "$@"`, 3, "All 3 workers have started", ""},
		"no work": {`exec "$@"`, 1, "", "Only 1 of 3 workers were started: there was never work for more"},
		"refused": {twoPlaces + `echo 'Too many logins' >&2; exit 1`, 3, "of 3 workers, as another did not start", "Too many logins"},
		"queued":  {twoPlaces + `exec sleep 600`, 3, "", "Only 2 of 3 workers ran at once: 1 more were still queued"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			log := &sharedLog{}
			config := actor(t)
			config.Workers, config.Launcher, config.Log = 3, []string{"sh", "-c", c.launch, "sh"}, zerolog.New(log).Level(zerolog.InfoLevel)
			config.Options = sdk.Options(`{"record": true, "delay": 0.01}`)
			writeFile(t, config.Dir+"/hold", "", 0o666)
			pool := start(t, config)
			go func() {
				eventually(t, "the workers are at work", func() bool {
					return len(readLines(config.Dir, "runs")) >= min(2, c.points) && strings.Contains(log.String(), c.seen)
				})
				os.Remove(config.Dir + "/hold")
			}()
			wantNoFailure(t, pool, goodPoints(c.points))
			pool.Close()
			wantText(t, log, c.want)
		})
	}
}

func TestWorkersFitTheLimitOnOpenFiles(t *testing.T) {
	t.Parallel()
	dir := actorProblem(t, 2, 8, 1, 100*time.Millisecond)
	log := command(t, dir, "sh", "-c", `ulimit -n 270 && exec "$0" run problem.toml --workers 40 2>&1`, testenv.Binary(t, "cmd/dfgmvi"))
	wantText(t, log, "allows 20 of the 40", "ulimit -n 408", "on 20 workers", "40 model runs in 1 step, 0 failed")
	if strings.Contains(log, "too many open files") {
		t.Error(log)
	}
}
