package survey

import (
	"math"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine/internal/stage/stagetest"
)

func TestTheFirstStartsLieInEveryBasin(t *testing.T) {
	env := stagetest.Env(2, 2, stagetest.Squares)
	starts, err := Step(t.Context(), env, Options{Budget: 50, First: true})
	if err != nil || env.Ledger.Runs > 50 {
		t.Fatalf("%d runs, error %v", env.Ledger.Runs, err)
	}
	quadrants := map[[2]bool]bool{}
	for _, x := range starts[:8] {
		quadrants[[2]bool{x[0] > 0, x[1] > 0}] = true
	}
	if len(quadrants) != 4 {
		t.Errorf("the first starts lie in %d quadrants: %v", len(quadrants), starts[:8])
	}
}

func TestASurveyNarrowsUntilTheModelRuns(t *testing.T) {
	within := func(radius float64) stagetest.Data {
		return func(x []float64) []float64 {
			if math.Hypot(x[0]-0.01, x[1]) > radius {
				return nil
			}
			return stagetest.Line(x)
		}
	}
	far := Options{Budget: 50, First: true, Given: [][]float64{{3, 3}}}
	if starts, err := Step(t.Context(), stagetest.Env(2, 1, within(0.05)), far); err != nil || len(starts) == 0 {
		t.Errorf("%d starts, error %v", len(starts), err)
	}
	_, err := Step(t.Context(), stagetest.Env(2, 1, within(0)), far)
	if err == nil || !strings.Contains(err.Error(), "model runs failed") {
		t.Errorf("error = %v", err)
	}
}
