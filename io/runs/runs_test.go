package runs

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/io/internal/sealed"
	"github.com/dfgmvi/dfgmvi/io/internal/segment"
)

var model = Model{
	Parameters: []string{"a", "b"}, Outputs: []string{"y", "z", "w"}, Scale: []float64{1, 2}, Offset: []float64{0, 5},
	Identity: map[string]string{"model.plugin": "toy"}, Priors: "some",
}

func must(t interface{ Fatal(...any) }, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

func numbered(i int) Run {
	x := float64(i)
	r := Run{Input: []float64{x, -x}, Outputs: []float64{x, x * x, math.Inf(1)}, Origin: Calibration, Step: 1 + i/4, Place: i % 4, FromPrior: i < 2}
	if i%5 == 3 {
		r.Outputs, r.Failure = nil, "it diverged,\n\"twice\""
	}
	return r
}

func firstRuns(count int) []Run {
	all := make([]Run, count)
	for i := range all {
		all[i] = numbered(i)
	}
	return all
}

func TestEveryFlushedRunSurvivesInItsOrder(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		dir, want := t.TempDir(), firstRuns(rapid.IntRange(0, 12).Draw(r, "runs"))
		s := New(dir, model)
		must(r, s.Rewrite())
		for _, run := range rapid.Permutation(want).Draw(r, "arrival") {
			s.Add(run)
			must(r, s.Flush())
			switch rapid.IntRange(0, 9).Draw(r, "event") {
			case 0:
				must(r, s.Rewrite())
			case 1: // a kill
				must(r, s.closeLog())
				var err error
				s, err = Open(dir, model)
				must(r, errors.Join(err, s.Rewrite()))
			}
		}
		got, err := Read(dir)
		must(r, errors.Join(err, s.closeLog()))
		if !reflect.DeepEqual(got.Model, model) || !slices.EqualFunc(got.Runs, want, func(a, b Run) bool { return reflect.DeepEqual(a, b) }) {
			r.Fatalf("got %+v, want %+v", got, want)
		}
	})
}

func TestALogThatOutlivedItsFoldingIsNotReadTwice(t *testing.T) {
	dir := t.TempDir()
	s := New(dir, model)
	s.Add(firstRuns(6)...)
	must(t, s.Flush())
	path := segment.Path(filepath.Join(dir, logFolder), 1)
	log, err := os.ReadFile(path)
	must(t, errors.Join(err, s.Close(), os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, log, 0o666)))
	if got, err := Read(dir); err != nil || len(got.Runs) != 6 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestOutputsFollowTheirNames(t *testing.T) {
	dir := t.TempDir()
	s := New(dir, model)
	s.Add(numbered(2))
	must(t, s.Close())
	other := model
	other.Outputs = []string{"new", "Z", "y"}
	s, err := Open(dir, other)
	must(t, errors.Join(err, s.Close()))
	got, err := Read(dir)
	must(t, err)
	if outputs := got.Runs[0].Outputs; !slices.Equal(got.Outputs, []string{"new", "Z", "y", "w"}) || !IsAbsent(outputs[0]) || !slices.Equal(outputs[1:], []float64{4, 2, math.Inf(1)}) {
		t.Errorf("got %q with %v", got.Outputs, outputs)
	}
	if IsAbsent(math.NaN()) {
		t.Error("a model's own NaN counts as absent")
	}
}

func TestAFullStoreDropsItsOldestSpareRuns(t *testing.T) {
	t.Setenv(limit.Variable, "0.000002") // 1,000 bytes
	dir := t.TempDir()
	s := New(dir, model)
	if s.Add(firstRuns(20)...); s.Full() {
		t.Fatal("800 bytes fill it")
	}
	s.Add(firstRuns(40)[20:]...)
	dropped, err := s.Shrink(func(r Run) bool { return !r.FromPrior })
	must(t, err)
	got, err := Read(dir)
	must(t, err)
	if s.Full() || got.LeftOut != dropped || len(got.Runs) != 40-dropped || got.Runs[1].Input[0] != 1 || got.Runs[2].Input[0] != float64(2+dropped) {
		t.Errorf("dropped %d, and left %+v", dropped, got)
	}
}

func TestADamagedFileIsRefused(t *testing.T) {
	dir := t.TempDir()
	must(t, New(dir, model).Close())
	must(t, os.Truncate(filepath.Join(dir, File), 3000))
	if _, err := Read(dir); !errors.Is(err, sealed.ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

func FuzzLog(f *testing.F) {
	f.Add(numbered(3).appendTo(numbered(1).appendTo([]byte(format.Marker))))
	f.Fuzz(func(t *testing.T, data []byte) {
		table := Table{Model: model}
		table.decode(numbered(2).appendTo(slices.Clone(data)))
		if len(table.Runs) == 0 || !reflect.DeepEqual(table.Runs[len(table.Runs)-1], numbered(2)) {
			t.Errorf("the run after %q was lost", data)
		}
	})
}
