package target

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// member is a parameter or observation that a covariance may cover.
type member struct {
	name string
	row  int     // among the free parameters or fitted observations, or -1
	sd   float64 // as stated outside the covariance, or zero
}

// block is the lower Cholesky factor of the covariance of some rows, which
// ascend, so that it stays triangular inside the factor of all rows.
type block struct {
	rows   []int
	factor []float64
}

func (c Covariance) name() string { return cmp.Or(c.Source, "the covariance") }

// factor keeps the rows and columns that are in use, which for a Gaussian is
// the same as integrating the others out.
func (c Covariance) factor(kind string, members []member, mistakes *fault.List, warnings *[]string) block {
	if len(c.Values) == 0 {
		return block{}
	}
	before := mistakes.Len()
	var b block
	var from []int
	var names, overridden []string
	for i, at := range c.locate(kind, members, mistakes) {
		m := members[i]
		if at < 0 || m.row < 0 {
			continue
		}
		b.rows, from, names = append(b.rows, m.row), append(from, at), append(names, m.name)
		if variance := c.Values[at][at]; !(variance > 0 && finite(variance)) {
			mistakes.Addf(c.Source, "the covariance is not positive definite: the variance of %q is %v, and must be positive", m.name, variance)
		} else if m.sd != 0 && math.Abs(m.sd/math.Sqrt(variance)-1) > 1e-3 {
			overridden = append(overridden, m.name)
		}
	}
	if mistakes.Len() > before || len(from) == 0 {
		return block{}
	}
	n := len(from)
	b.factor = make([]float64, n*n)
	for i, p := range from {
		for j, q := range from[:i+1] {
			one, other := c.Values[p][q], c.Values[q][p]
			scale := math.Sqrt(c.Values[p][p]) * math.Sqrt(c.Values[q][q])
			switch {
			case !(math.Abs(one-other) <= 1e-6*scale):
				mistakes.Addf(c.Source, "the covariance is not symmetric: it gives both %v and %v for %q and %q", other, one, names[j], names[i])
				return block{}
			case i != j && math.Abs(one) >= scale:
				mistakes.Addf(c.Source, "the covariance is not positive definite: %v gives %q and %q a correlation of %.4g, which must be between -1 and 1",
					one, names[j], names[i], one/scale)
				return block{}
			}
			b.factor[i*n+j] = one/2 + other/2
		}
	}
	if !linalg.Cholesky(n, b.factor) {
		mistakes.Addf(c.Source, "the covariance is not positive definite: save it with more digits, or add a little to its diagonal")
		return block{}
	}
	if len(overridden) > 0 {
		*warnings = append(*warnings, fmt.Sprintf("%s replaces the different sd stated for %s", c.name(), suggest.List(overridden)))
	}
	return b
}

// locate returns the row of each member in the matrix, or -1.
func (c Covariance) locate(kind string, members []member, mistakes *fault.List) []int {
	n := len(c.Values)
	if slices.ContainsFunc(c.Values, func(row []float64) bool { return len(row) != n }) || c.Names != nil && len(c.Names) != n {
		mistakes.Addf(c.Source, "the covariance must be square, with one name for each row if it has names")
		return nil
	}
	at := slices.Repeat([]int{-1}, len(members))
	if c.Names != nil {
		checkNames("row", c.Names, func(name string) (string, string) { return name, c.Source }, mistakes)
		names := collect(members, func(m member) string { return m.name })
		found := match(c.Names, names)
		spare := unmatched(names, found)
		for row, i := range found {
			if i < 0 {
				mistakes.Addf(c.Source, "%q is not one of the %s%s: correct it, or remove its row and column",
					c.Names[row], kind, nearest(c.Names[row], spare, names, mistakes))
				continue
			}
			at[i] = row
		}
		return at
	}
	inUse := 0
	for i, m := range members {
		if n == len(members) {
			at[i] = i
		} else if m.row >= 0 {
			at[i] = inUse
		}
		if m.row >= 0 {
			inUse++
		}
	}
	if n != len(members) && n != inUse {
		mistakes.Addf(c.Source, "the covariance is %d x %d, but there are %d %s: give one row and column for each, or label them with names", n, n, inUse, kind)
		return nil
	}
	return at
}

// sds returns the square roots of the diagonal of the covariance.
func (b block) sds() []float64 {
	n := len(b.rows)
	sds := make([]float64, n)
	for i := range sds {
		sds[i] = blas64.Nrm2(linalg.Vector(b.factor[i*n:][:i+1]))
	}
	return sds
}

// whitener multiplies by L or L⁻¹, where L is diagonal outside one block. It
// never forms L, which for 100,000 observations would not fit in memory.
type whitener struct {
	scale []float64 // 1 in the block's rows
	block
}

func newWhitener(sds []float64, b block) whitener {
	for _, row := range b.rows {
		sds[row] = 1
	}
	return whitener{sds, b}
}

// group is the number of points whitened at once. A short group is padded, so
// that a point's bits do not depend on its place in a batch.
const group = 32

// whiten overwrites each of up to group vectors v with L⁻¹v, skipping nil ones.
func (w whitener) whiten(vectors [][]float64) {
	for _, v := range vectors {
		for i := range v {
			v[i] /= w.scale[i]
		}
	}
	if len(w.rows) == 0 {
		return
	}
	z := linalg.Matrix(group, len(w.rows))
	each := func(visit func(packed, spread *float64)) {
		for p, v := range vectors {
			if v == nil {
				continue
			}
			packed := linalg.Row(z, p)
			for i, row := range w.rows {
				visit(&packed[i], &v[row])
			}
		}
	}
	each(func(packed, spread *float64) { *packed = *spread })
	blas64.Trsm(blas.Right, blas.Trans, 1, linalg.Lower(len(w.rows), w.factor), z)
	each(func(packed, spread *float64) { *spread = *packed })
}

// colour overwrites v with L v.
func (w whitener) colour(v []float64) {
	if len(w.rows) > 0 {
		packed := collect(w.rows, func(row int) float64 { return v[row] })
		blas64.Trmv(blas.NoTrans, linalg.Lower(len(w.rows), w.factor), linalg.Vector(packed))
		for i, row := range w.rows {
			v[row] = packed[i]
		}
	}
	for i := range v {
		v[i] *= w.scale[i]
	}
}

// logDet returns log det L.
func (w whitener) logDet() float64 {
	total := linalg.Sum(collect(w.scale, math.Log))
	for i := range w.rows {
		total += math.Log(w.factor[i*len(w.rows)+i])
	}
	return total
}

// dense returns L, row-major.
func (w whitener) dense() []float64 {
	n := len(w.scale)
	factor := make([]float64, n*n)
	for i, scale := range w.scale {
		factor[i*n+i] = scale
	}
	for i, p := range w.rows {
		for j, q := range w.rows[:i+1] {
			factor[p*n+q] = w.factor[i*len(w.rows)+j]
		}
	}
	return factor
}
