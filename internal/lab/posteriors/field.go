package posteriors

import (
	_ "embed"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/sdk"
)

var (
	//go:embed testdata/field.json
	fieldJSON []byte
	//go:embed testdata/field-independent.json
	independentFieldJSON []byte
)

// Field is -∇·(a ∇u) = 10 on the unit square, with u = 0 on its edge, in bilinear
// elements. The logarithm of a in each cell is standard normal under the prior.
type Field struct {
	// Cells is their number a side, and Length the prior's correlation length, or zero for none.
	Cells  int
	Length float64
	// Observed is u at the Points, with the sd Noise.
	Points   [][2]float64
	Observed []float64
	Noise    float64
	// Mean and SD are the posterior's, of log a, by the Method.
	Method   string
	Mean, SD []float64
}

// LoadField returns the problem "field", or "field-independent".
func LoadField(name string) (f Field) {
	stored := fieldJSON
	if name != "field" {
		stored = independentFieldJSON
	}
	mustDecode(stored, &f)
	return f
}

// Heads returns u at the points, for a in each cell.
func (f Field) Heads(a []float64) ([]float64, error) {
	local := [4][4]float64{{4, -1, -1, -2}, {-1, 4, -2, -1}, {-1, -2, 4, -1}, {-2, -1, -1, 4}}
	side := f.Cells - 1
	node := func(i, j int) int {
		if min(i, j) < 1 || max(i, j) > side {
			return -1
		}
		return (i-1)*side + j - 1
	}
	corners := func(i, j int) [4]int { return [4]int{node(i, j), node(i, j+1), node(i+1, j), node(i+1, j+1)} }
	n, width := side*side, f.Cells+1
	band := blas64.SymmetricBand{Uplo: blas.Upper, N: n, K: f.Cells, Stride: width, Data: make([]float64, n*width)}
	for cell, value := range a {
		nodes := corners(cell/f.Cells, cell%f.Cells)
		for p, row := range nodes {
			for q, column := range nodes {
				if row >= 0 && column >= row {
					band.Data[row*width+column-row] += value * local[p][q] / 6
				}
			}
		}
	}
	factor, ok := lapack64.Pbtrf(band)
	if !ok {
		return nil, errors.New("the stiffness matrix is singular")
	}
	u := make([]float64, n)
	for i := range u {
		u[i] = 10 / float64(f.Cells*f.Cells)
	}
	lapack64.Pbtrs(factor, linalg.View(n, 1, u))

	heads := make([]float64, len(f.Points))
	for k, point := range f.Points {
		i, x := math.Modf(point[0] * float64(f.Cells))
		j, y := math.Modf(point[1] * float64(f.Cells))
		shares := [4]float64{(1 - x) * (1 - y), (1 - x) * y, x * (1 - y), x * y}
		for p, at := range corners(int(i), int(j)) {
			if at >= 0 {
				heads[k] += shares[p] * u[at]
			}
		}
	}
	return heads, nil
}

// CellSpec returns a lognormal parameter for each of side × side cells of the unit square,
// in an exponential field unless its length is zero, and the observations.
func CellSpec(side int, length float64, observed []float64, noise float64) (spec target.Spec) {
	field := &target.Field{Model: "exponential", Lengths: []float64{length}}
	prior := target.Prior{Family: "lognormal", Args: map[string]float64{"median": 1, "log_sd": 1}}
	for cell := range side * side {
		spec.Parameters = append(spec.Parameters, target.Parameter{Name: fmt.Sprintf("a[%d]", cell+1), Prior: prior})
		field.Points = append(field.Points, []float64{(float64(cell/side) + 0.5) / float64(side), (float64(cell%side) + 0.5) / float64(side)})
	}
	if length > 0 {
		spec.Correlations = []target.Correlation{{Parameters: spec.ParameterNames(), Field: field}}
	}
	for i, value := range observed {
		spec.Observations = append(spec.Observations, target.Observation{Name: fmt.Sprintf("y[%d]", i+1), Value: value, SD: noise})
	}
	return spec
}

func loadLarge(name, _ string) (Problem, error) {
	f := LoadField(name)
	bound, err := target.Bind(CellSpec(f.Cells, f.Length, f.Observed, f.Noise), sdk.Description{}, engine.Func(f.Heads))
	if err != nil {
		return Problem{}, err
	}
	return Problem{Target: bound.Target, Reference: gaussianReference(f.Method, f.Mean, f.SD), Figures: drawsChiSquare(len(f.Observed))}, nil
}

// gaussianReference has the quantiles of a Gaussian with the given moments.
func gaussianReference(method string, mean, sd []float64) *Reference {
	const z95 = 1.6448536269514722
	r := &Reference{Method: method}
	for j, m := range mean {
		r.add([3]float64{m - z95*sd[j], m, m + z95*sd[j]}, m, sd[j])
	}
	return r
}

// ScoreResult is Score for a result's draws, or for its LowRank if it has one: its few
// draws would be scored for their own scatter.
func (r *Reference) ScoreResult(result engine.Result) Score {
	if g := result.LowRank; g != nil {
		return r.compare(gaussianReference("", g.Mean, g.SD))
	}
	return r.Score(result.Draws)
}

// drawsChiSquare measures the median χ² of the draws at which the model was run.
func drawsChiSquare(observations int) func(engine.Result) map[string]float64 {
	return func(result engine.Result) map[string]float64 {
		var squares [][]float64
		for _, residuals := range result.Residuals {
			squares = append(squares, []float64{linalg.Dot(residuals[:observations], residuals[:observations])})
		}
		if squares == nil {
			return nil
		}
		return map[string]float64{"chi_square": summarise(squares).Quantiles[0][1]}
	}
}
