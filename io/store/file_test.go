package store_test

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/sync/errgroup"
	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/io/store"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contents(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func checkpointOf(step float64, size int) store.Checkpoint {
	return store.Checkpoint{
		State: engine.Snapshot{
			"mixture.means": {Shape: []int{2, size}, Values: slices.Repeat([]float64{step}, 2*size)},
			"step":          {Values: []float64{step}},
			"history":       {Shape: []int{0, 3}},
		},
		Metadata: map[string]string{"problem": "größe.toml"},
	}
}

func savedCheckpoint(t testing.TB) string {
	path := filepath.Join(t.TempDir(), store.CheckpointFile)
	must(t, store.WriteCheckpoint(path, checkpointOf(1, 3)))
	return path
}

func TestAnyCheckpointComesBackBitForBit(t *testing.T) {
	path := filepath.Join(t.TempDir(), store.CheckpointFile)
	anyFloat := rapid.Map(rapid.Uint64(), math.Float64frombits)
	array := rapid.Custom(func(t *rapid.T) engine.Array {
		shape, size := rapid.SliceOfN(rapid.IntRange(0, 4), 0, 3).Draw(t, "shape"), 1
		for _, length := range shape {
			size *= length
		}
		return engine.Array{Shape: shape, Values: rapid.SliceOfN(anyFloat, size, size).Draw(t, "values")}
	})
	text := rapid.Map(rapid.SliceOf(rapid.ByteMin(1)), func(b []byte) string { return string(b) })
	sameBits := cmp.Comparer(func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) })
	rapid.Check(t, func(t *rapid.T) {
		want := store.Checkpoint{
			State:    rapid.MapOf(rapid.StringMatching(`[a-z][a-z.]*`), array).Draw(t, "state"),
			Metadata: rapid.MapOf(text, text).Draw(t, "metadata"),
		}
		if err := store.WriteCheckpoint(path, want); err != nil {
			t.Fatal(err)
		}
		got, err := store.ReadCheckpoint(path)
		if diff := cmp.Diff(want, got, sameBits, cmpopts.EquateEmpty()); err != nil || diff != "" {
			t.Fatal(err, diff)
		}
	})
}

func TestDamageIsRefused(t *testing.T) {
	path := savedCheckpoint(t)
	good := contents(t, path)
	refuse := func(what string, at int, data []byte) {
		t.Helper()
		must(t, os.WriteFile(path, data, 0o666))
		c, err := store.ReadCheckpoint(path)
		if !errors.Is(err, store.ErrDamaged) || !fault.IsInput(err) || c.State != nil || !strings.Contains(err.Error(), path) {
			t.Fatalf("%s at byte %d: got %v, %v", what, at, c, err)
		}
	}
	// The superblock and the root group come first. They are all that libhdf5
	// sees of a damaged file, so every bit of them is tried.
	const head = 400
	rng := rand.New(rand.NewPCG(1, 1))
	for bit := 0; bit < 8*len(good); bit++ {
		flipped := bytes.Clone(good)
		flipped[bit/8] ^= 1 << (bit % 8)
		refuse("a flipped bit", bit/8, flipped)
		if bit >= 8*head && bit < 8*(len(good)-60) {
			bit += rng.IntN(200)
		}
	}
	for size := 0; size < len(good); size += 1 + min(size, len(good)-size)/30 {
		refuse("a cut", size, good[:size])
		refuse("a zeroed tail", size, append(bytes.Clone(good[:size]), make([]byte, len(good)-size)...))
	}
	refuse("text", 0, []byte("name,value\n"))

	must(t, os.WriteFile(path, good, 0o666))
	_, err := store.ReadCheckpoint(path)
	must(t, err)
}

func FuzzReadCheckpoint(f *testing.F) {
	path := savedCheckpoint(f)
	good := contents(f, path)
	f.Add(uint16(48), []byte("OHDR"))
	f.Fuzz(func(t *testing.T, at uint16, patch []byte) {
		data := bytes.Clone(good)
		copy(data[int(at)%len(data):], patch)
		must(t, os.WriteFile(path, data, 0o666))
		if _, err := store.ReadCheckpoint(path); (err == nil) != bytes.Equal(data, good) {
			t.Fatalf("got %v", err)
		}
	})
}

func TestMissingAndMistakenFiles(t *testing.T) {
	if _, err := store.ReadCheckpoint(filepath.Join(t.TempDir(), "none.h5")); !errors.Is(err, fs.ErrNotExist) || !fault.IsInput(err) {
		t.Errorf("a missing file: %v", err)
	}
	if _, err := store.ReadPosterior(savedCheckpoint(t)); err == nil || !strings.Contains(err.Error(), "holds a checkpoint, not a posterior") {
		t.Errorf("a checkpoint read as a posterior: %v", err)
	}
}

func TestAFullDiskLeavesTheOldFile(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("this system has no /dev/full")
	}
	path := savedCheckpoint(t)
	old, dir := contents(t, path), filepath.Dir(path)
	must(t, os.Symlink("/dev/full", filepath.Join(dir, ".checkpoint.h5.tmp")))

	err := store.WriteCheckpoint(path, checkpointOf(2, 3))
	if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "free some space") || fault.IsInput(err) {
		t.Errorf("got %v", err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 || !bytes.Equal(contents(t, path), old) {
		t.Errorf("the folder changed: %v", entries)
	}
	must(t, store.WriteCheckpoint(path, checkpointOf(2, 3)))
}

func TestReadersSeeWholeFilesDuringWrites(t *testing.T) {
	path := savedCheckpoint(t)
	var group errgroup.Group
	var done atomic.Bool
	group.Go(func() error {
		for !done.Load() {
			c, err := store.ReadCheckpoint(path)
			if err != nil {
				return err
			}
			if means := c.State["mixture.means"].Values; means[len(means)-1] != c.State["step"].Values[0] {
				return errors.New("read parts of two checkpoints")
			}
		}
		return nil
	})
	for step := range 20 {
		if err := store.WriteCheckpoint(path, checkpointOf(float64(step), 20_000)); err != nil {
			t.Error(err)
		}
	}
	done.Store(true)
	must(t, group.Wait())
}
