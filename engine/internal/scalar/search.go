package scalar

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Descent is a quasi-Newton descent, by damped BFGS (Powell, 1978) on finite differences.
type Descent struct {
	Point  []float64
	Energy float64
	// Hessian is row-major, and empty before the first step. Move was the latest step, taken under Gradient.
	Hessian, Gradient, Move []float64
	// Setbacks counts the line searches that failed. Each widens the differences, in case the model's rounding was the cause.
	Steps, Setbacks int
	// One that has Ended is at an optimum of its own, unless it Joined another's.
	Ended, Joined bool
	// Slowed says that its latest step gained little.
	Slowed bool
}

const (
	// searchShare of a cap is the most that the search may take.
	searchShare = 0.6
	// A search has at least leastDescents, and goes on to leastSearchRuns where they are cheap.
	leastDescents, mostDescents, leastSearchRuns = 4, 60, 250
	// A descent that gains less than this in a step has arrived. The surrogate does the rest.
	leastGain = 0.05
	// Optima this far below the best in log mass are left out.
	negligible = 12
)

// widths are those of the differences, in conditional sds, after each number of setbacks.
var widths = []float64{0.003, 0.1, 1}

// gaussian returns the Laplace approximation, which is nowhere wider than the prior.
func (p Problem) gaussian(d Descent) mixture.Gaussian {
	n := len(d.Point)
	if d.Hessian != nil {
		values, vectors := linalg.Eigen(p.whitened(d.Hessian))
		covariance := linalg.Rows(linalg.Matrix(n, n))
		for k, value := range values {
			const stiffest = 1e12 // beyond this ratio, the covariance cannot be factored
			axis := list.Each(n, func(i int) float64 { return p.Prior.SD(i) * linalg.Row(vectors, k)[i] })
			for i := range n {
				addScaled(covariance[i], axis[i]/max(value, 1, slices.Max(values)/stiffest), axis)
			}
		}
		if g, err := mixture.NewGaussian(d.Point, covariance); err == nil {
			return g
		}
	}
	return mixture.Gaussian{Mean: d.Point, Factor: p.Prior.Factor}.Scaled(0.1)
}

func (p Problem) whitened(hessian []float64) blas64.General {
	n := p.Prior.Dim()
	return linalg.View(n, n, list.Each(n*n, func(k int) float64 { return hessian[k] * p.Prior.SD(k/n) * p.Prior.SD(k%n) }))
}

func addScaled(y []float64, scale float64, x []float64) {
	for i, v := range x {
		y[i] += scale * v
	}
}

// optima returns the Laplace approximations at the optima that may hold mass, and the number of the descent that found each.
func (p Problem) optima(s State) (q mixture.Mixture, finders []int) {
	var logMasses []float64
	var gaussians []mixture.Gaussian
	for k, d := range s.Descents {
		if !d.Joined {
			g := p.gaussian(d)
			gaussians, logMasses, finders = append(gaussians, g), append(logMasses, -d.Energy-g.LogPeak()), append(finders, k)
		}
	}
	if len(finders) == 0 {
		return q, nil
	}
	kept := slices.DeleteFunc(list.Indices(len(finders)), func(k int) bool { return logMasses[k] < slices.Max(logMasses)-negligible })
	return mixture.Weighted(list.Pick(logMasses, kept), list.Pick(gaussians, kept)), list.Pick(finders, kept)
}

// Searched reports whether the descents have ended, and are enough: since the latest
// found an optimum with mass, there have been two more for each such optimum.
func (p Problem) Searched(s State) bool {
	count := len(s.Descents)
	if count == 0 || slices.ContainsFunc(s.Descents, func(d Descent) bool { return !d.Ended }) {
		return false
	}
	return count >= mostDescents || len(s.Starts) == 0 || count >= p.wanted(s) && s.SearchRuns >= leastSearchRuns
}

func (p Problem) wanted(s State) int {
	_, finders := p.optima(s)
	if len(finders) == 0 {
		return leastDescents
	}
	// Where descents end at optima without mass, the best may be just as easy to miss.
	poor := -len(finders)
	for _, d := range s.Descents {
		if !d.Joined {
			poor++
		}
	}
	return max(leastDescents+poor, slices.Max(finders)+1+2*len(finders))
}

func (p Problem) searches(s State, runs int) bool {
	return len(s.Descents) == 0 || !p.Searched(s) && s.SearchRuns < p.Cap.Share(searchShare)-SurveyRuns(p.Prior.Dim()) && runs < p.Cap.Share(0.9)
}

// search takes one step of each descent. The first goes alone unless there are runs to
// spare in a batch, so that the others can stop as soon as they come near its optimum.
func (w *work) search(ctx context.Context) error {
	before := len(w.Runs)
	defer func() { w.SearchRuns += len(w.Runs) - before }()
	w.Descents = slices.Clone(w.Descents)
	if !slices.ContainsFunc(w.Descents, func(d Descent) bool { return !d.Ended }) {
		count := 1
		if len(w.Descents) > 0 {
			count = max(2, w.wanted(w.State)-len(w.Descents))
		}
		count = min(max(count, int(w.Batch)/w.Prior.Dim()), len(w.State.Starts), mostDescents)
		for _, i := range w.State.Starts[:count] {
			w.Descents = append(w.Descents, Descent{Point: w.Runs[i].Point, Energy: w.Runs[i].Energy})
		}
		w.State.Starts = w.State.Starts[count:]
	}
	var going []*Descent
	for k := range w.Descents {
		if !w.Descents[k].Ended {
			going = append(going, &w.Descents[k])
		}
	}
	if err := w.differentiate(ctx, going); err != nil {
		return err
	}
	if err := w.advance(ctx, going); err != nil {
		return err
	}
	w.join(going)
	return nil
}

// join ends the descents that have come within the posterior around a better optimum.
func (w *work) join(going []*Descent) {
	reach := math.Sqrt(float64(w.Prior.Dim())) + 2
	for _, d := range going {
		for k := range w.Descents {
			other := &w.Descents[k]
			if other == d || !other.Ended || other.Joined || other.Energy > d.Energy+1 {
				continue
			}
			if linalg.Norm(w.gaussian(*other).Whiten(d.Point)) < reach {
				d.Ended, d.Joined = true, true
			}
		}
	}
}

// arm is a point beside a descent's, along one coordinate.
type arm struct{ offset, energy float64 }

func (a arm) known() bool { return a.offset != 0 && !math.IsInf(a.energy, 1) }

func (w *work) beside(d *Descent, j int, side float64) []float64 {
	x, n := slices.Clone(d.Point), len(d.Point)
	width := widths[d.Setbacks] * w.Prior.SD(j) / 3
	if d.Hessian != nil {
		width = min(width, widths[d.Setbacks]/math.Sqrt(d.Hessian[j*n+j]))
	}
	if x[j] += side * width; w.whole(j) {
		if x[j] = w.Steps[j](x[j], 0); x[j] == w.Steps[j](d.Point[j], 0) {
			x[j] = w.Steps[j](x[j], int(side))
		}
	}
	return x
}

// differentiate updates each descent's gradient and Hessian. Differences are one-sided, with
// the Hessian's share taken off, but central at first, after a setback, and where one side has no value.
func (w *work) differentiate(ctx context.Context, going []*Descent) error {
	n := w.Prior.Dim()
	arms := make([][2]arm, len(going)*n)
	for _, d := range going {
		if centred := w.centred(d.Point); !slices.Equal(centred, d.Point) {
			d.Point, d.Energy = centred, d.Energy+w.priorEnergy(centred)-w.priorEnergy(d.Point)
		}
	}
	for pass := range 2 {
		var points [][]float64
		var slots []*arm
		for k := range arms {
			d, j := going[k/n], k%n
			central := d.Move == nil || d.Setbacks > 0 || w.whole(j)
			for side, wanted := range []bool{pass == 0, pass == 0 && central || pass == 1 && !central && !arms[k][0].known()} {
				if wanted {
					x := w.beside(d, j, float64(1-2*side))
					points, slots, arms[k][side].offset = append(points, x), append(slots, &arms[k][side]), x[j]-d.Point[j]
				}
			}
		}
		runs, err := w.measure(ctx, points)
		if err != nil {
			return err
		}
		for i, r := range runs {
			slots[i].energy = r.Energy
		}
	}
	for k, d := range going {
		w.update(d, arms[k*n:][:n])
	}
	return nil
}

func (w *work) update(d *Descent, arms [][2]arm) {
	n := len(arms)
	gradient, curvatures := make([]float64, n), make([]float64, n)
	for j, pair := range arms {
		slope := func(a arm) float64 { return (a.energy - d.Energy) / a.offset }
		a, b := pair[0], pair[1]
		if !a.known() {
			a, b = b, a
		}
		switch {
		case b.known():
			curvatures[j] = 2 * (slope(a) - slope(b)) / (a.offset - b.offset)
			gradient[j] = slope(a) - curvatures[j]*a.offset/2
		case a.known() && d.Hessian != nil:
			gradient[j] = slope(a) - d.Hessian[j*n+j]*a.offset/2
		case a.known():
			gradient[j] = slope(a)
		}
		if b.offset != 0 && !b.known() && gradient[j]*b.offset < 0 { // downhill is a wall
			gradient[j] = 0
		}
	}
	if d.Hessian == nil {
		d.Hessian = make([]float64, n*n)
		for j, c := range curvatures {
			sd := w.Prior.SD(j)
			d.Hessian[j*n+j] = max(math.Abs(c), math.Abs(gradient[j])/sd, 1/(sd*sd))
		}
	} else if d.Move != nil {
		change := slices.Clone(gradient)
		addScaled(change, -1, d.Gradient)
		d.Hessian = updated(d.Hessian, d.Move, change)
	}
	d.Gradient = gradient
}

// updated returns B - Bss'B/s'Bs + yy'/s'y, with y drawn towards Bs where s'y is too small.
func updated(b, s, y []float64) []float64 {
	const least = 0.1
	n := len(s)
	bs := list.Each(n, func(i int) float64 { return linalg.Dot(b[i*n:][:n], s) })
	sbs, sy := linalg.Dot(s, bs), linalg.Dot(s, y)
	if sy < least*sbs {
		share := (1 - least) * sbs / (sbs - sy)
		y = list.Each(n, func(i int) float64 { return share*y[i] + (1-share)*bs[i] })
		sy = least * sbs
	}
	next := list.Each(n*n, func(k int) float64 { return b[k] - bs[k/n]*bs[k%n]/sbs + y[k/n]*y[k%n]/sy })
	if !linalg.Finite(next) || !linalg.Cholesky(n, slices.Clone(next)) {
		return b
	}
	return next
}

// trial returns the point a share of the way along Newton's step, of at most a prior sd or so. Integers
// are rounded, and the other coordinates make up for that.
func (w *work) trial(d *Descent, share float64) []float64 {
	const longest, stiff = 1.5, 1e8
	n := len(d.Point)
	solve := func(hessian, side []float64) []float64 {
		if !linalg.SolveAndInvert(slices.Clone(hessian), linalg.View(1, n, side)) {
			clear(side)
		}
		return side
	}
	step := solve(d.Hessian, list.Map(d.Gradient, func(g float64) float64 { return -g }))
	length := linalg.Norm(list.Each(n, func(j int) float64 { return step[j] / w.Prior.SD(j) }))
	x := slices.Clone(d.Point)
	addScaled(x, share*min(1, longest/length), step)
	if w.Steps == nil || !linalg.Finite(x) {
		return x
	}
	held, pull, centred := slices.Clone(d.Hessian), make([]float64, n), w.centred(x)
	for j := range n {
		if w.whole(j) {
			held[j*n+j] *= stiff
			pull[j] = held[j*n+j] * (centred[j] - x[j])
		}
	}
	addScaled(x, 1, solve(held, pull))
	return w.centred(x)
}

// advance makes a line search for each descent: back by parabolas, or on by doubling while the slope holds.
func (w *work) advance(ctx context.Context, going []*Descent) error {
	const tries = 6
	shares, best := slices.Repeat([]float64{1}, len(going)), list.Map(going, func(d *Descent) Run { return Run{Point: d.Point, Energy: d.Energy} })
	pending := list.Indices(len(going))
	for range tries {
		runs, err := w.measure(ctx, list.Map(pending, func(k int) []float64 { return w.trial(going[k], shares[k]) }))
		if err != nil {
			return err
		}
		var again []int
		for i, k := range pending {
			d, r := going[k], runs[i]
			linear := linalg.Dot(d.Gradient, r.Point) - linalg.Dot(d.Gradient, d.Point)
			lowest := -linear / (2 * (r.Energy - d.Energy - linear)) // of the parabola, as a share of this trial
			switch improved := r.Energy < best[k].Energy; {
			case improved:
				if best[k] = r; shares[k] >= 1 && (lowest < 0 || lowest > 2) {
					shares[k], again = 3*shares[k], append(again, k)
				}
			case best[k].Energy == d.Energy && linear < -leastGain/10:
				shares[k], again = shares[k]*min(max(lowest, 0.1), 0.5), append(again, k)
			}
		}
		pending = again
	}
	for k, d := range going {
		d.arrive(best[k])
	}
	return nil
}

func (d *Descent) arrive(r Run) {
	n := len(d.Point)
	gain, move := d.Energy-r.Energy, slices.Clone(r.Point)
	addScaled(move, -1, d.Point)
	d.Point, d.Energy, d.Move, d.Steps = r.Point, r.Energy, move, d.Steps+1
	// Two small gains in a row, since one comes of any poor Hessian.
	switch slight := gain < leastGain; {
	case gain == 0 && d.Setbacks+1 < len(widths):
		d.Setbacks, d.Move = d.Setbacks+1, nil
	case gain == 0, slight && d.Slowed, d.Steps > 30+10*n:
		d.Ended = true
	default:
		d.Slowed = slight
	}
}
