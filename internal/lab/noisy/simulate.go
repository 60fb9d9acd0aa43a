package noisy

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Process makes noisy data. It shares no code with the likelihoods that it tests.
type Process struct {
	// Family is a problem file's, and Shape its dof or dispersion.
	Family                                 string
	SD, Shape, RelativeSD, Autocorrelation float64
	Linear, Uneven                         bool
	// Limit, unless zero, is the least value that can be detected.
	Limit float64
	// Slip is added to the middle row.
	Slip float64
	// KnownA is that of the Data, and UnknownSD states a prior in place of SD.
	KnownA, UnknownSD bool
}

// lastTime is when the decay has fallen to about a tenth.
const lastTime = 4

// Simulate draws a and b from their priors, and data of so many rows, whose keys are the right ones.
func (p Process) Simulate(rng *rand.Rand, rows int) (d Data, truth []float64) {
	truth = []float64{MedianA * math.Exp(LogSD*rng.NormFloat64()), MedianB * math.Exp(LogSD*rng.NormFloat64())}
	d = Data{Keys: p.keys(), Uneven: p.Uneven, KnownA: p.KnownA}
	if p.KnownA {
		truth[0] = MedianA
	}
	for i := range rows {
		place := float64(i)
		if p.Uneven {
			place += rng.Float64()
		}
		d.Times = append(d.Times, lastTime*place/float64(rows))
	}
	z := 0.0
	for i, mean := range Decay(truth[0], truth[1], d.Times) {
		var phi float64
		if i > 0 && p.Uneven {
			phi = math.Pow(p.Autocorrelation, d.Times[i]-d.Times[i-1])
		} else if i > 0 {
			phi = p.Autocorrelation
		}
		z = phi*z + math.Sqrt(1-phi*phi)*p.innovation(rng)
		y := p.observe(rng, mean, z)
		if i == rows/2 {
			y += p.Slip
		}
		if p.Limit != 0 && y < p.Limit {
			d.Cells = append(d.Cells, fmt.Sprint("<", p.Limit))
		} else {
			d.Cells = append(d.Cells, fmt.Sprint(y))
		}
	}
	return d, truth
}

func (p Process) innovation(rng *rand.Rand) float64 {
	switch p.Family {
	case "student":
		return rng.NormFloat64() / math.Sqrt(distuv.ChiSquared{K: p.Shape, Src: rng}.Rand()/p.Shape)
	case "laplace":
		return distuv.Laplace{Scale: 1 / math.Sqrt2, Src: rng}.Rand()
	}
	return rng.NormFloat64()
}

func (p Process) observe(rng *rand.Rand, mean, z float64) float64 {
	switch {
	case p.Family == "negative_binomial":
		mean = distuv.Gamma{Alpha: p.Shape, Beta: p.Shape / mean, Src: rng}.Rand()
		fallthrough
	case p.Family == "poisson":
		return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
	case p.Linear:
		return mean + z*(p.SD+p.RelativeSD*mean)
	}
	return mean + z*math.Hypot(p.SD, p.RelativeSD*mean)
}

func (p Process) keys() map[string]string {
	keys := map[string]string{}
	shape := "dof"
	if p.Family == "negative_binomial" {
		shape = "dispersion"
	}
	for key, value := range map[string]float64{"sd": p.SD, shape: p.Shape, "relative_sd": p.RelativeSD, "autocorrelation": p.Autocorrelation} {
		if value != 0 {
			keys[key] = fmt.Sprint(value)
		}
	}
	if p.Family != "" {
		keys["noise"] = fmt.Sprintf("%q", p.Family)
	}
	if p.UnknownSD {
		keys["sd"] = UnknownSD
	}
	if p.Linear {
		keys["combine"] = `"linear"`
	}
	return keys
}
