// Command dfgmvi-strip gives the logarithm of the sum of its parameters over each quarter of
// them. Like the toy, it appends a line to TOY_CALLS for each call, takes TOY_SLEEP, and
// never returns once there are more than TOY_HANG.
package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"strconv"
	"time"

	"github.com/dfgmvi/dfgmvi/sdk"
)

// lineSize is the toy's.
const lineSize = 38

func main() {
	sdk.ServeFunc(sdk.Description{}, func(ctx context.Context, k []float64) ([]float64, error) {
		file, err := os.OpenFile(os.Getenv("TOY_CALLS"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		if _, err := fmt.Fprintf(file, "%*s\n", lineSize-1, "call"); err != nil {
			return nil, err
		}
		size, err := file.Seek(0, 1)
		if most, unset := strconv.ParseInt(os.Getenv("TOY_HANG"), 10, 64); unset == nil && size/lineSize > most {
			<-ctx.Done()
		}
		pause, _ := time.ParseDuration(os.Getenv("TOY_SLEEP"))
		time.Sleep(pause)
		sums := make([]float64, 4)
		for j, value := range k {
			sums[4*j/len(k)] += value
		}
		for i, sum := range sums {
			sums[i] = math.Log(sum)
		}
		return sums, err
	})
}
