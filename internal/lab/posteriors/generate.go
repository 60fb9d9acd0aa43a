package posteriors

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/lab/accuracy"
)

const (
	generatedPrefix = "generated:"
	// storedGenerated is how many generated problems have a stored reference.
	storedGenerated = 120
)

// Generate returns one of an endless family of small problems, with 1 to 8
// parameters that matter. Successive seeds take the kinds in turn. From seed
// 120 on, the reference is not stored, and takes a few seconds to compute.
func Generate(seed uint64) Problem {
	p := generate(seed).withReference()
	if p.Reference == nil {
		p.Reference = p.computed()
	}
	return p
}

func generate(seed uint64) Problem {
	kind := kinds[seed%uint64(len(kinds))]
	r := &recipe{rng: rand.New(rand.NewPCG(seed, 13))}
	for _, step := range kind.steps {
		step(r)
	}
	p := r.problem()
	p.Name, p.Kind = generatedPrefix+strconv.FormatUint(seed, 10), kind.name
	return p
}

// recipe is a problem in the making. Its parameters z have the prior N(0, I).
type recipe struct {
	rng *rand.Rand
	// predict is in units of the true noise.
	predict engine.Func
	truth   []float64
	// twins are the other points that fit as the truth does.
	twins [][]float64
	// bend, unless nil, keeps volumes, and maps coordinates in which the
	// posterior is easy to sample to z.
	bend func(v []float64) []float64

	idle, noiseLevels int
	outage            *outage
}

// problem simulates the data, and hides z among the idle parameters, in
// arbitrary units.
func (r *recipe) problem() Problem {
	n := len(r.truth)
	observed, _ := r.predict(r.truth)
	for i := range observed {
		observed[i] += r.rng.NormFloat64()
	}
	core := accuracy.Regression{
		Predict: r.predict, Observed: observed, Noise: 1,
		Prior: mixture.Independent(make([]float64, n), slices.Repeat([]float64{1}, n)),
	}
	levels := make([]engine.NoiseLevel, r.noiseLevels)
	for g := range levels {
		levels[g] = engine.NoiseLevel{Mean: r.between(-1, 2), SD: r.between(1, 2), LogSigma: func(s float64) float64 { return s }}
		for row := g; row < len(observed); row += len(levels) {
			levels[g].Rows = append(levels[g].Rows, row)
		}
	}

	mean, sd, places := make([]float64, n+r.idle), make([]float64, n+r.idle), r.rng.Perm(n + r.idle)[:n]
	for j := range sd {
		sd[j] = r.logBetween(0.1, 10)
		mean[j] = 3 * sd[j] * r.rng.NormFloat64()
	}
	whole := core
	whole.Prior = mixture.Independent(mean, sd)
	whole.Predict = func(x []float64) ([]float64, error) {
		z := make([]float64, n)
		for i, j := range places {
			z[i] = (x[j] - mean[j]) / sd[j]
		}
		return r.predict(z)
	}
	t := regressionTarget(whole)
	t.Noise = levels
	if r.outage != nil {
		r.outage.model, t.Model = t.Model, r.outage
	}
	return Problem{Target: t, compute: func() *Reference {
		small := core.Target()
		small.Noise = levels
		ref := r.reference(small).placed(places, mean, sd)
		ref.shorten()
		return ref
	}}
}

// reference samples z and the noise levels.
func (r *recipe) reference(t engine.Target) *Reference {
	d, n := density(t), len(r.truth)
	if r.bend == nil {
		for _, z := range append(r.twins, r.truth) {
			d.Hints = append(d.Hints, slices.Concat(z, make([]float64, len(t.Noise))))
		}
		return byChains(d, 1500, nil)
	}
	bent, bend := d.Log, func(v []float64) []float64 { return append(r.bend(v[:n]), v[n:]...) }
	d.Log = func(v []float64) float64 { return bent(bend(v)) }
	return byChains(d, 1500, bend)
}

// placed turns a reference over z and the noise levels into one over all the
// parameters, of which those not among the places keep their prior.
func (r *Reference) placed(places []int, mean, sd []float64) *Reference {
	out := &Reference{Method: r.Method, Evidence: r.Evidence, Trust: r.Trust}
	for j := range mean {
		edge := math.Sqrt2 * math.Erfinv(0.9)
		q, m, s := [3]float64{-edge, 0, edge}, 0.0, 1.0
		if i := slices.Index(places, j); i >= 0 {
			q, m, s = r.Quantiles[i], r.Mean[i], r.SD[i]
		}
		for k := range q {
			q[k] = mean[j] + sd[j]*q[k]
		}
		out.add(q, mean[j]+sd[j]*m, sd[j]*s)
	}
	for i := len(places); i < len(r.Mean); i++ {
		out.add(r.Quantiles[i], r.Mean[i], r.SD[i])
	}
	return out
}

func (r *recipe) between(low, high float64) float64 { return low + (high-low)*r.rng.Float64() }

func (r *recipe) logBetween(low, high float64) float64 {
	return low * math.Pow(high/low, r.rng.Float64())
}

// count returns a whole number from low to high, both included.
func (r *recipe) count(low, high int) int { return low + r.rng.IntN(high-low+1) }

func (r *recipe) sign() float64 { return float64(2*r.rng.IntN(2) - 1) }

// normal returns a draw from N(0, sd² I).
func (r *recipe) normal(n int, sd float64) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = sd * r.rng.NormFloat64()
	}
	return v
}
