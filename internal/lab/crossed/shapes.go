package crossed

import (
	"math"
	"math/rand/v2"
)

// maker is a problem in the making.
type maker struct {
	Problem
	rng *rand.Rand
}

func (m *maker) note(feature string) { m.Features = append(m.Features, feature) }

// chance reports whether the problem gets a feature.
func (m *maker) chance(p float64, feature string) bool {
	if m.rng.Float64() >= p {
		return false
	}
	m.note(feature)
	return true
}

// oneOf chooses a feature. One that is listed twice is twice as likely.
func (m *maker) oneOf(features ...string) string {
	feature := features[m.rng.IntN(len(features))]
	m.note(feature)
	return feature
}

func (m *maker) between(low, high float64) float64 { return low + (high-low)*m.rng.Float64() }

func (m *maker) logBetween(low, high float64) float64 {
	return low * math.Pow(high/low, m.rng.Float64())
}

func (m *maker) sign() float64 { return float64(2*m.rng.IntN(2) - 1) }

// shape is how the model depends on the core. Its parameters are about centre ± 1.
type shape struct {
	rows int
	// signal is in units of the noise.
	signal func(x []float64) []float64
	// fits are the points with the true signal. The first is the truth.
	fits [][]float64
}

// centre keeps the parameters positive, as most priors need.
const centre = 5

func (m *maker) chooseShape() {
	kind := m.oneOf("smooth", "smooth", "smooth", "decay", "decay", "modes", "modes", "valley", "funnel", "kink", "pooled")
	a, b := centre+m.between(-1.2, 1.2), centre+m.between(-1.2, 1.2)
	truth, strength := []float64{a, b}, m.logBetween(3, 30)
	var features func(x []float64) []float64
	switch kind {
	case "pooled": // no core: a funnel of linear parameters under an unknown sd
		m.shape = shape{signal: func([]float64) []float64 { return nil }, fits: [][]float64{nil}}
		return
	case "decay":
		m.decay(truth, strength)
		return
	case "smooth", "kink":
		truth = truth[:1+m.rng.IntN(2)]
		features = m.smooth(truth, strength, kind == "kink")
	case "modes":
		other, slope := a+math.Copysign(m.between(1.2, 2.6), centre-a), m.between(-1, 1)
		m.shape.fits = [][]float64{{other, b}}
		features = func(x []float64) []float64 {
			fold := (x[0] - a) * (x[0] - other) / (a - other)
			return []float64{(4 + strength) * fold, strength / 2 * (x[1] - b + slope*fold)}
		}
	case "valley":
		curve := m.sign() * m.between(0.2, 0.7)
		features = func(x []float64) []float64 {
			return []float64{strength / 2 * (x[1] - b - curve*(x[0]-a)*(x[0]-a)), 0.7 * (x[0] - a)}
		}
	case "funnel": // how tightly the second is held depends on the first
		features = func(x []float64) []float64 {
			return []float64{4 * math.Exp(2*math.Tanh((x[0]-a)/2)) * (x[1] - b), 0.5 * (x[0] - a)}
		}
	}
	m.mix(truth, features)
}

// smooth has a saturating, a growing and a straight feature along random directions.
func (m *maker) smooth(truth []float64, strength float64, kinked bool) func([]float64) []float64 {
	angles := []float64{m.between(-1, 1), m.between(0.5, 2.5), m.between(-1, 1), m.between(0.7, 2.4)}
	offset, kink := m.between(-1, 1), m.between(-1, 1)/strength
	return func(x []float64) []float64 {
		u := make([]float64, len(angles))
		for k, angle := range angles {
			u[k] = math.Cos(angle) * (x[0] - truth[0])
			if len(x) > 1 {
				u[k] += math.Sin(angle) * (x[1] - truth[1])
			}
		}
		f := []float64{strength * math.Tanh(u[0]+offset), strength / 3 * math.Hypot(1, u[1]+offset), strength / 4 * u[2], strength / 6 * u[3]}
		if kinked {
			f = append(f, strength*max(0, u[2]-kink))
		}
		return f
	}
}

// mix spreads features over the rows, each with a random pattern of length about one.
func (m *maker) mix(truth []float64, features func([]float64) []float64) {
	rows, atTruth := 6+m.rng.IntN(10), features(truth)
	patterns := make([][]float64, len(atTruth))
	for k := range patterns {
		for range rows {
			patterns[k] = append(patterns[k], m.rng.NormFloat64()/math.Sqrt(float64(rows)))
		}
	}
	m.shape = shape{rows: rows, fits: append([][]float64{truth}, m.shape.fits...), signal: func(x []float64) []float64 {
		y := make([]float64, rows)
		for k, f := range features(x) {
			for i, pattern := range patterns[k] {
				y[i] += (f - atTruth[k]) * pattern
			}
		}
		return y
	}}
}

// decay is a exp(-b t), which is flat wherever b is large.
func (m *maker) decay(truth []float64, strength float64) {
	rows := 6 + m.rng.IntN(10)
	m.shape = shape{rows: rows, fits: [][]float64{truth}, signal: func(x []float64) []float64 {
		y := make([]float64, rows)
		for i := range y {
			y[i] = strength * x[0] / 2 * math.Exp(min(-x[1]*0.6*float64(i+1)/float64(rows), 50))
		}
		return y
	}}
}
