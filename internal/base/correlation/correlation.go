// Package correlation applies large correlation matrices without forming them.
//
// A Matrix R = L L' is the identity outside its blocks. Each block is a square
// root of its own kind: dense, that of a field, or that of an ensemble.
package correlation

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// Root is an invertible square root L of a correlation matrix, which need not be
// triangular. Its methods overwrite each column of a panel.
type Root interface {
	// colour applies L, colourTransposed L', and whiten L⁻¹.
	colour(panel blas64.General)
	colourTransposed(panel blas64.General)
	whiten(panel blas64.General)
	// logDet returns log |det L|.
	logDet() float64
}

// Block correlates some coordinates.
type Block struct {
	// Rows are those coordinates, in ascending order.
	Rows []int
	root func() Root
}

// NewBlock returns a block whose root is made when it is first needed.
func NewBlock(rows []int, root func() Root) Block { return Block{rows, sync.OnceValue(root)} }

// Matrix is the correlation of Dim coordinates. No two blocks share one.
type Matrix struct {
	Dim    int
	Blocks []Block
}

// width is the number of vectors in a panel. A short panel is padded, so that a
// vector's bits do not depend on the others.
const width = 32

// Colour overwrites each vector v with L v.
func (m Matrix) Colour(vectors [][]float64) { m.apply(vectors, Root.colour) }

// ColourTransposed overwrites each vector v with L'v.
func (m Matrix) ColourTransposed(vectors [][]float64) { m.apply(vectors, Root.colourTransposed) }

// Whiten overwrites each vector v with L⁻¹v, skipping nil ones.
func (m Matrix) Whiten(vectors [][]float64) { m.apply(vectors, Root.whiten) }

func (m Matrix) apply(vectors [][]float64, operation func(Root, blas64.General)) {
	vectors = slices.DeleteFunc(slices.Clone(vectors), func(v []float64) bool { return v == nil })
	for _, b := range m.Blocks {
		parallel.Blocks(len(vectors), width, func(from, to int) {
			panel, release := linalg.Scratch(len(b.Rows), width)
			defer release()
			clear(panel.Data)
			for i, row := range b.Rows {
				for p, v := range vectors[from:to] {
					panel.Data[i*width+p] = v[row]
				}
			}
			operation(b.root(), panel)
			for i, row := range b.Rows {
				for p, v := range vectors[from:to] {
					v[row] = panel.Data[i*width+p]
				}
			}
		})
	}
}

// LogDet returns log |det L|.
func (m Matrix) LogDet() float64 {
	total := 0.0
	for _, b := range m.Blocks {
		total += b.root().logDet()
	}
	return total
}

// Factor returns the lower Cholesky factor of R, row-major. It alone takes memory
// in the square of Dim.
func (m Matrix) Factor() []float64 {
	factor := linalg.Identity(m.Dim)
	for _, b := range m.Blocks {
		n := len(b.Rows)
		own := cholesky(b.root(), n)
		for i, p := range b.Rows {
			for j, q := range b.Rows[:i+1] {
				factor[p*m.Dim+q] = own[i*n+j]
			}
		}
	}
	return factor
}

func cholesky(root Root, n int) []float64 {
	if d, ok := root.(dense); ok {
		return d.Data
	}
	whole := linalg.View(n, n, linalg.Identity(n))
	root.colourTransposed(whole)
	root.colour(whole)
	factored, _ := Dense(n, whole.Data)
	return factored.(dense).Data
}
