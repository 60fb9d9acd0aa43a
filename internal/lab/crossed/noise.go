package crossed

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/engine/target"
)

// noise is the law of the core's observations, written apart from the product's own.
type noise struct {
	kind string
	// size is the sd, relative sd, log sd or dispersion that is stated, or true if it is unknown.
	size float64
	// shape is Student's degrees of freedom, or the autocorrelation.
	shape float64
}

// positiveLevel is the size of the predictions where they must be positive.
const positiveLevel = 50

// mean turns a signal, in units of the noise, into a prediction.
func (n noise) mean(signal float64) float64 {
	switch n.kind {
	case "poisson", "negative binomial", "relative", "log":
		u := signal / math.Sqrt(positiveLevel)
		return positiveLevel * math.Exp(math.Asinh(u))
	}
	return signal
}

func (m *maker) chooseNoise() {
	m.noise = noise{kind: "normal", size: 1}
	if m.Has("pooled") {
		m.note("unknown noise")
		m.level = parameter{name: "sd", family: lognormal, middle: 1, spread: m.between(0.7, 2)}
		return
	}
	n := &m.noise
	switch n.kind = m.oneOf("normal", "normal", "normal", "normal", "student", "laplace", "poisson", "negative binomial", "relative", "log", "autocorrelated", "censored"); n.kind {
	case "student":
		n.shape = m.between(3, 8)
	case "autocorrelated":
		n.shape = m.between(0.3, 0.8)
	case "relative", "log":
		n.size = 1 / math.Sqrt(positiveLevel)
	case "negative binomial":
		n.size = m.logBetween(20, 200)
	}
	if n.kind != "poisson" && m.chance(0.25, "unknown noise") {
		m.level = parameter{name: "sd", family: lognormal, middle: n.size * m.logBetween(0.5, 2), spread: m.between(0.5, 1.5)}
	}
}

// observe simulates the core's data.
func (m *maker) observe() {
	n, previous := m.noise, m.rng.NormFloat64()
	for i, mean := range m.predict(m.shape.fits[0]) {
		z := m.rng.NormFloat64()
		o := target.Observation{Name: fmt.Sprint("y", i), Group: "core", Value: mean + z, Time: float64(i)}
		switch n.kind {
		case "student":
			o.Value = mean + distuv.StudentsT{Sigma: 1, Nu: n.shape, Src: m.rng}.Rand()
		case "laplace":
			o.Value = mean + m.sign()*m.rng.ExpFloat64()/math.Sqrt2
		case "poisson":
			o.Value = distuv.Poisson{Lambda: mean, Src: m.rng}.Rand()
		case "negative binomial":
			o.Value = distuv.Poisson{Lambda: distuv.Gamma{Alpha: n.size, Beta: n.size / mean, Src: m.rng}.Rand(), Src: m.rng}.Rand()
		case "relative":
			o.Value = mean * (1 + n.size*z)
		case "log":
			o.Value = mean * math.Exp(n.size*z)
		case "autocorrelated":
			previous = n.shape*previous + math.Sqrt(1-n.shape*n.shape)*z
			o.Value = mean + previous
		case "censored":
			if limit := mean + m.rng.NormFloat64(); i%2 == 1 && o.Value < limit {
				o.Value, o.Censor = limit, target.Below
			}
		}
		m.data = append(m.data, o)
	}
	m.stateNoise()
}

// stateNoise writes the noise into the observations.
func (p *Problem) stateNoise() {
	n, size := p.noise, target.Quantity{Value: p.noise.size}
	if p.level.name != "" {
		size = target.Quantity{Unknown: p.level.name}
	}
	stated := map[string]*target.Noise{
		"student":           {Family: "student", DOF: target.Quantity{Value: n.shape}},
		"laplace":           {Family: "laplace"},
		"poisson":           {Family: "poisson"},
		"negative binomial": {Family: "negative_binomial", Dispersion: size},
		"relative":          {RelativeSD: size},
		"autocorrelated":    {Autocorrelation: target.Quantity{Value: n.shape}},
	}[n.kind]
	for i := range p.data {
		o := &p.data[i]
		if o.Noise, o.Log = stated, n.kind == "log"; !stated.Counts() && n.kind != "relative" {
			o.SD, o.NoiseLevel = size.Value, size.Unknown
		}
	}
}

// logLikelihood is that of the predictions, up to a constant that depends on neither them nor the size.
func (n noise) logLikelihood(data []target.Observation, means []float64, size float64) (sum float64) {
	logSize, previous := math.Log(size), math.NaN()
	for i, o := range data {
		if o.Missing() {
			continue
		}
		y, mean := o.Value, means[i]
		switch z := (y - mean) / size; {
		case o.Censor != "":
			sum += math.Log(math.Erfc(-z / math.Sqrt2))
		case n.kind == "student":
			sum -= (n.shape+1)/2*math.Log1p(z*z/n.shape) + logSize
		case n.kind == "laplace":
			sum -= math.Sqrt2*math.Abs(z) + logSize
		case n.kind == "poisson":
			sum += y*math.Log(mean) - mean
		case n.kind == "negative binomial":
			sum += logGamma(y+size) - logGamma(size) + size*logSize + y*math.Log(mean) - (y+size)*math.Log(mean+size)
		case n.kind == "relative":
			sum -= z*z/(mean*mean)/2 + math.Log(mean) + logSize
		case n.kind == "log":
			z = math.Log(y/mean) / size
			sum -= z*z/2 + logSize
		case n.kind == "autocorrelated" && !math.IsNaN(previous):
			innovation := z - n.shape*previous
			sum, previous = sum-innovation*innovation/(1-n.shape*n.shape)/2-logSize, z
		default:
			sum, previous = sum-z*z/2-logSize, z
		}
	}
	return sum
}

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}
