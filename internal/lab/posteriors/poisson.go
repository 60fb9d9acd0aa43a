package posteriors

import (
	"math"
	"slices"
	"sync"
)

// The membrane is -∇·(a ∇u) = 10 on the unit square, with u = 0 on its edge, in
// bilinear elements. The stiffness a is constant on each patch of cells.
const (
	patches, patchCells = 8, 4
	cells               = patches * patchCells
	nodesASide          = cells + 1
	sensorsASide        = 13
)

// front is one step of Cholesky's method in nested-dissection order: a
// rectangle of patches, whose inner nodes are eliminated in favour of its rim.
// That takes a third of the arithmetic of a banded factor.
type front struct {
	// nodes begin with those that are eliminated here.
	nodes      []int
	eliminated int
	// halves are the fronts that are merged, and places where their rims lie in nodes.
	halves []*front
	places [][]int
	// A single patch is eliminated once and for all, at a = 1, into unit.
	patch int
	unit  []float64
	// offset is where the matrix of any other front lies in the workspace.
	offset int
}

// A front's matrix is the upper triangle of [K f], row-major.
func (f *front) size() int { return len(f.nodes) * (len(f.nodes) + 1) }

// membraneSolver is safe for concurrent use.
type membraneSolver struct {
	root       *front
	size       int
	workspaces sync.Pool
}

func newMembraneSolver() *membraneSolver {
	s := &membraneSolver{}
	s.root = s.dissect(0, cells, 0, cells)
	s.workspaces.New = func() any {
		work := make([]float64, s.size+nodesASide*nodesASide)
		return &work
	}
	return s
}

// dissect plans the rectangle between two nodes in each direction.
func (s *membraneSolver) dissect(x0, x1, y0, y1 int) *front {
	f := &front{}
	switch {
	case y1-y0 > x1-x0:
		f.halves = []*front{s.dissect(x0, x1, y0, (y0+y1)/2), s.dissect(x0, x1, (y0+y1)/2, y1)}
	case x1-x0 > patchCells:
		f.halves = []*front{s.dissect(x0, (x0+x1)/2, y0, y1), s.dissect((x0+x1)/2, x1, y0, y1)}
	}
	var rim []int
	for x := max(x0, 1); x <= min(x1, cells-1); x++ {
		for y := max(y0, 1); y <= min(y1, cells-1); y++ {
			node := x*nodesASide + y
			if x == x0 || x == x1 || y == y0 || y == y1 {
				rim = append(rim, node)
			} else if f.halves == nil || slices.Contains(f.halves[0].nodes[f.halves[0].eliminated:], node) {
				f.nodes = append(f.nodes, node)
			}
		}
	}
	f.eliminated, f.nodes = len(f.nodes), append(f.nodes, rim...)
	if f.halves == nil {
		f.condensePatch(x0, y0)
		return f
	}
	for _, half := range f.halves {
		var places []int
		for _, node := range half.nodes[half.eliminated:] {
			places = append(places, slices.Index(f.nodes, node))
		}
		f.places = append(f.places, places)
	}
	f.offset, s.size = s.size, s.size+f.size()
	return f
}

func (f *front) condensePatch(x0, y0 int) {
	element := [4][4]float64{{4, -1, -1, -2}, {-1, 4, -2, -1}, {-1, -2, 4, -1}, {-2, -1, -1, 4}}
	n := len(f.nodes)
	f.patch, f.unit = x0/patchCells*patches+y0/patchCells, make([]float64, f.size())
	for cell := range patchCells * patchCells {
		first := (x0+cell/patchCells)*nodesASide + y0 + cell%patchCells
		corners := []int{first, first + 1, first + nodesASide, first + nodesASide + 1}
		for p := range corners {
			i := slices.Index(f.nodes, corners[p])
			if i < 0 {
				continue
			}
			f.unit[i*(n+1)+n] += 10.0 / (4 * cells * cells)
			for q := range corners {
				if j := slices.Index(f.nodes, corners[q]); j >= i {
					f.unit[i*(n+1)+j] += element[p][q] / 6
				}
			}
		}
	}
	f.eliminate(f.unit)
}

// eliminate sets row_i -= Σ_k K_ki / K_kk row_k, over the eliminated k < i.
// Four rows at a time save most of the loads and stores.
func (f *front) eliminate(m []float64) {
	width := len(f.nodes) + 1
	var inverse [cells]float64
	for i := range f.nodes {
		row := m[i*width+i : (i+1)*width]
		above := func(k int) []float64 { return m[k*width+i:][:len(row)] }
		k, last := 0, min(i, f.eliminated)
		for ; k+4 <= last; k += 4 {
			a, b, c, d := above(k), above(k+1), above(k+2), above(k+3)
			p, q, r, s := a[0]*inverse[k], b[0]*inverse[k+1], c[0]*inverse[k+2], d[0]*inverse[k+3]
			for j := range row {
				row[j] -= (p*a[j] + q*b[j]) + (r*c[j] + s*d[j])
			}
		}
		for ; k < last; k++ {
			a := above(k)
			p := a[0] * inverse[k]
			for j := range row {
				row[j] -= p * a[j]
			}
		}
		if i < f.eliminated {
			inverse[i] = 1 / row[0]
		}
	}
}

// matrix returns the front's [K f], and the factor that K is to be multiplied by.
func (f *front) matrix(a, work []float64) ([]float64, float64) {
	if f.halves == nil {
		return f.unit, a[f.patch]
	}
	return work[f.offset:][:f.size()], 1
}

func (f *front) factorise(a, work []float64) {
	if f.halves == nil {
		return
	}
	m, _ := f.matrix(a, work)
	clear(m)
	width := len(f.nodes) + 1
	for h, half := range f.halves {
		half.factorise(a, work)
		from, scale := half.matrix(a, work)
		places := f.places[h]
		for r, i := range places {
			row := from[(half.eliminated+r)*(len(half.nodes)+2):]
			for c, j := range places[r:] {
				m[min(i, j)*width+max(i, j)] += scale * row[c]
			}
			m[(i+1)*width-1] += row[len(places)-r]
		}
	}
	f.eliminate(m)
}

// substitute fills in u inside the front, given u on its rim.
func (f *front) substitute(a, work, u []float64) {
	m, scale := f.matrix(a, work)
	n := len(f.nodes)
	for i := f.eliminated - 1; i >= 0; i-- {
		row := m[i*(n+1):][:n+1]
		sum := row[n] / scale
		for j := i + 1; j < n; j++ {
			sum -= row[j] * u[f.nodes[j]]
		}
		u[f.nodes[i]] = sum / row[i]
	}
	for _, half := range f.halves {
		half.substitute(a, work, u)
	}
}

// displacements returns u at the 13 × 13 sensors, from the 8 × 8 stiffnesses.
func (s *membraneSolver) displacements(a []float64) []float64 {
	lent := s.workspaces.Get().(*[]float64)
	defer s.workspaces.Put(lent)
	work, u := (*lent)[:s.size], (*lent)[s.size:]
	s.root.factorise(a, work)
	s.root.substitute(a, work, u)
	out := make([]float64, sensorsASide*sensorsASide)
	for k := range out {
		x, p := math.Modf(float64(k%sensorsASide+1) * cells / (sensorsASide + 1))
		y, q := math.Modf(float64(k/sensorsASide+1) * cells / (sensorsASide + 1))
		near := u[int(x)*nodesASide+int(y):]
		out[k] = (1-p)*((1-q)*near[0]+q*near[1]) + p*((1-q)*near[nodesASide]+q*near[nodesASide+1])
	}
	return out
}
