// Command model is the plugin of the benchmark on large problems. Its parameters are a
// in each cell of the unit square, row by row.
//
// With the option windows = N it returns the logarithm of the mean of a over each of N
// squares, which costs next to nothing at any size. Otherwise it returns the heads of
// the problem "field" of internal/lab/posteriors.
package main

import (
	"context"
	"math"

	"github.com/dfgmvi/dfgmvi/internal/lab/posteriors"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func main() {
	sdk.Serve(sdk.Pointwise(func(_ context.Context, config sdk.Config) (sdk.Description, sdk.Func, error) {
		var options struct {
			Windows int `json:"windows"`
		}
		err, field := config.Options.Decode(&options), posteriors.LoadField("field")
		return sdk.Description{}, func(_ context.Context, a []float64) ([]float64, error) {
			if options.Windows > 0 {
				return windowMeans(a, options.Windows), nil
			}
			return field.Heads(a)
		}, err
	}))
}

// windowMeans spreads its squares evenly, by multiples of two irrational numbers. A last
// row that is not full is left out.
func windowMeans(a []float64, count int) []float64 {
	const share = 0.25 // of the side
	side := int(math.Sqrt(float64(len(a))))
	width, stride := max(1, int(share*float64(side))), side+1
	sums := make([]float64, stride*stride) // of all cells above and to the left
	for i := range side {
		row := 0.0
		for j := range side {
			row += a[i*side+j]
			sums[(i+1)*stride+j+1] = sums[i*stride+j+1] + row
		}
	}
	means := make([]float64, count)
	for k := range means {
		i := int(math.Mod(float64(k)*math.Sqrt2, 1) * float64(stride-width))
		j := int(math.Mod(float64(k)*math.SqrtE, 1) * float64(stride-width))
		top, bottom := sums[i*stride+j:], sums[(i+width)*stride+j:]
		means[k] = math.Log((bottom[width] - bottom[0] - top[width] + top[0]) / float64(width*width))
	}
	return means
}
