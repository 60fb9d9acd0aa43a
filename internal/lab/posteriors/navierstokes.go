package posteriors

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/host"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/io/problem"
)

const flowModes = 128

// loadNavierStokes returns examples/navierstokes/auto.toml. The solver links
// FFTW, so it stays in its plugin, which is built into out/.
func loadNavierStokes() (Problem, error) {
	stated, err := problem.Load(inCheckout("examples", "navierstokes", "auto.toml"), nil)
	if err != nil {
		return Problem{}, err
	}
	truth, err := flowTruth()
	if err != nil {
		return Problem{}, err
	}
	plugin := inCheckout("out", "hard", "dfgmvi-navierstokes")
	build := exec.Command("go", "build", "-o", plugin, "./plugins/navierstokes")
	build.Dir = inCheckout()
	if out, err := build.CombinedOutput(); err != nil {
		return Problem{}, fmt.Errorf("building the plugin: %w\n%s", err, out)
	}
	config := stated.Config()
	pool, err := host.Start(context.Background(), host.Config{
		Plugin: []string{plugin}, Dir: config.Dir, Options: config.Options,
		Parameters: config.Parameters, Observations: config.Observations,
	})
	if err != nil {
		return Problem{}, err
	}
	b, err := target.Bind(stated.Spec, pool.Description(), pool)
	if err != nil {
		return Problem{}, errors.Join(err, pool.Close())
	}
	b.Target.Retries = stated.Model.Retries
	return Problem{Target: b.Target, release: pool.Close, Figures: func(r engine.Result) map[string]float64 {
		side, _ := SideWeights(r.Draws, truth)
		return map[string]float64{"truth_side": side}
	}}, nil
}

// flowTruth returns the coefficients from which the data were simulated.
func flowTruth() ([]float64, error) {
	text, err := os.ReadFile(inCheckout("examples", "navierstokes", "truth.csv"))
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		return nil, err
	}
	truth := make([]float64, flowModes)
	for i, row := range rows[1:] {
		if truth[i], err = strconv.ParseFloat(row[1], 64); err != nil {
			return nil, err
		}
	}
	return truth, nil
}

// SideWeights returns the shares of Navier-Stokes draws whose vorticity is nearer
// to that of field, and to its mirror image. In the posterior both are ½.
func SideWeights(draws [][]float64, field []float64) (same, mirrored float64) {
	// The modes are orthogonal, with norms that fall as 1/|l|².
	normal := mirror(field)
	for i, l := range waveVectors() {
		normal[i] = (field[i] - normal[i]) / float64(squared(l)*squared(l))
	}
	for _, theta := range draws {
		if linalg.Dot(theta, normal) > 0 {
			same++
		}
	}
	same /= float64(len(draws))
	return same, 1 - same
}

// mirror returns the coefficients of -ω(2π - x₁, x₂).
func mirror(theta []float64) []float64 {
	image, vectors := make([]float64, len(theta)), waveVectors()
	for i, l := range vectors {
		switch {
		case l[1] != 0:
			image[slices.Index(vectors, [2]int{-l[0], l[1]})] = -theta[i]
		case l[0] > 0: // sin(l₁x₁)
			image[i] = theta[i]
		default: // cos(l₁x₁)
			image[i] = -theta[i]
		}
	}
	return image
}

// waveVectors are in the plugin's order: by |l|², then l₁, then l₂.
func waveVectors() [][2]int {
	const reach = 7
	var all [][2]int
	for l1 := -reach; l1 <= reach; l1++ {
		for l2 := -reach; l2 <= reach; l2++ {
			all = append(all, [2]int{l1, l2})
		}
	}
	slices.SortStableFunc(all, func(a, b [2]int) int { return cmp.Compare(squared(a), squared(b)) })
	return all[1 : flowModes+1]
}

func squared(l [2]int) int { return l[0]*l[0] + l[1]*l[1] }
