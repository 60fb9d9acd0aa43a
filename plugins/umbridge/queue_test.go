package main

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/dfgmvi/dfgmvi/sdk"
)

// outcomes asks for each point as the host would, of a server with so many slots
// whose runs take point[0] seconds. The clock is that of synctest.
func outcomes(t *testing.T, slots int, points ...float64) (errs []error, runs int) {
	t.Setenv("DFGMVI_TIMEOUT", "10s")
	synctest.Test(t, func(t *testing.T) {
		busy, began := make(chan struct{}, slots), make(chan struct{}, 100)
		f := queued(func(ctx context.Context, point []float64) ([]float64, error) {
			began <- struct{}{}
			done := make(chan struct{})
			go func() { // whether or not the client stays
				busy <- struct{}{}
				time.Sleep(time.Duration(point[0] * float64(time.Second)))
				<-busy
				close(done)
			}()
			select {
			case <-done:
				return point, nil
			case <-ctx.Done():
				return nil, ctx.Err()
			}
		}, false)
		for _, point := range points {
			err := sdk.ErrUnavailable
			for tries := 0; errors.Is(err, sdk.ErrUnavailable) && tries < 7; tries++ {
				call, cancel := context.WithTimeout(t.Context(), 10*time.Second)
				_, err = f(call, []float64{point})
				cancel()
			}
			errs = append(errs, err)
		}
		time.Sleep(time.Hour) // for the server to finish
		runs = len(began)
	})
	return errs, runs
}

func TestASlowRunFailsNoPointBehindIt(t *testing.T) {
	for _, slots := range []int{1, 4} {
		errs, runs := outcomes(t, slots, 45, 1, 2, 8, 30, 3)
		for i, err := range errs {
			if slow := i == 0 || i == 4; slow != (err != nil) || errors.Is(err, sdk.ErrUnavailable) {
				t.Errorf("with %d slots, point %d gives %v", slots, i, err)
			}
		}
		if runs != len(errs) {
			t.Errorf("with %d slots, the server made %d runs", slots, runs)
		}
	}
}

func TestAServerThatHangsIsNotThePointsFault(t *testing.T) {
	if errs, _ := outcomes(t, 1, 1000, 1); !errors.Is(errs[1], sdk.ErrUnavailable) {
		t.Errorf("got %v", errs)
	}
}
