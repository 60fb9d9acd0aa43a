package host

import (
	"errors"
	"fmt"
	"time"

	"github.com/dfgmvi/dfgmvi/engine/host/internal/slurm"
	"github.com/dfgmvi/dfgmvi/internal/worker"
	"github.com/dfgmvi/dfgmvi/sdk"
)

const (
	// killsToFail is how often a point must be killed or frozen before it is
	// taken for the cause, as when it exhausts memory.
	killsToFail = 5
	// outagesToStop is how often a point may meet a lost node, an unavailable model
	// or a refusal by Slurm. That is never the point's fault, so the run stops instead.
	outagesToStop = 7
)

// record is what has gone wrong with one point.
type record struct {
	failures, crashes, kills, outages int
}

// verdict is what becomes of a point after a mishap.
type verdict int

const (
	runAgain verdict = iota
	runAlone         // again, in a call of its own
	failPoint
	stopRun
)

// judge decides so that whether a point fails depends on the point alone: not
// on what shared its call, nor on what happened to the machine.
func (r *record) judge(err error, alone bool, retries int) verdict {
	loss, lost := errors.AsType[*worker.Loss](err)
	switch {
	case errors.Is(err, sdk.ErrUnavailable), slurm.Refused(err), lost && loss.Cause == worker.Disconnected:
		if r.outages++; r.outages >= outagesToStop {
			return stopRun
		}
		return runAgain
	case lost && loss.Cause == worker.Killed:
		if r.kills++; r.kills >= killsToFail {
			return failPoint
		}
		if r.kills == 1 {
			return runAgain
		}
		return runAlone
	case lost && loss.Cause == worker.Crashed:
		// The first crash is free, in company or not: an earlier run may have
		// left the process damaged.
		if r.crashes++; r.crashes == 1 || !alone {
			return runAlone
		}
	case lost && !alone:
		return runAlone // the timeout is for one run, not for a call of several
	}
	if r.failures++; r.failures > retries {
		return failPoint
	}
	if r.suspect() || lost {
		return runAlone
	}
	return runAgain
}

func (r *record) suspect() bool { return r.crashes > 0 || r.kills > 1 }

// pause is the wait before the point's next run. It keeps one event, such as a
// node going down, from striking the same point on worker after worker.
func (r *record) pause() time.Duration {
	if r == nil || r.kills+r.outages < 2 {
		return 0
	}
	return backoff(r.kills + r.outages - 1)
}

// persistent is the error for stopRun.
func persistent(err error) error {
	return fmt.Errorf("a model run could not be carried out in %d tries: %w%s", outagesToStop, err, slurm.Remedy(err))
}
