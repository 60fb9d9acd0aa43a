package posteriors

import (
	_ "embed"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
)

//go:embed testdata/membrane.json
var membraneJSON []byte

// loadMembrane returns the benchmark of Aristoff and Bangerth (SIAM Review,
// 2023). Its coordinates are the logarithms of the stiffnesses, in which the
// benchmark's prior is N(4, 2²).
func loadMembrane(dataDir string) (Problem, error) {
	observed, err := readNumbers(filepath.Join(dataDir, "membrane", "measurements.txt"), sensorsASide*sensorsASide)
	if err != nil {
		return Problem{}, err
	}
	const n = patches * patches
	solver := newMembraneSolver()
	predict := func(x []float64) ([]float64, error) {
		var a [n]float64
		for j := range a {
			a[j] = math.Exp(x[j])
		}
		return solver.displacements(a[:]), nil
	}
	prior := mixture.Independent(slices.Repeat([]float64{4}, n), slices.Repeat([]float64{2}, n))
	r := accuracy.Regression{Predict: predict, Observed: observed, Noise: 0.05, Prior: prior}
	return Problem{Target: regressionTarget(r), Reference: membraneReference()}, nil
}

func membraneReference() *Reference {
	var stored struct {
		Method    string
		Quantiles [3][]float64 `json:"log_quantiles"`
		Mean      []float64    `json:"log_mean"`
		SD        []float64    `json:"log_sd"`
	}
	mustDecode(membraneJSON, &stored)
	r, q := &Reference{Method: stored.Method}, stored.Quantiles
	for j, mean := range stored.Mean {
		r.add([3]float64{q[0][j], q[1][j], q[2][j]}, mean, stored.SD[j])
	}
	return r
}

// readNumbers reads a file of count numbers between blanks.
func readNumbers(path string, count int) ([]float64, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var values []float64
	for field := range strings.FieldsSeq(string(text)) {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		values = append(values, v)
	}
	if len(values) != count {
		return nil, fmt.Errorf("%s has %d numbers, not %d", path, len(values), count)
	}
	return values, nil
}
