package pest

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

func fromPyEMU(name string) string { return filepath.Join("testdata", "pyemu", name) }

// wanted reads a table that pandas wrote, by the names of row and column.
func wanted(t *testing.T, name string) map[[2]string]float64 {
	t.Helper()
	data, err := os.ReadFile(fromPyEMU(name))
	if err != nil {
		t.Fatal(err)
	}
	rows, _ := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	values := map[[2]string]float64{}
	for _, row := range rows[1:] {
		for j, cell := range row[1:] {
			if value, _ := strconv.ParseFloat(cell, 64); value != 0 {
				values[[2]string{row[0], rows[0][j+1]}] = value
			}
		}
	}
	return values
}

func byNames(m Matrix) map[[2]string]float64 {
	values := map[[2]string]float64{}
	for e := range m.Entries {
		if e.Value != 0 {
			values[[2]string{m.Rows[e.Row], m.Columns[e.Column]}] = e.Value
		}
	}
	return values
}

func TestCovariancesAreReadAsPyEMUHoldsThem(t *testing.T) {
	for file, want := range map[string]string{"prior.cov": "prior", "prior.jcb": "prior", "classic.jcb": "prior", "prior.unc": "unc"} {
		c, err := ReadCovariance(fromPyEMU(file), nil)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(wanted(t, want+".want.csv"), byNames(c.Matrix()), cmpopts.EquateApprox(1e-7, 0)); diff != "" || len(c) != 3 {
			t.Errorf("%s has %d blocks:\n%s", file, len(c), diff)
		}
	}
}

func TestEnsemblesAreReadAndWrittenAsByPyEMU(t *testing.T) {
	for _, file := range []string{"ensemble.bin", "ensemble.jcb"} {
		m, err := ReadMatrix(fromPyEMU(file))
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(wanted(t, "ensemble.csv"), byNames(m), cmpopts.EquateApprox(1e-14, 0)); diff != "" {
			t.Errorf("%s:\n%s", file, diff)
		}
		theirs, _ := os.ReadFile(fromPyEMU("ensemble.jcb"))
		if ours, err := m.Binary(); err != nil || !slices.Equal(ours, theirs) {
			t.Errorf("written from %s, the bytes differ from pyEMU's (%v)", file, err)
		}
	}
}

func inFolder(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestUncertaintyFileFromWindows(t *testing.T) {
	dir := inFolder(t, map[string]string{
		"a.unc": "\ufeff# prior\r\nstart covariance_matrix\r\n FILE \"My Cov.MAT\"\r\n first_parameter B\r\n last_parameter c\r\nend covariance_matrix\r\n" +
			"START COVARIANCE_MATRIX\r\nfile d.mat\r\nEND COVARIANCE_MATRIX",
		"my cov.mat": "2 2 1\r\n4.0D0, 1\r\n1\r\n9\r\n* row and column names\r\np1\r\np2\r\n",
		"d.mat":      "2 2 -1\n5\n6\n* row and column names\nd\na\n",
	})
	c, err := ReadCovariance(filepath.Join(dir, "a.unc"), []string{"a", "b", "c", "d"})
	want := map[[2]string]float64{{"b", "b"}: 4, {"b", "c"}: 1, {"c", "b"}: 1, {"c", "c"}: 9, {"d", "d"}: 5, {"a", "a"}: 6}
	if diff := cmp.Diff(want, byNames(c.Matrix())); err != nil || diff != "" {
		t.Error(err, diff)
	}
}

func TestBadMatrixFiles(t *testing.T) {
	whole, _ := os.ReadFile(fromPyEMU("prior.jcb"))
	ensemble, _ := os.ReadFile(fromPyEMU("ensemble.jcb"))
	const names = "* row and column names\na\nb\n"
	for _, c := range []struct{ name, content, want string }{
		{"a.cov", "a,b\n1,0\n", "a.cov, line 1: a PEST matrix file starts with"},
		{"a.cov", "2 2 1\n1 0\n0 x\n" + names, `a.cov, line 3: "x" is not a number`},
		{"a.cov", "2 2 1\n1 0 0\n" + names, "announces 4 numbers, but there are 3"},
		{"a.cov", "2 2 1\n1 0 0 1\n", `followed by "* row and column names"`},
		{"a.cov", "2 2 1\n1 0 0 1\n" + names + "c\n", "but 3 and 3 are named"},
		{"a.cov", "2 2 2\n1 0 0 1\n* row names\na\nb\n* column names\na\nc\n", `the column "c" has no row`},
		{"a.jcb", string(whole[:len(whole)-1]), "a.jcb: its size is not what its header announces"},
		{"a.jcb", string(ensemble), "it is an ensemble"},
		{"a.unc", "a 1\n", `a.unc, line 1: "a 1" stands outside a block`},
		{"a.unc", "START STANDARD_DEVIATION\na 1\n", "line 1: this block has no END"},
		{"a.unc", "START STANDARD_DEVIATION\na -1\nEND\n", `line 2: the value of "a" is "-1"`},
		{"a.unc", "START STANDARD_DEVIATION\na 1\nA 2\nEND\n", `line 3: "A" is already in`},
		{"a.unc", "START COVARIANCE_MATRIX\nfile b.cov\nEND\n", "b.cov: no such file"},
	} {
		_, err := ReadCovariance(filepath.Join(inFolder(t, map[string]string{c.name: c.content}), c.name), nil)
		if !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("the error is %v, want bad input with %q", err, c.want)
		}
	}
}

func TestSums(t *testing.T) {
	for text, want := range map[string][]Term{
		"1.0 * log(k-1) - 2.5D-1 * LOG ( k2 ) ": {{1, "k-1", true}, {-0.25, "k2", true}},
		"-1*a + -2 * b - c":                     {{-1, "a", false}, {-2, "b", false}, {-1, "c", false}},
		"1.0 * logk + 1.0 * 2nd":                {{1, "logk", false}, {1, "2nd", false}},
		"1.0 * a 2.0 * b":                       nil,
		"a * b":                                 nil,
		"1.0 * exp(a)":                          nil,
	} {
		if got, _ := parseSum(text); !slices.Equal(got, want) {
			t.Errorf("%q gives %v, want %v", text, got, want)
		}
	}
}

func FuzzMatrix(f *testing.F) {
	for _, name := range []string{"prior.cov", "classic.jcb", "ensemble.bin", "prior.unc"} {
		data, _ := os.ReadFile(fromPyEMU(name))
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = cutUncertainty("a.unc", string(data))
		m, err := parseBinaryMatrix("a.jcb", data)
		if err != nil {
			if m, err = parseMatrix("a.cov", string(data)); err != nil {
				return
			}
		}
		for e := range m.Entries {
			if e.Row >= len(m.Rows) || e.Column >= len(m.Columns) || math.IsNaN(e.Value) {
				t.Fatalf("accepted %v", e)
			}
		}
		_, _ = m.Blocks("a")
	})
}
