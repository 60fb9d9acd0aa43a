package store_test

import (
	"bufio"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/internal/lab/testresult"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// These tests open our files with other people's programs. ArviZ and xarray
// are in python/tests.

func output(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from\n%.3000s", part, text)
		}
	}
}

func TestH5pyFindsAScaleOnEveryAxis(t *testing.T) {
	out := output(t, testenv.Python(t), "testdata/scales.py", savedCheckpoint(t), savedPosterior(t, testresult.Awkward(t)))
	contains(t, out,
		"checkpoint 1\n", "/state/mixture.means (axis0_2=2, axis1_3=3)", "/state/history (axis0_0=0, axis1_3=3)",
		"posterior 1\n", "/mixture/weights (component=3)", "/mixture/means (component=3, parameter=10)",
		"/mixture/covariances (component=3, parameter=10, parameter_2=10)", "/history/means (iteration=12, component=3, parameter=10)",
		"/posterior/chain_1 (chain=1, draw=50)", "/posterior/θ (chain=1, draw=50, θ_dim_0=2)",
		"/observed_data/y (observation=11)", "/posterior_predictive/y (chain=1, draw=40, observation=11)", "/sample_stats/lp (chain=1, draw=50)")
}

func TestH5dumpAndNcdumpReadBothFiles(t *testing.T) {
	checkpoint, posterior := savedCheckpoint(t), savedPosterior(t, testresult.Awkward(t))
	contains(t, output(t, "h5dump", checkpoint), `ATTRIBUTE "format_version"`, "(1,0): 1, 1, 1")
	contains(t, output(t, "h5dump", posterior), `ATTRIBUTE "format_version"`, "(0): 0.5, 0.3, 0.2")
	contains(t, output(t, "ncdump", checkpoint), ":format_version = 1LL", "double mixture.means(axis0_2, axis1_3)")

	dump := output(t, "ncdump", posterior)
	contains(t, dump, "weights = 0.5, 0.3, 0.2 ;", "double covariances(component, parameter, parameter_2)")
	// Julia's InferenceObjects wants a coordinate for each dimension in that very group.
	groups := strings.Split(dump, "\ngroup: ")
	if len(groups) != 18 || strings.Contains(groups[0], "dimensions:") || strings.Contains(dump, "phony") {
		t.Fatalf("want 17 groups, and no dimension in the root or without a name:\n%s", output(t, "ncdump", "-h", posterior))
	}
	for _, group := range groups[1:] {
		_, rest, _ := strings.Cut(group, "dimensions:")
		dimensions, variables, _ := strings.Cut(rest, "variables:")
		for line := range strings.Lines(strings.TrimSpace(dimensions)) {
			name := strings.Fields(line)[0]
			contains(t, variables, fmt.Sprintf(" %s(%s) ;", name, name))
		}
	}
}

func TestAColumnMajorReaderSeesReversedAxes(t *testing.T) {
	p, reader := testresult.Awkward(t), filepath.Join(t.TempDir(), "reader")
	libraries := strings.Fields(output(t, "pkg-config", "--libs", "hdf5"))
	output(t, "gfortran", append([]string{"-o", reader, "testdata/reader.f90"}, libraries...)...)
	lines := strings.Split(output(t, reader, savedPosterior(t, p)), "\n")

	for i, want := range []float64{
		p.Mixture.Components[2].Mean[6],
		p.Mixture.Components[1].Covariance()[8][9],
		p.Mixture.Components[1].Factor[9*10+8],
		p.History[4].Means[1][7],
		p.Natural(p.Draws[16])[0][4],
		p.Replicates[29][3],
	} {
		got, err := strconv.ParseFloat(strings.TrimSpace(lines[i]), 64)
		if err != nil || want == 0 || math.Abs(got/want-1) > 1e-15 {
			t.Errorf("value %d is %q, want %v", i+1, lines[i], want)
		}
	}
}

func TestFilesChangedByH5py(t *testing.T) {
	readCheckpoint := func(path string) error { _, err := store.ReadCheckpoint(path); return err }
	readPosterior := func(path string) error { _, err := store.ReadPosterior(path); return err }
	paths := []string{savedCheckpoint(t), savedPosterior(t, unstarted()), savedCheckpoint(t)}
	output(t, testenv.Python(t), slices.Concat([]string{"-c", `
import sys, h5py
with h5py.File(sys.argv[1], "r+") as f: f.attrs["format_version"] = 99
with h5py.File(sys.argv[2], "r+") as f: f.attrs.modify("format_version", 3)
with h5py.File(sys.argv[3], "r+") as f: f["state/step"][()] = 5
`}, paths)...)

	for i, c := range []struct {
		read func(string) error
		want error
	}{{readCheckpoint, store.ErrNewer}, {readPosterior, store.ErrNewer}, {readCheckpoint, store.ErrDamaged}} {
		if err := c.read(paths[i]); !errors.Is(err, c.want) {
			t.Errorf("file %d: got %v, want one that %v", i+1, err, c.want)
		}
	}
}

func TestAnOpenReaderDoesNotDisturbTheWriter(t *testing.T) {
	path := savedCheckpoint(t)
	reader := exec.Command(testenv.Python(t), "-uc", `
import sys, h5py
with h5py.File(sys.argv[1]) as f:
    print("open"); sys.stdin.read(); print(f["state/step"][()])
`, path)
	stdin, err := reader.StdinPipe()
	must(t, err)
	stdout, err := reader.StdoutPipe()
	must(t, err)
	must(t, reader.Start())
	lines := bufio.NewScanner(stdout)
	lines.Scan()

	err = store.WriteCheckpoint(path, checkpointOf(2, 3))
	must(t, errors.Join(err, stdin.Close()))
	if lines.Scan(); lines.Text() != "1.0" {
		t.Errorf("the reader got %q from the file that it had opened", lines.Text())
	}
	must(t, reader.Wait())
}
