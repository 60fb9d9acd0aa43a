package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/internal/base/wire"
)

var (
	errEnded    = errors.New("the program ended")
	errFinished = errors.New("the program ended in good order, between two runs")
	errStuck    = errors.New("the program waits for what cannot come")
)

// These bound the wait for a program that is never seen to rest: one that wakes every few
// milliseconds, and one that spins. Loading Julia's packages can look like the second for minutes.
const (
	restLimit = 10 * time.Second
	busyLimit = 10 * time.Minute
)

// dialogue puts points to a program, and makes sure that each answer is to its point.
//
// A point's line goes out in two parts. Once the program has taken the numbers, it
// has printed all that it will for earlier points; and without the newline it cannot
// begin on this one. So no line is ever given to the wrong point.
//
// A stray line of numbers could still come just before the answer. So an answer
// counts only when the program is back at its input, where the system shows that.
type dialogue struct {
	program *program
	prefix  string
	outputs int

	asked int
	// watched says that the program can be seen to wait for its input.
	watched bool
	request []byte
	answers []*answer // since the point was sent
	lastLog string
}

// awaitStart returns when the program seems ready for a point.
func (d *dialogue) awaitStart(ctx context.Context) error {
	return d.listen(ctx, d.resting())
}

// resting returns a condition for listen: the program waits for its input, or has
// done nothing for a moment.
func (d *dialogue) resting() func(time.Duration) bool {
	still := d.program.watch.Stillness()
	return func(waited time.Duration) bool {
		if waited < spinTime {
			return false
		}
		switch state, lasted := still(); {
		case state == system.Unknown, d.program.watch.Reading():
			return true
		case state == system.Busy:
			return waited > busyLimit
		default:
			return lasted > 20*time.Millisecond || waited > restLimit
		}
	}
}

// ask returns wire.ErrMisbuilt if the program breaks the protocol: that is no fault of a
// point, and to fail the point would cut a piece out of the posterior.
func (d *dialogue) ask(ctx context.Context, point []float64) (*answer, error) {
	if err := d.offer(ctx, point); err != nil {
		return nil, err
	}
	d.asked++
	d.answers, d.lastLog = d.answers[:0], ""
	d.program.send([]byte{'\n'})

	err := d.await(ctx, func() bool { return len(d.answers) > 0 })
	if errors.Is(err, errStuck) {
		return nil, d.explainSilence(ctx)
	}
	if err == nil {
		err = d.settle(ctx)
	}
	if errors.Is(err, errEnded) && len(d.answers) > 0 && d.program.ending().Success() {
		err = nil
	}
	if err != nil {
		return nil, err
	}
	return d.onlyAnswer()
}

// offer sends the numbers of a point, and returns once the program has taken them.
func (d *dialogue) offer(ctx context.Context, point []float64) error {
	d.request = appendPoint(d.request[:0], point)
	d.answers = d.answers[:0]
	d.program.send(d.request)
	err := d.await(ctx, d.program.hasTaken)
	if err == nil && d.asked == 0 && d.prefix == "" {
		err = d.listen(ctx, d.resting())
		d.watched = d.program.watch.Reading()
	}
	switch {
	case d.asked > 0 && len(d.answers) > 0:
		return wire.Misbuiltf("it printed a second answer, %.60q, after its first was taken, so the last run that was saved may be wrong: %s; then start afresh",
			d.answers[0].line, d.remedy())
	case errors.Is(err, errEnded) && d.asked > 0 && d.program.ending().Success():
		return errFinished
	case errors.Is(err, errEnded) && d.asked == 0 && !d.program.hasTaken() && !d.program.ending().FromOutside:
		return wire.Misbuiltf("it %v before it read a point%s", d.program.ending(), d.program.lastWords())
	case errors.Is(err, errStuck):
		return wire.Misbuiltf("it waits for ever, and does not read its standard input: it must read a line of parameters from there")
	}
	return err
}

// settle waits for whatever else the program prints about this point. If it cannot be
// watched, that takes a moment, which only its first point is given.
func (d *dialogue) settle(ctx context.Context) error {
	switch {
	case d.prefix != "":
	case d.watched:
		still := d.program.watch.Stillness()
		return d.listen(ctx, func(waited time.Duration) bool {
			if waited > longestPause {
				if _, lasted := still(); lasted > restLimit { // it has taken to waiting in another way
					d.watched = false
				}
			}
			return !d.watched || d.program.watch.StillReading() || waited > 10*spinTime && d.program.watch.Reading()
		})
	case d.asked == 1:
		return d.listen(ctx, d.resting())
	}
	return nil
}

func (d *dialogue) onlyAnswer() (*answer, error) {
	a := d.answers[0]
	switch {
	case len(d.answers) > 1:
		return nil, wire.Misbuiltf("it printed more than one answer for a point, %.60q and %.60q: %s", a.line, d.answers[1].line, d.remedy())
	case a.failure == nil && d.outputs > 0 && len(a.values) != d.outputs:
		return nil, wire.Misbuiltf("its line %.60q has %d numbers, but it must have %d: %s", a.line, len(a.values), d.outputs, d.remedy())
	}
	return a, nil
}

func (d *dialogue) remedy() string {
	const rule = "print all the outputs on one line"
	if d.prefix != "" {
		return rule + ", and start no other with " + d.prefix
	}
	return rule + `, and send other lines of numbers to standard error, or mark the answers and set the option "prefix"`
}

// explainSilence ends the program's input. That makes it exit, and so flush.
func (d *dialogue) explainSilence(ctx context.Context) error {
	d.program.closeInput()
	_ = d.listen(ctx, func(waited time.Duration) bool { return len(d.answers) > 0 || waited > 3*time.Second })
	if len(d.answers) > 0 {
		return wire.Misbuiltf("its answer came only when its input was closed: it must read one line at a time, " +
			"end its answer with a newline, and flush standard output (Python: print(..., flush=True); R: flush(stdout()); " +
			"Octave: fflush(stdout); Fortran: flush(6); C: fflush(stdout); mawk: -W interactive)")
	}
	due, last := "a line of numbers alone", ""
	if d.prefix != "" {
		due = "a line that starts with " + d.prefix
	}
	if d.lastLog != "" {
		last = fmt.Sprintf("; its last line was %.80q", d.lastLog)
	}
	return wire.Misbuiltf(`it waits for the next point, but has not answered this one (%.80s): it must print %s, or "fail" and a reason, and flush%s`, d.request, due, last)
}

const (
	// For spinTime, listen yields the processor but does not sleep: a sleep costs more than a quick model's run.
	spinTime     = 100 * time.Microsecond
	longestPause = 50 * time.Millisecond
)

// await is listen, but returns errStuck sooner than wait for ever.
func (d *dialogue) await(ctx context.Context, done func() bool) error {
	still, looked, stuck := d.program.watch.Stillness(), time.Duration(0), false
	err := d.listen(ctx, func(waited time.Duration) bool {
		if waited > looked+looked/8+500*time.Millisecond { // ever more rarely in a long run
			state, lasted := still()
			looked, stuck = waited, state == system.Stuck && lasted > time.Second
		}
		return stuck || done()
	})
	if err == nil && stuck && !done() {
		return errStuck
	}
	return err
}

// listen takes the program's lines until done holds, and those that were printed by then.
func (d *dialogue) listen(ctx context.Context, done func(waited time.Duration) bool) error {
	for start := time.Now(); ctx.Err() == nil; {
		waited := time.Since(start)
		ended := d.program.hasEnded()
		finished := !ended && done(waited)
		pause := min(waited/8, longestPause)
		if ended || finished || waited < spinTime {
			pause = 0
		}
		if err := d.program.receive(pause, ended, d.hear); err != nil {
			return wire.Misbuiltf("%v", err)
		}
		switch {
		case ended:
			return errEnded
		case finished:
			return nil
		case pause == 0:
			system.Yield()
		}
	}
	return ctx.Err()
}

func (d *dialogue) hear(line string) {
	switch a := readAnswer(line, d.prefix); {
	case a == nil || d.asked == 0:
		d.program.note(line)
		d.lastLog = line
	case len(d.answers) < 2:
		d.answers = append(d.answers, a)
	}
}
