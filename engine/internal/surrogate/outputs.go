package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// A basis is complete when no relevant run has more than negligibleSquare outside
	// it, which changes the energy by half of that.
	negligibleSquare = 1e-4
	// A Likelihood's energy changes by the root of what is left out, so it needs more.
	negligibleToLikelihood = 1e-5
	// basisRuns of the latest runs are enough to choose a basis from.
	basisRuns = 1500
)

// Outputs are the few numbers that a surrogate learns in place of the model's
// many. The energy depends on each noise group only through its sum of squares,
// so any orthonormal basis of the group's residuals will do.
type Outputs struct {
	// Groups has one entry for each unknown noise level, and then one for all other
	// Gaussian rows. A Likelihood's rows are the last.
	Groups []Group
}

// Group is the outputs for rows that share a noise level.
type Group struct {
	Rows []int
	// Unit is the noise level by which the rows are divided.
	Unit float64
	// Units divide the rows of a Likelihood, each by its own.
	Units []float64
	// Basis has orthonormal rows. With none, the rows are kept as they are.
	Basis [][]float64
}

func (g Group) size() int {
	if len(g.Basis) > 0 {
		return len(g.Basis)
	}
	return len(g.Rows)
}

// Size returns the number of outputs.
func (o Outputs) Size() int {
	size := 0
	for _, g := range o.Groups {
		size += g.size()
	}
	return size
}

// newOutputs keeps the rows as they are if there are at most keepUpTo. Otherwise
// it finds bases, of about most vectors in all.
func newOutputs(data Data, keepUpTo, most int) Outputs {
	d, rows := data.Density, len(data.Runs[0].Outputs)
	var o Outputs
	grouped := make([]bool, rows)
	for g, level := range d.Noise {
		o.Groups = append(o.Groups, Group{Rows: level.Rows, Unit: math.Exp(level.LogSigma(data.Best.Point[d.Parameters()+g]))})
		for _, row := range level.Rows {
			grouped[row] = true
		}
	}
	for _, row := range d.Likelihood.Rows() {
		grouped[row] = true
	}
	o.Groups = append(o.Groups, Group{Rows: slices.DeleteFunc(list.Indices(rows), func(row int) bool { return grouped[row] }), Unit: 1})
	if !d.Gaussian() {
		o.Groups = append(o.Groups, newLikelihoodGroup(data))
	}
	if rows <= keepUpTo {
		return o
	}
	data.Runs = data.Runs[max(0, len(data.Runs)-basisRuns):]
	for i, g := range o.Groups {
		if len(g.Rows) > 0 {
			o.Groups[i].Basis = g.findBasis(data, 1+most*len(g.Rows)/rows)
		}
	}
	return o
}

// findBasis is Gram-Schmidt with pivoting: it adds the run that the basis fits worst.
func (g Group) findBasis(data Data, most int) (basis [][]float64) {
	rest, along := g.gather(data.Runs), make([]float64, len(data.Runs))
	for i, relevance := range data.relevance() {
		floats.Scale(math.Sqrt(relevance), linalg.Row(rest, i))
	}
	negligible := negligibleSquare
	if len(g.Units) > 0 {
		negligible = negligibleToLikelihood
	}
	for len(basis) < min(most, len(g.Rows)) {
		squares := list.Map(linalg.Rows(rest), func(r []float64) float64 { return linalg.Dot(r, r) })
		worst := floats.MaxIdx(squares)
		if squares[worst] == 0 || squares[worst] < negligible && len(basis) > 0 {
			break
		}
		vector := floats.ScaleTo(make([]float64, rest.Cols), 1/math.Sqrt(squares[worst]), linalg.Row(rest, worst))
		blas64.Gemv(blas.NoTrans, 1, rest, linalg.Vector(vector), 0, linalg.Vector(along))
		blas64.Ger(-1, linalg.Vector(along), linalg.Vector(vector), rest)
		basis = append(basis, vector)
	}
	return basis
}

// gather returns the group's rows of each run, in its unit.
func (g Group) gather(runs []density.Run) blas64.General {
	out := linalg.Matrix(len(runs), len(g.Rows))
	for i, run := range runs {
		for j, row := range g.Rows {
			out.Data[i*out.Stride+j] = run.Outputs[row] / g.Unit
		}
		if len(g.Units) > 0 {
			floats.Div(linalg.Row(out, i), g.Units)
		}
	}
	return out
}

// of returns a row of outputs for each run.
func (o Outputs) of(runs []density.Run) blas64.General {
	const piece = 1024 // runs at a time, to bound the copies
	out, first := linalg.Matrix(len(runs), o.Size()), 0
	for _, g := range o.Groups {
		basis := linalg.Stack(g.Basis, len(g.Rows))
		for from := 0; from < len(runs) && g.size() > 0; from += piece {
			rows := g.gather(runs[from:min(len(runs), from+piece)])
			into := blas64.General{Rows: rows.Rows, Cols: g.size(), Stride: out.Stride, Data: out.Data[from*out.Stride+first:]}
			if len(g.Basis) > 0 {
				blas64.Gemm(blas.NoTrans, blas.Trans, 1, rows, basis, 0, into)
				continue
			}
			for i := range rows.Rows {
				copy(linalg.Row(into, i), linalg.Row(rows, i))
			}
		}
		first += g.size()
	}
	return out
}
