package worker

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/version"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// A relay prints its greeting and version on a line, and from then on speaks
// gob: it reads a Spec and then batches of points, and answers each with a
// reply. Both ends are the same build, so nothing here is promised to last.
const greeting = "dfgmvi relay "

type reply struct {
	// Heartbeat marks a reply that answers nothing.
	Heartbeat   bool
	Description sdk.Description
	Values      [][]float64
	Failures    map[int]*failure
	// After either of these the relay exits.
	Loss     *Loss
	BadInput string
}

// Relay runs a plugin on this machine for the host at the other end of in and
// out, until in ends. Timeouts and crashes are judged here, beside the plugin,
// so that the host cannot mistake a lost node for either.
func Relay(ctx context.Context, in io.Reader, out, log io.Writer) error {
	if _, err := fmt.Fprintln(out, greeting+version.Number); err != nil {
		return err
	}
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	var sending sync.Mutex
	encoder := gob.NewEncoder(out)
	send := func(r reply) {
		sending.Lock()
		defer sending.Unlock()
		if ctx.Err() != nil || encoder.Encode(r) != nil {
			hangUp()
		}
	}
	go func() {
		for ; ctx.Err() == nil; time.Sleep(Pulse) {
			send(reply{Heartbeat: true})
		}
	}()

	decoder := gob.NewDecoder(in)
	var spec Spec
	if err := decoder.Decode(&spec); err != nil || len(spec.Command) == 0 {
		return errors.New("no host is speaking on standard input; the launcher must pass it on")
	}
	batches := make(chan [][]float64, 1)
	go func() {
		defer close(batches)
		defer hangUp()
		for {
			var points [][]float64
			if decoder.Decode(&points) != nil || len(points) == 0 {
				return
			}
			batches <- points
		}
	}()

	w, err := Start(ctx, spec, func(line string) { fmt.Fprintln(log, line) })
	if err != nil {
		send(errorReply(err))
		return nil
	}
	defer w.Stop()
	send(reply{Description: w.Description()})
	for points := range batches {
		results, err := w.Evaluate(ctx, points)
		if err != nil {
			send(errorReply(err))
			break
		}
		send(resultsReply(results))
	}
	return nil
}

func errorReply(err error) reply {
	if fault.IsInput(err) {
		return reply{BadInput: err.Error()}
	}
	if loss, ok := errors.AsType[*Loss](err); ok {
		return reply{Loss: loss}
	}
	return reply{Loss: &Loss{Disconnected, err.Error()}}
}

func resultsReply(results []sdk.Result) reply {
	r := reply{Values: make([][]float64, len(results)), Failures: map[int]*failure{}}
	for i, result := range results {
		r.Values[i] = result.Values
		if f, ok := errors.AsType[*failure](result.Err); ok {
			r.Failures[i] = f
		}
	}
	return r
}

func (r reply) results() []sdk.Result {
	results := make([]sdk.Result, len(r.Values))
	for i, values := range r.Values {
		results[i].Values = values
		if f := r.Failures[i]; f != nil {
			results[i].Err = f
		}
	}
	return results
}
