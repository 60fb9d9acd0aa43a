package host

import (
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestPaceNeverOvercommits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		perPoint := time.Duration(rapid.Int64Range(100, int64(time.Second)).Draw(t, "perPoint"))
		dimension, outputs := rapid.IntRange(1, 1000).Draw(t, "dimension"), rapid.IntRange(1, 100_000).Draw(t, "outputs")
		workers := rapid.IntRange(1, 64).Draw(t, "workers")
		p, largest := newPace(0), 0
		for waiting := rapid.IntRange(1, 3000).Draw(t, "points"); waiting > 0; {
			size := p.size(waiting, workers, dimension)
			tooLarge := size > 2*largest || time.Duration(size)*perPoint > callTime || size*max(dimension, outputs) > callValues
			if size < 1 || size > waiting || size > 1 && tooLarge {
				t.Fatalf("a call of %d, with %d waiting", size, waiting)
			}
			p.observe(100*time.Microsecond+time.Duration(size)*perPoint, size, outputs)
			waiting, largest = waiting-size, max(largest, size)
		}
	})
}

func TestPaceFollowsTheModel(t *testing.T) {
	p := newPace(0)
	for range 15 {
		size := p.size(8040, 2, 100)
		p.observe(100*time.Microsecond+time.Duration(size)*time.Microsecond, size, 100)
	}
	if size := p.size(8040, 2, 100); size < 2000 {
		t.Errorf("a microsecond model gets calls of %d", size)
	}
	p.observe(10*time.Second, 100, 100)
	if size := p.size(8040, 2, 100); size != 1 {
		t.Errorf("once slow, it gets calls of %d", size)
	}
}

func TestSlurmTasks(t *testing.T) {
	for _, c := range []struct {
		tasks, perNode string
		want           int
	}{{"12", "6(x2)", 12}, {"", "16(x2),8", 40}, {"", "4", 4}, {"", "", 0}} {
		t.Setenv("SLURM_NTASKS", c.tasks)
		t.Setenv("SLURM_TASKS_PER_NODE", c.perNode)
		if got := slurmTasks(); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
