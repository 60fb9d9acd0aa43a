// A plugin for problem.toml. With INTERRUPT_AT=N in its environment, it
// interrupts dfgmvi in the middle of its Nth run, as Ctrl-C would.
package main

import (
	"context"
	"errors"
	"os"
	"strconv"
	"syscall"

	"github.com/dfgmvi/dfgmvi/sdk"
)

func main() { sdk.Serve(sdk.Pointwise(setup)) }

func setup(_ context.Context, config sdk.Config) (sdk.Description, sdk.Func, error) {
	var options struct {
		Spacing float64 `json:"spacing"`
	}
	err := config.Options.Decode(&options)
	interruptAt, _ := strconv.Atoi(os.Getenv("INTERRUPT_AT"))
	runs := 0
	description := sdk.Description{Parameters: []string{"level", "slope"}, Outputs: []string{"before", "now", "after"}}
	return description, func(ctx context.Context, point []float64) ([]float64, error) {
		runs++
		if runs == interruptAt {
			_ = syscall.Kill(os.Getppid(), syscall.SIGINT)
			<-ctx.Done()
			return nil, ctx.Err()
		}
		level, rise := point[0], point[1]*options.Spacing
		if level > 100 {
			return nil, errors.New("the level is off the scale")
		}
		return []float64{level - rise, level, level + rise}, nil
	}, err
}
