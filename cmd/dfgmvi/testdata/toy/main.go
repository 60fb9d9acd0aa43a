// Command dfgmvi-toy is a model with two modes that counts its calls and
// misbehaves on request. The requests come through the environment, which a
// resumed run is free to change:
//
//	TOY_CALLS=FILE    append a line for each call: TOY_LIFE, then the point's bits
//	TOY_SLEEP=SPAN    take so long
//	TOY_HANG=N        start a child and never return, once FILE has over N lines
//	TOY_FAIL=X        fail where a > X
//	TOY_NEGATIVE=X    give a negative y3 where a > X
//	TOY_DEAF=X        ignore the point where a > X
//	TOY_FILE=NAME     say that the model depends on this file
package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/dfgmvi/dfgmvi/sdk"
)

func main() {
	sdk.ServeFunc(sdk.Description{
		Parameters: []string{"a", "b"}, Outputs: []string{"y1", "y2", "y3"}, Files: strings.Fields(os.Getenv("TOY_FILE")),
	}, toy)
}

func toy(_ context.Context, point []float64) ([]float64, error) {
	a, b := point[0], point[1]
	calls, err := count(a, b)
	if err != nil {
		return nil, err
	}
	if float64(calls) > setting("TOY_HANG") {
		return nil, exec.Command("sleep", "600").Run()
	}
	pause, _ := time.ParseDuration(os.Getenv("TOY_SLEEP"))
	time.Sleep(pause)
	switch {
	case a > setting("TOY_FAIL"):
		return nil, errors.New("the solver diverged,\n\"twice\"")
	case a > setting("TOY_NEGATIVE"):
		return []float64{0, 0, -1}, nil
	case a > setting("TOY_DEAF"):
		return []float64{1, 0, 1}, nil
	}
	return []float64{a * a, b - a*a*a*a, 1 + b*b}, nil
}

func setting(name string) float64 {
	value, err := strconv.ParseFloat(os.Getenv(name), 64)
	if err != nil {
		return math.Inf(1)
	}
	return value
}

// count returns the number of calls so far, in all processes.
func count(a, b float64) (int, error) {
	path := os.Getenv("TOY_CALLS")
	if path == "" {
		return 0, nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	size, err := fmt.Fprintf(file, "%4s:%016x%016x\n", os.Getenv("TOY_LIFE"), math.Float64bits(a), math.Float64bits(b))
	if err != nil {
		return 0, err
	}
	end, err := file.Seek(0, 1)
	return int(end) / size, err
}
