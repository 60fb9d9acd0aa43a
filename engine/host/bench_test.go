package host_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/internal/testenv"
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
