package journal

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/engine"
)

func open(t *testing.T, dir string, from int) *Journal {
	t.Helper()
	j, err := Open(dir, from)
	must(t, err)
	t.Cleanup(func() { must(t, j.Close()) })
	return j
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func add(t *testing.T, j *Journal, step int, x float64, outcome engine.Evaluation) {
	t.Helper()
	must(t, j.Append(step, [][]float64{{x}}, []engine.Evaluation{outcome}, time.Second))
}

func value(y float64) engine.Evaluation { return engine.Evaluation{Values: []float64{y}} }

func has(j *Journal, step int, x float64) bool {
	_, found := j.Take(step, []float64{x})
	return found
}

func TestEachRunIsHandedOutOnceAndOnlyAfterReopening(t *testing.T) {
	dir := t.TempDir()
	j := open(t, dir, 0)
	add(t, j, 0, 0, value(1))
	add(t, j, 0, 0, value(2))
	if has(j, 0, 0) {
		t.Error("a point asked for twice was not run twice")
	}

	j = open(t, dir, 0) // the first is still open, as after a kill
	if has(j, 1, 0) || has(j, 0, math.Copysign(0, -1)) {
		t.Error("another step, or other bits, found the run")
	}
	for _, want := range []float64{1, 2} {
		if got, _ := j.Take(0, []float64{0}); !slices.Equal(got.Values, []float64{want}) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	if has(j, 0, 0) {
		t.Error("two runs answered three requests")
	}
}

func TestFailuresAreReplayedUntilWithdrawn(t *testing.T) {
	dir := t.TempDir()
	j := open(t, dir, 0)
	for step := range 2 {
		add(t, j, step, 1, engine.Evaluation{Err: errors.New("diverged")})
		add(t, j, step, 2, value(4))
	}
	must(t, j.Withdraw(1, [][]float64{{1}, {3}}))
	add(t, j, 1, 3, engine.Evaluation{Err: errors.New("later")})

	j = open(t, dir, 0)
	if got, _ := j.Take(0, []float64{1}); got.Err == nil || got.Err.Error() != "diverged" {
		t.Errorf("got %v, want the recorded failure", got)
	}
	if has(j, 1, 1) || !has(j, 1, 2) || !has(j, 1, 3) {
		t.Error("want the earlier runs of those points at that step withdrawn, and nothing else")
	}
}

func TestOnlyRunsWorthTheirRecordAreKept(t *testing.T) {
	for _, c := range []struct {
		outputs int
		took    time.Duration
		kept    bool
	}{
		{100, 5 * time.Microsecond, false},
		{100, time.Millisecond, true},
		{100_000, time.Millisecond, false},
		{100_000, 20 * time.Millisecond, true},
	} {
		dir := t.TempDir()
		must(t, open(t, dir, 0).Append(0, [][]float64{{1}}, []engine.Evaluation{{Values: make([]float64, c.outputs)}}, c.took))
		if kept := has(open(t, dir, 0), 0, 1); kept != c.kept {
			t.Errorf("%d outputs in %v: kept is %v", c.outputs, c.took, kept)
		}
	}
}

func TestTrimKeepsWhatTheOldestCheckpointNeeds(t *testing.T) {
	dir := t.TempDir()
	j := open(t, dir, 0)
	for step := range 10 {
		add(t, j, step, 1, value(1))
		must(t, j.Trim(step)) // a checkpoint of step+1 has made this step's the previous one
	}
	add(t, j, 10, 1, value(1))
	if j = open(t, dir, 0); j.Len() != 2 || !has(j, 9, 1) || !has(j, 10, 1) {
		t.Error("want exactly the runs of steps 9 and 10")
	}
	if n := open(t, dir, 10).Len(); n != 1 {
		t.Errorf("%d runs from step 10 on, want 1", n)
	}
}

func TestRemoveSparesOtherFiles(t *testing.T) {
	dir := t.TempDir()
	add(t, open(t, dir, 0), 0, 1, value(1))
	must(t, os.WriteFile(filepath.Join(dir, "2024.runs"), nil, 0o666))
	must(t, Remove(dir))
	if left, _ := os.ReadDir(dir); len(left) != 1 || left[0].Name() != "2024.runs" {
		t.Errorf("left %v", left)
	}
}

func TestDamageCostsOnlyTheRecordItHits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var data []byte
		var ends []int
		rows := rapid.SliceOfN(rapid.SliceOfN(rapid.Float64(), 0, 5), 1, 6).Draw(t, "outputs")
		for i, row := range rows {
			data = recordOf(keyOf(i, row), engine.Evaluation{Values: row}).appendTo(data)
			ends = append(ends, len(data))
		}
		at := rapid.IntRange(0, len(data)-1).Draw(t, "byte")
		hit, _ := slices.BinarySearch(ends, at+1)

		if cut, _ := decode(data[:at]); len(cut) != hit {
			t.Fatalf("a cut in record %d left %d records", hit, len(cut))
		}
		data[at] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
		records, damaged := decode(data)
		if len(records) != len(rows)-1 || damaged == 0 {
			t.Fatalf("%d of %d records left, %d bytes damaged", len(records), len(rows), damaged)
		}
		for _, r := range records {
			if r.step == hit || !slices.Equal(r.evaluation().Values, rows[r.step]) {
				t.Fatalf("record %d reads %v", r.step, r.evaluation())
			}
		}
	})
}

func FuzzDecode(f *testing.F) {
	f.Add(recordOf(keyOf(1, []float64{2}), value(3)).appendTo([]byte(format.Marker)))
	f.Fuzz(func(t *testing.T, data []byte) {
		records, accounted := decode(data)
		for _, r := range records {
			r.evaluation()
			encoded := r.appendTo(nil)
			if !bytes.Contains(data, encoded) {
				t.Fatalf("invented %v", r)
			}
			accounted += len(encoded)
		}
		if accounted != len(data) {
			t.Fatalf("accounted for %d of %d bytes", accounted, len(data))
		}
	})
}

// BenchmarkAppend reports the journal's share of the quickest run that it keeps.
func BenchmarkAppend(b *testing.B) {
	for _, c := range []struct {
		name    string
		outputs int
	}{{"10 outputs", 10}, {"1000 outputs", 1000}, {"20000 outputs", 20_000}} {
		b.Run(c.name, func(b *testing.B) {
			j, err := Open(b.TempDir(), 0)
			must(b, err)
			defer j.Close()
			points, outcomes := [][]float64{make([]float64, 10)}, []engine.Evaluation{{Values: make([]float64, c.outputs)}}
			took := time.Microsecond
			for !worthKeeping(10+c.outputs, took) {
				took += time.Microsecond
			}
			for b.Loop() {
				must(b, j.Append(0, points, outcomes, took))
			}
			b.ReportMetric(100*b.Elapsed().Seconds()/float64(b.N)/took.Seconds(), "%/run")
		})
	}
}

// A separate program wrote these bytes from the description in record.go. They
// must stay readable.
func TestFrozenSegment(t *testing.T) {
	j, err := Open(filepath.Join("testdata", "frozen"), 3)
	must(t, err)
	good, _ := j.Take(3, []float64{1.5, -2})
	bad, _ := j.Take(3, []float64{0, 1e300})
	if !slices.Equal(good.Values, []float64{0.1, 2, 3}) || bad.Err == nil || bad.Err.Error() != "diverged" {
		t.Errorf("read %v and %v", good, bad)
	}
	if j.Len() != 0 || j.Damaged() != 0 {
		t.Errorf("%d runs left, the withdrawn one perhaps, and %d bytes damaged", j.Len(), j.Damaged())
	}
}
