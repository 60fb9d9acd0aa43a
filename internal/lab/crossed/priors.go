package crossed

import (
	"fmt"
	"math"

	"github.com/dfgmvi/dfgmvi/engine/target"
)

// The families of prior.
const (
	normal    = "normal"
	lognormal = "lognormal"
	uniform   = "uniform"
)

// parameter has a prior with a middle and a spread: its mean and sd, its median and
// log sd, or its centre and half its width.
type parameter struct {
	name, family   string
	middle, spread float64
}

func (c parameter) prior() target.Prior {
	return target.Prior{Family: c.family, Args: map[string]map[string]float64{
		normal:    {"mean": c.middle, "sd": c.spread},
		lognormal: {"median": c.middle, "log_sd": c.spread},
		uniform:   {"lower": c.middle - c.spread, "upper": c.middle + c.spread},
	}[c.family]}
}

// natural returns the value whose normal score is z.
func (c parameter) natural(z float64) float64 {
	switch c.family {
	case lognormal:
		return c.middle * math.Exp(c.spread*z)
	case uniform:
		return c.middle - c.spread + c.spread*math.Erfc(-z/math.Sqrt2)
	}
	return c.middle + c.spread*z
}

func (c parameter) score(x float64) float64 {
	switch c.family {
	case lognormal:
		return math.Log(x/c.middle) / c.spread
	case uniform:
		return -math.Sqrt2 * math.Erfcinv((x-c.middle+c.spread)/c.spread)
	}
	return (x - c.middle) / c.spread
}

// scaled returns a value on the scale on which its prior is stated.
func (c parameter) scaled(x float64) float64 {
	if c.family == lognormal {
		return math.Log(x)
	}
	return x
}

func (m *maker) choosePriors() {
	width := 1.0
	if len(m.shape.fits[0]) > 0 && m.chance(0.12, "wide prior") {
		width = m.logBetween(30, 1e6)
	}
	for j := range m.shape.fits[0] {
		c := parameter{name: []string{"a", "b"}[j], middle: centre}
		switch c.family = []string{normal, lognormal, uniform}[m.rng.IntN(3)]; {
		case c.family == normal:
			c.spread = m.between(0.8, 1.6) * width
		case c.family == lognormal:
			c.spread = m.between(0.18, 0.35) + math.Log(width)/3
		case width > 1:
			c.middle, c.spread = centre*width, centre*width
		default:
			c.spread = m.between(2, 4)
		}
		m.core = append(m.core, c)
	}
}

// width returns about how far the posterior reaches from the truth along one parameter.
func (m *maker) width(j int) float64 {
	truth := m.shape.fits[0]
	moved := append([]float64{}, truth...)
	moved[j] += 1e-4
	square, here := 1.0, m.shape.signal(truth)
	for i, y := range m.shape.signal(moved) {
		square += (y - here[i]) * (y - here[i]) / 1e-8
	}
	return 1 / math.Sqrt(square)
}

// side returns the side of a plane on which the truth lies, up to so many widths from it.
func (m *maker) side(most float64) (text string, holds func([]float64) bool) {
	truth, sign, slope := m.shape.fits[0], m.sign(), 0.0
	text, value := "a", truth[0]
	if len(truth) > 1 && m.rng.IntN(2) == 0 {
		slope = m.between(0.2, 1)
		text, value = fmt.Sprintf("a + %v * b", slope), value+slope*truth[1]
	}
	limit := value - sign*m.between(0.1, most)*m.width(0)
	text += map[float64]string{1: " > ", -1: " < "}[sign] + fmt.Sprint(limit)
	return text, func(x []float64) bool { return sign*(x[0]+slope*x[len(x)-1]-limit) > 0 }
}

func (m *maker) addWalls() {
	// A constraint must leave a share of the prior that can be measured.
	if len(m.core) == 0 || m.Has("wide prior") {
		return
	}
	switch {
	case m.chance(0.12, "wall"):
		text, holds := m.side(1)
		m.walls = append(m.walls, wall{text, holds})
	case m.chance(0.08, "islands"):
		radius := m.between(0.5, 1.7) * m.width(0)
		middle := m.shape.fits[0][0] + m.between(-0.4, 0.4)*m.width(0)
		m.walls = append(m.walls, wall{fmt.Sprintf("abs(a - %v) > %v", middle, radius), func(x []float64) bool { return math.Abs(x[0]-middle) > radius }})
	}
}

func (m *maker) addFailures() {
	if len(m.core) > 0 && len(m.walls) == 0 && !m.Has("wide prior") && m.chance(0.08, "failing") {
		_, runs := m.side(3)
		m.fails = func(x []float64) bool { return !runs(x) }
	} else if m.chance(0.04, "flaky") {
		m.flaky = m.between(0.02, 0.25)
	}
}

func (m *maker) addLinear() {
	add := func(count int, slope func() float64, coupling float64) {
		for range count {
			w := linear{slope: slope(), coupling: coupling * m.rng.NormFloat64(), pooled: m.Has("pooled")}
			noise := 1.0
			if w.pooled {
				noise = 0.4
			}
			w.observed = w.slope*m.rng.NormFloat64() + noise*m.rng.NormFloat64()
			m.linear = append(m.linear, w)
		}
	}
	informed := func() float64 { return m.logBetween(0.5, 10) }
	switch {
	case m.Has("pooled"):
		add(3+m.rng.IntN(8), func() float64 { return 1 }, 0)
	case m.chance(0.25, "coupled"):
		add(1+m.rng.IntN(5), informed, 2)
	case m.chance(0.1, "idle"):
		add(2+m.rng.IntN(8), func() float64 { return 0 }, 0)
	case m.chance(0.03, "many"):
		add(25+m.rng.IntN(15), informed, 0)
	case m.chance(0.02, "low rank"):
		add(3, informed, 0)
		add(150, func() float64 { return 0 }, 0)
		m.MaxRuns = 150
	}
}

func (m *maker) chooseSettings() {
	if m.MaxRuns == 0 && m.chance(0.25, "cap") {
		m.MaxRuns = []int{100, 200, 200, 400, 400}[m.rng.IntN(5)]
	}
	if m.chance(0.12, "batch") {
		m.Batch = []int{8, 32, 100}[m.rng.IntN(3)]
	}
	m.Resumed = m.chance(0.15, "resumed")
}
