package sdk

import (
	"context"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/internal/base/wire"
)

// spoiler ruins its points, and a whole batch that holds a 1 or a 2.
type spoiler struct{ Model }

func (spoiler) Evaluate(_ context.Context, points [][]float64) (results []Result) {
	for _, point := range points {
		x := point[0]
		point[0] = -1
		if x == 1 {
			panic("one")
		}
		if x != 2 {
			results = append(results, Result{Values: []float64{10 * x}})
		}
	}
	return results
}

func TestOnlyThePointAtFaultFails(t *testing.T) {
	reused := make([]float64, 1)
	single := &pointwise{f: func(_ context.Context, point []float64) ([]float64, error) {
		if point[0] == 1 || point[0] == 2 {
			panic("not UTF-8: \xff")
		}
		reused[0] = 10 * point[0]
		return reused, nil
	}}
	rapid.Check(t, func(t *rapid.T) {
		points := rapid.SliceOfN(rapid.SampledFrom([]float64{1, 2, 3, 4, 5, 6}), 1, 20).Draw(t, "points")
		s := &server{model: rapid.SampledFrom([]Model{spoiler{}, single}).Draw(t, "model")}
		request := &wire.EvaluateRequest{Count: uint32(len(points)), Dimension: 1, Points: slices.Clone(points)}
		if room := rapid.IntRange(-1, 20).Draw(t, "room"); room >= 0 {
			s.shared = slices.Clip(slices.Concat(points, make([]float64, room)))
			request.Shared, request.Points = true, nil
		}
		response, err := s.Evaluate(context.Background(), request)
		if err != nil {
			t.Fatal(err)
		}

		var values []float64
		var failed []uint32
		for i, x := range points {
			if x > 2 {
				values = append(values, 10*x)
			} else {
				failed = append(failed, uint32(i))
			}
		}
		got := response.GetValues()
		if response.GetShared() {
			got = s.shared[len(points):][:len(values)]
		}
		named := func(f *wire.Failure, index uint32) bool {
			return f.GetIndex() == index && f.GetReason() != "" && !strings.Contains(f.GetReason(), "\xff")
		}
		if !slices.Equal(got, values) || !slices.EqualFunc(response.GetFailures(), failed, named) {
			t.Fatalf("got %v and %v", got, response.GetFailures())
		}
	})
}

func TestNeedsNoCgo(t *testing.T) {
	cmd := exec.Command("go", "list", "-deps", "-f", "{{if and .CgoFiles (not .Standard)}}{{.ImportPath}}{{end}}", "./...")
	if out, err := cmd.CombinedOutput(); err != nil || len(out) > 0 {
		t.Errorf("%v: %s", err, out)
	}
}
