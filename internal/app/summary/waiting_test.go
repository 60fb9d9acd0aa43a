package summary

import (
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/engine"
)

func TestBatchIsSuggestedWhenWorkersWouldStandIdle(t *testing.T) {
	cost := engine.Cost{Runs: 4000, Rounds: 500}
	if few, many := Rounds(cost, 4000, 2), Rounds(cost, 8000, 100); few != 2000 || many != 1000 {
		t.Errorf("%d rounds on 2 workers, and %d on 100 for twice the runs", few, many)
	}
	for _, c := range []struct {
		preset         engine.Preset
		batch, workers int
		want           string
	}{
		{engine.Auto, 0, 8, ""},
		{engine.Auto, 0, 100, "idle about 92% of the time. Set method.batch = 100"},
		{engine.Auto, 100, 100, ""},
		{engine.Auto, 100, 4, "more than the 4 workers"},
		{engine.Paper, 0, 100, ""},
	} {
		got := BatchAdvice(cost, engine.Settings{Preset: c.preset, Batch: c.batch}, c.workers)
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%+v: %q", c, got)
		}
	}
}
