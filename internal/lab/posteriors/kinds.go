package posteriors

import (
	"errors"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
)

// A step makes a recipe's model, or changes the one that it has.
type step func(*recipe)

// kinds are the ways to generate a problem. A change here, or to the order in
// which a step draws its numbers, calls for new references.
var kinds = []struct {
	name  string
	steps []step
}{
	{"smooth", []step{smooth}},
	{"threshold", []step{smooth, threshold}},
	{"kink", []step{smooth, kinks}},
	{"plateau", []step{smooth, oneOf(saturating, deadZone)}},
	{"failing", []step{smooth, failing}},
	{"idle", []step{oneOf(smooth, modes, valley), idle}},
	{"modes", []step{modes}},
	{"valley", []step{valley}},
	{"noise", []step{oneOf(smooth, modes), unknownNoise}},
	{"rounded", []step{smooth, rounding}},
	{"outage", []step{oneOf(smooth, modes, modes), interrupted}},
	{"mixed", []step{smooth, oneOf(threshold, kinks, saturating), failing, oneOf(unknownNoise, idle, interrupted)}},
}

func oneOf(steps ...step) step { return func(r *recipe) { steps[r.rng.IntN(len(steps))](r) } }

// smooth is y = A φ(W z + b) with one more nonlinear feature than parameters, and
// as many linear ones. The data fix some features far better than others.
func smooth(r *recipe) { r.regress(r.count(1, 8)) }

func (r *recipe) regress(n int) {
	shapes := []func(float64) float64{
		math.Tanh, math.Sin,
		func(u float64) float64 { return math.Exp(0.6 * u) },
		func(u float64) float64 { return math.Sqrt(1 + u*u) },
	}
	type feature struct {
		shape          func(float64) float64
		offset         float64
		weights, trace []float64
	}
	rows, strength := 2*n+r.count(4, 16), r.logBetween(3, 40)
	features := make([]feature, 2*n+1)
	for k := range features {
		f := feature{shapes[r.rng.IntN(len(shapes))], r.between(-1, 1), r.direction(n), nil}
		size := strength * r.logBetween(0.1, 1)
		if k > n {
			f.shape, size = func(u float64) float64 { return u }, size/4
		}
		f.trace = r.normal(rows, size/math.Sqrt(float64(rows)))
		features[k] = f
	}
	r.truth = r.normal(n, 1)
	r.predict = func(z []float64) ([]float64, error) {
		y := make([]float64, rows)
		for _, f := range features {
			addScaled(y, f.shape(linalg.Dot(f.weights, z)+f.offset), f.trace)
		}
		return y, nil
	}
}

func addScaled(y []float64, scale float64, x []float64) {
	for i, v := range x {
		y[i] += scale * v
	}
}

func (r *recipe) direction(n int) []float64 {
	unit, v := make([]float64, n), r.normal(n, 1)
	addScaled(unit, 1/linalg.Norm(v), v)
	return unit
}

// plane returns the signed distance from a random plane, in posterior widths
// with the other directions held. The truth's distance is given.
func (r *recipe) plane(ofTruth float64) func(z []float64) float64 {
	const h = 1e-6
	normal, moved := r.direction(len(r.truth)), slices.Clone(r.truth)
	addScaled(moved, h, normal)
	here, _ := r.predict(r.truth)
	change, _ := r.predict(moved)
	addScaled(change, -1, here)
	perWidth, origin := math.Hypot(1, linalg.Norm(change)/h), linalg.Dot(normal, r.truth)
	return func(z []float64) float64 { return (linalg.Dot(normal, z)-origin)*perWidth + ofTruth }
}

// addFeature adds a random pattern to the outputs, of length about size f(z).
func (r *recipe) addFeature(size float64, f func(z []float64) float64) {
	model := r.predict
	y, _ := model(r.truth)
	trace := r.normal(len(y), size/math.Sqrt(float64(len(y))))
	r.predict = func(z []float64) ([]float64, error) {
		y, err := model(z)
		addScaled(y, f(z), trace)
		return y, err
	}
}

// threshold makes the outputs jump, inside the posterior.
func threshold(r *recipe) {
	for range r.count(1, 2) {
		distance := r.plane(r.between(-1, 1))
		r.addFeature(r.logBetween(0.7, 5), func(z []float64) float64 { return math.Copysign(0.5, distance(z)) })
	}
}

// kinks make the outputs change slope, inside the posterior.
func kinks(r *recipe) {
	for range r.count(1, 3) {
		distance := r.plane(r.between(-1, 1))
		r.addFeature(r.logBetween(0.7, 4), func(z []float64) float64 { return max(0, distance(z)) })
	}
}

// saturating stops some parameters from mattering, from near their true values on.
func saturating(r *recipe) {
	model, limits := r.predict, slices.Clone(r.truth[:r.count(1, min(3, len(r.truth)))])
	for j := range limits {
		limits[j] += r.between(-0.4, 0.1)
	}
	r.predict = func(z []float64) ([]float64, error) {
		z = slices.Clone(z)
		for j, limit := range limits {
			z[j] = min(z[j], limit)
		}
		return model(z)
	}
}

// deadZone fades the outputs to zero away from the truth, so that much of the
// prior has no slope to follow.
func deadZone(r *recipe) {
	model, centre, radius := r.predict, r.truth[:min(2, len(r.truth))], r.between(0.8, 1.6)
	r.predict = func(z []float64) ([]float64, error) {
		distance := 0.0
		for j, c := range centre {
			distance = math.Hypot(distance, z[j]-c)
		}
		y, err := model(z)
		for i := range y {
			y[i] *= min(1, max(0, 2-2*distance/radius))
		}
		return y, err
	}
}

var errImpossible = errors.New("the model has no solution here")

// failing cuts the posterior with a region where the model fails, and takes a
// slab out of the prior too.
func failing(r *recipe) {
	model, distance := r.predict, r.plane(r.between(0.1, 1.5))
	across := r.direction(len(r.truth))
	middle := linalg.Dot(across, r.truth) + r.sign()*r.between(0.6, 1.5)
	r.predict = func(z []float64) ([]float64, error) {
		if distance(z) < 0 || math.Abs(linalg.Dot(across, z)-middle) < 0.3 {
			return nil, errImpossible
		}
		return model(z)
	}
}

// modes folds one or two parameters, so that a second value of each fits as
// well as the true one. The prior makes one of the two up to 6 times heavier.
func modes(r *recipe) {
	r.regress(r.count(1, 6))
	model, fits := r.predict, slices.Clone(r.truth)
	type fold struct{ heavy, light, slope float64 }
	folds := make([]fold, r.count(1, min(2, len(fits))))
	points := [][]float64{r.truth}
	for j := range folds {
		heavy := r.sign() * r.between(0.2, 1.1)
		light := -math.Copysign(math.Sqrt(heavy*heavy+2*math.Log(r.between(1.7, 6))), heavy)
		folds[j] = fold{heavy, light, r.logBetween(4, 30)}
		for _, z := range points {
			twin := slices.Clone(z)
			z[j], twin[j] = heavy, light
			points = append(points, twin)
		}
	}
	r.twins = points[1:]
	r.predict = func(z []float64) ([]float64, error) {
		z = slices.Clone(z)
		// One more output for each fold keeps its two modes apart.
		var barriers []float64
		for j, f := range folds {
			u := (z[j] - f.heavy) * (z[j] - f.light) / (f.heavy - f.light)
			z[j], barriers = fits[j]+u/2, append(barriers, f.slope*u)
		}
		y, err := model(z)
		return append(y, barriers...), err
	}
}

// valley pins up to three coordinates tightly to curves of the first, which the
// data say little about. A reflection then mixes all the parameters.
func valley(r *recipe) {
	n := r.count(2, 8)
	type curve struct{ square, wave, phase float64 }
	curves, precisions := make([]curve, r.count(1, min(3, n-1))), make([]float64, n)
	for j := range precisions {
		precisions[j] = r.logBetween(0.3, 10)
	}
	precisions[0] = r.between(0.1, 1)
	for k := range curves {
		curves[k] = curve{r.sign() * r.between(0.2, 0.7), r.between(0, 0.6), r.between(0, 2*math.Pi)}
		precisions[k+1] = r.logBetween(10, 200)
	}
	// shear adds or takes away the curves, in place.
	shear := func(v []float64, sign float64) []float64 {
		for k, c := range curves {
			v[k+1] += sign * (c.square*(v[0]*v[0]-1) + c.wave*math.Sin(1.5*v[0]+c.phase))
		}
		return v
	}
	normal := r.direction(n)
	reflect := func(v []float64) []float64 {
		addScaled(v, -2*linalg.Dot(normal, v), normal)
		return v
	}
	r.bend = func(v []float64) []float64 { return reflect(shear(slices.Clone(v), 1)) }
	r.truth = r.bend(r.normal(n, 0.7))
	r.predict = func(z []float64) ([]float64, error) {
		y := shear(reflect(slices.Clone(z)), -1)
		for j := range y {
			y[j] *= precisions[j]
		}
		return y, nil
	}
}

// rounding puts the outputs on a grid, from a fiftieth of the noise to all of it.
func rounding(r *recipe) {
	grid := r.logBetween(0.02, 1)
	r.predict = accuracy.Outputs(func(v float64) float64 { return grid * math.Round(v/grid) })(r.predict)
}

func idle(r *recipe) { r.idle = r.count(10, 40) }

func unknownNoise(r *recipe) { r.noiseLevels = r.count(1, 2) }

func interrupted(r *recipe) {
	from := int(r.logBetween(20, 400))
	r.outage = &outage{from: from, to: from + int(r.logBetween(30, 400))}
}
