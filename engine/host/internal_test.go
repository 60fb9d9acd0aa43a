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
			tooLong := perPoint >= slowRun || size > 2 && time.Duration(size)*perPoint > callTime
			tooLarge := size > 2*largest || tooLong || size*max(dimension, outputs) > callValues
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

func TestPaceSpreadsAFixedCost(t *testing.T) {
	const perPoint = 100 * time.Microsecond
	for _, c := range []struct {
		fixed, timeout time.Duration
		least, most    int
	}{
		{30 * time.Millisecond, 0, 250, 302},
		{90 * time.Millisecond, 0, 750, 902},
		{90 * time.Millisecond, 300 * time.Millisecond, 1, 1},
		{slowRun, 0, 1, 1},
	} {
		p, size := newPace(c.timeout), 0
		for range 15 {
			size = p.size(8040, 2, 10)
			p.observe(c.fixed+time.Duration(size)*perPoint, size, 10)
		}
		if size < c.least || size > c.most {
			t.Errorf("at %v a call and a timeout of %v, calls have %d points", c.fixed, c.timeout, size)
		}
	}
}
