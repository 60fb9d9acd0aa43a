package host_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// BenchmarkTransport evaluates one iteration's points, at K = 40, through the
// analytic plugin. "inline" is a plugin without shared memory.
func BenchmarkTransport(b *testing.B) {
	plugin := testenv.Binary(b, "plugins/analytic")
	for _, route := range []struct {
		name    string
		command []string
	}{
		{"shared", []string{plugin}},
		{"inline", []string{"sh", "-c", `exec "$0" 3<&-`, plugin}},
	} {
		for _, n := range []int{2, 100} {
			b.Run(fmt.Sprintf("%s/n=%d", route.name, n), func(b *testing.B) {
				pool, err := host.Start(b.Context(), host.Config{
					Plugin:  route.command,
					Options: sdk.Options(fmt.Sprintf(`{"case": "banana", "dimension": %d}`, n)),
				})
				if err != nil {
					b.Fatal(err)
				}
				defer pool.Close()
				points := make([][]float64, (2*n+1)*40)
				for i := range points {
					for range n {
						points[i] = append(points[i], rand.NormFloat64())
					}
				}
				b.ReportAllocs()
				for b.Loop() {
					if got, err := pool.Evaluate(b.Context(), points); err != nil || got[len(got)-1].Err != nil {
						b.Fatal(err, got[len(got)-1].Err)
					}
				}
			})
		}
	}
}

// BenchmarkUtilisation runs the dfgmvi command with 64 workers on a model that
// sleeps for a second. "busy-%" is the time slept over 64 times the command's
// wall time, start-up and writing included.
func BenchmarkUtilisation(b *testing.B) {
	const workers, parameters, components = 64, 12, 25 // 625 points a step
	delay, iterations := time.Second, 3
	if testing.Short() {
		delay, iterations = 50*time.Millisecond, 1
	}
	testenv.Binary(b, "cmd/dfgmvi")
	for _, route := range []string{"local", "relayed"} {
		b.Run(route, func(b *testing.B) {
			dir := actorProblem(b, parameters, components, iterations, delay)
			flags := []string{"run", "problem.toml", "--overwrite", "--workers", fmt.Sprint(workers)}
			if route == "relayed" {
				flags = append(flags, "--set", `model.launcher=["env"]`)
			}
			for b.Loop() {
				command(b, dir, testenv.Binary(b, "cmd/dfgmvi"), flags...)
			}
			slept := time.Duration(len(readLines(dir, "runs"))) * delay
			b.ReportMetric(100*slept.Seconds()/(workers*b.Elapsed().Seconds()), "busy-%")
		})
	}
}
