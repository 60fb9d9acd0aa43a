package session

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/app/reuse"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/version"
	"github.com/dfgmvi/dfgmvi/io/journal"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// This file keeps the store of runs and the engine's count of runs in step.

// quickBytes bounds what is kept of preset paper's runs, if they take microseconds.
// Its steps cost so little for each run that keeping more would slow it.
const quickBytes = 8 * limit.MB

// describeRuns says which model, and which priors, the store's runs belong to.
func (r *run) describeRuns() runs.Model {
	ports := r.bound.Ports(0)
	m := runs.Model{Parameters: ports.Inputs, Outputs: ports.Outputs, Scale: ports.Scale, Offset: ports.Offset, Identity: describePrograms(r.model.Problem)}
	priors := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(r.origin.Problem)) {
		switch value := r.origin.Problem[name]; {
		case name == "model.plugin" || strings.HasPrefix(name, "model.options."):
			m.Identity[name] = value
		case !strings.HasPrefix(name, "method.") && !strings.Contains(name, "observation") && !strings.HasPrefix(name, "the prior of ") && !strings.HasSuffix(name, "unknown sds"):
			fmt.Fprintf(priors, "%q %q\n", name, value)
		}
	}
	for name, value := range r.origin.Model {
		if strings.HasPrefix(name, modelFile) {
			m.Identity[name] = value
		}
	}
	m.Priors = fmt.Sprintf("%x", priors.Sum(nil)[:16])
	return m
}

// readStore reads the store of a run that is resumed, or begins one. It changes no file.
func (r *run) readStore() (err error) {
	c, model := &r.recorder, r.describeRuns()
	c.bound, c.outputs = r.bound, len(model.Outputs)
	c.keepsQuick = r.method.Settings().Preset != engine.Paper || r.method.Cost().Runs <= quickBytes/8/(len(model.Parameters)+max(c.outputs, 1))
	if !r.resumed {
		c.store = runs.New(r.folder.dir, model)
		return nil
	}
	c.store, err = runs.Open(r.folder.dir, model)
	if errors.Is(err, store.ErrDamaged) {
		r.console.Log.Warn().Msgf("%v. It will be kept as %s. The calibration goes on from its checkpoint, but forecasts and --reuse lack the runs that were there", err, damagedRunsFile)
		r.runsDamaged = true
	}
	if r.runsDamaged || errors.Is(err, fs.ErrNotExist) {
		c.store, err = runs.Salvage(r.folder.dir, model)
		if err == nil && r.origin.Charged.Runs > 0 { // what the lost file held is in the state already
			count, failed := r.uncharged()
			r.origin.Charged = charged{r.origin.Charged.Runs + count, r.origin.Charged.Failed + failed}
		}
	}
	if err == nil && c.outputs == 0 {
		c.outputs = len(c.store.Outputs)
	}
	return err
}

// terms words all that a resumed run may change, and that may make a step ask for other points.
func (r *run) terms() string {
	s := r.method.Settings()
	return fmt.Sprintf("version %s, max_runs %d, iterations %d, retries %d", version.Number, s.MaxRuns, s.Iterations, r.bound.Target.Retries)
}

// openStore writes the store, and makes ready to go on with the next step.
func (r *run) openStore() (err error) {
	c, next := &r.recorder, r.state.Steps()+1
	if c.journal, err = journal.Open(r.folder.path(journalFolder), next); err != nil {
		return err
	}
	if r.runsDamaged {
		if err := os.Rename(r.folder.path(runs.File), r.folder.path(damagedRunsFile)); err != nil {
			return err
		}
	}
	if r.origin.Terms != "" && r.origin.Terms != r.terms() {
		c.store.Relabel(runs.Interrupted, func(run runs.Run) bool { return run.Origin == runs.Calibration && run.Step >= next })
	}
	r.origin.Terms = r.terms()
	if r.method.Stop(r.state) == engine.Running {
		r.settle()
	}
	c.index(next)
	return c.store.Rewrite()
}

// charged counts runs that the engine's state includes, though no step of it asked for them.
type charged struct {
	Runs   int `json:"runs"`
	Failed int `json:"failed"`
}

// uncharged returns the runs that were made for this result, and that its state lacks.
func (r *run) uncharged() (count, failed int) {
	count, failed = r.recorder.store.Count(runs.Check, runs.Interrupted, runs.Forecast)
	extra, extraFailed := r.carried.ExtraRuns()
	return count + extra - r.origin.Charged.Runs, failed + extraFailed - r.origin.Charged.Failed
}

// settle counts such runs against the cap, and lets the method learn from those that were interrupted.
func (r *run) settle() {
	count, failed := r.uncharged()
	if count == 0 {
		return
	}
	r.offer(slices.DeleteFunc(r.recorder.store.Sorted(), func(run runs.Run) bool {
		return run.Origin != runs.Interrupted || run.Step < r.state.Steps()
	}))
	r.state = r.method.Charge(r.state, count, failed)
	r.origin.Charged = charged{r.origin.Charged.Runs + count, r.origin.Charged.Failed + failed}
}

// reconcile follows a step. Runs that it did not ask for again, as on a processor
// that rounds another way, are counted all the same.
func (r *run) reconcile() error {
	c, left := &r.recorder, map[[2]int]bool{}
	for key, repeats := range c.pending {
		if key.step <= r.state.Steps() {
			delete(c.pending, key)
			for _, run := range repeats {
				left[[2]int{run.Step, run.Place}] = true
			}
		}
	}
	if len(left) == 0 {
		return nil
	}
	// The earlier of two runs in one place is the one that was not asked for.
	c.store.Relabel(runs.Interrupted, func(run runs.Run) bool {
		at := [2]int{run.Step, run.Place}
		defer delete(left, at)
		return run.Origin == runs.Calibration && left[at]
	})
	r.settle()
	return errors.Join(c.store.Rewrite(), r.writeCheckpoint())
}

// offer lets the method learn from runs that it did not ask for.
func (r *run) offer(stored []runs.Run) int {
	earlier, _ := reuse.Earlier(r.bound, stored, r.recorder.outputs)
	r.state = r.method.Offer(r.state, earlier)
	return len(earlier)
}

// withdraw takes back the failures that a step could not go on without. Replayed,
// they would only stop the resumed run at the same place.
func (r *run) withdraw() error {
	failed := map[runs.Key]bool{}
	for _, input := range r.watched.inputs {
		failed[runs.KeyOf(input)] = true
	}
	r.recorder.store.Relabel(runs.Outage, func(run runs.Run) bool {
		return run.Origin == runs.Calibration && run.Step == r.recorder.number && failed[runs.KeyOf(run.Input)]
	})
	return r.recorder.store.Rewrite()
}

// limitStore drops the oldest runs when the store is full. It keeps what a resumed
// run would ask for, what counts against the cap, and the draws from the prior.
func (r *run) limitStore(oldestCheckpoint int) error {
	s := r.recorder.store
	if !s.Full() {
		return nil
	}
	dropped, err := s.Shrink(func(run runs.Run) bool {
		return !run.FromPrior && (run.Origin == runs.Reused || run.Origin == runs.Calibration && run.Step <= oldestCheckpoint)
	})
	if dropped > 0 {
		r.console.Log.Warn().Msgf("%v. The oldest %s are no longer kept for --reuse; this calibration does not need them",
			limit.StoreBytes.Exceeded(r.folder.path(runs.File)), summary.Plural(dropped, "model run"))
	}
	return err
}
