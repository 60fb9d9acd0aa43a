package meter

import (
	"context"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
)

// inside passes on to run only the points that the constraints allow. The others
// get no residuals, and count neither as runs nor as failures.
func (m *Meter) inside(ctx context.Context, points [][]float64, run func(context.Context, [][]float64) ([][]float64, error)) ([][]float64, error) {
	region := m.Density.Region
	if region.Everywhere() {
		return run(ctx, points)
	}
	allowed := slices.DeleteFunc(list.Indices(len(points)), func(i int) bool { return !region.Holds(points[i]) })
	residuals, err := run(ctx, list.Pick(points, allowed))
	out := make([][]float64, len(points))
	for i, r := range residuals {
		out[allowed[i]] = r
	}
	return out, err
}
