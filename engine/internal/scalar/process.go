package scalar

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// process is a Gaussian process for the energy around one mode. In the frame u that
// whitens the mode, its mean is least + |u|²/2, and its kernel is
//
//	(1 + |u - v|²/length²)^-½ + trend (1 + u'v/n)²
//
// of which the second part learns any quadratic. Runs count for less the higher they
// lie, which is the noise shaping of Li, Clarté, Jørgensen and Acerbi (2025).
type process struct {
	frame         mixture.Gaussian
	least         float64
	knots         [][]float64
	coefficients  []float64
	length, trend float64
	// walls are the runs that it cannot follow: those without a likelihood, and those far higher than it says.
	// failures are the ones that failed.
	walls, failures [][]float64
}

func (g *process) kernel(u, v []float64) float64 {
	affine := 1 + linalg.Dot(u, v)/float64(len(u))
	return 1/math.Sqrt(1+squaredDistance(u, v)/(g.length*g.length)) + g.trend*affine*affine
}

// predict returns the energy at u, and the distance to the nearest knot.
func (g *process) predict(u []float64) (energy, distance float64) {
	n, inverse := 1/float64(len(u)), 1/(g.length*g.length)
	energy, distance = g.least, math.Inf(1)
	for _, x := range u {
		energy += x * x / 2
	}
	for k, knot := range g.knots {
		square, product := 0.0, 0.0
		for j, v := range knot[:len(u)] {
			square, product = square+(u[j]-v)*(u[j]-v), product+u[j]*v
		}
		affine := 1 + product*n
		if energy += g.coefficients[k] * (1/math.Sqrt(1+square*inverse) + g.trend*affine*affine); square < distance {
			distance = square
		}
	}
	return energy, math.Sqrt(distance)
}

// newProcess learns from the runs around a frame. It returns nil if none has a likelihood.
func newProcess(frame mixture.Gaussian, runs []Run) *process {
	n := frame.Dim()
	quadratic, tallest := (n+1)*(n+2)/2, 20+2*float64(n)
	u := list.Map(runs, func(r Run) []float64 { return frame.Whiten(r.Point) })
	order := slices.DeleteFunc(list.Indices(len(runs)), func(i int) bool { return !runs[i].finite() })
	if len(order) == 0 {
		return nil
	}
	sortBy(order, func(i int) float64 { return runs[i].Energy })
	g := &process{frame: frame, least: runs[order[0]].Energy}
	low := slices.IndexFunc(order, func(i int) bool { return runs[i].Energy > g.least+tallest })
	if low < 0 {
		low = len(order)
	}
	chosen := farthestFirst(u, order[:low], max(400, 3*quadratic))
	// While low runs are too few to show the shape, higher ones help.
	chosen = append(chosen, farthestFirst(u, order[low:min(len(order), low+4*quadratic)], 2*quadratic-len(chosen))...)
	g.knots = list.Pick(u, chosen)
	g.fit(list.Map(chosen, func(i int) float64 { return runs[i].Energy - g.least }))
	for i, r := range runs {
		if r.Energy <= g.least+tallest {
			continue
		}
		if energy, _ := g.predict(u[i]); r.Failed {
			g.failures = append(g.failures, u[i])
		} else if !r.finite() || energy < g.least+tallest/2 {
			g.walls = append(g.walls, u[i])
		}
	}
	return g
}

// farthestFirst picks up to count of the candidates, from the first on, each as far as can be from those before.
// It leaves out those that all but repeat another, as a finite difference does.
func farthestFirst(points [][]float64, candidates []int, count int) (chosen []int) {
	const closest = 0.03
	gaps := slices.Repeat([]float64{math.Inf(1)}, len(candidates))
	for next := 0; len(chosen) < min(count, len(candidates)) && gaps[next] > closest*closest; {
		chosen = append(chosen, candidates[next])
		for k, i := range candidates {
			gaps[k] = min(gaps[k], squaredDistance(points[i], points[chosen[len(chosen)-1]]))
		}
		next = slices.Index(gaps, slices.Max(gaps))
	}
	return chosen
}

// fit takes the length and the noise that best predict each knot from the others (Rippa, 1999).
func (g *process) fit(heights []float64) {
	const shapingHeight = 5
	count, n := len(g.knots), float64(g.frame.Dim())
	targets := list.Each(count, func(k int) float64 { return heights[k] - linalg.Dot(g.knots[k], g.knots[k])/2 })
	best := math.Inf(1)
	g.length, g.coefficients = 1, make([]float64, count)
	var noise float64
	try := func(lengths, noises []float64) {
		fits := make([]process, len(lengths)*len(noises))
		scores := slices.Repeat([]float64{math.Inf(1)}, len(fits))
		parallel.For(len(fits), func(f int) {
			fit := &fits[f]
			*fit = process{length: lengths[f/len(noises)], trend: 1, coefficients: slices.Clone(targets)}
			matrix := make([]float64, count*count)
			for i, u := range g.knots {
				for j, v := range g.knots[:i+1] {
					matrix[i*count+j] = fit.kernel(u, v)
					matrix[j*count+i] = matrix[i*count+j]
				}
				matrix[i*count+i] += noises[f%len(noises)] * (1 + math.Pow(heights[i]/(shapingHeight+n/2), 6))
			}
			if !linalg.SolveAndInvert(matrix, linalg.View(1, count, fit.coefficients)) {
				return
			}
			scores[f] = 0
			for i, c := range fit.coefficients {
				scores[f] += math.Log1p(math.Abs(c/matrix[i*count+i])/0.03) * math.Exp(-heights[i]/(shapingHeight+n))
			}
		})
		for f, score := range scores {
			if score < best {
				best, noise = score, noises[f%len(noises)]
				g.length, g.trend, g.coefficients = fits[f].length, fits[f].trend, fits[f].coefficients
			}
		}
	}
	root := math.Sqrt(n)
	try([]float64{0.3 * root, root, 3 * root, 8 * root}, []float64{1e-10, 1e-6})
	try([]float64{g.length / 1.7, g.length * 1.7}, []float64{noise})
	try([]float64{g.length}, []float64{1e-8, 1e-4, 1e-2, 1})
}
