package accuracy

import (
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Regression is a model observed with known noise, under a Gaussian prior.
type Regression struct {
	Predict  engine.Func
	Observed []float64
	Noise    float64
	Prior    mixture.Gaussian
}

// F returns the residuals of the data, then of the prior.
func (r Regression) F(x []float64) ([]float64, error) {
	predicted, err := r.Predict(x)
	if err != nil {
		return nil, err
	}
	f := make([]float64, len(r.Observed), len(r.Observed)+len(x))
	for i, y := range r.Observed {
		f[i] = (predicted[i] - y) / r.Noise
	}
	return append(f, r.Prior.Whiten(x)...), nil
}

// Misfit returns |F|²/2, or +Inf where the model fails.
func (r Regression) Misfit(x []float64) float64 {
	f, err := r.F(x)
	if err != nil || !linalg.Finite(f) {
		return math.Inf(1)
	}
	return linalg.Dot(f, f) / 2
}

// Target returns the problem as the engine takes it.
func (r Regression) Target() engine.Target {
	rows := len(r.Observed)
	return engine.Target{
		Model: engine.Func(r.F), Start: r.Prior, Observations: rows, Residuals: rows + r.Prior.Dim(),
		LogConstant: r.Prior.LogPeak() - float64(rows)*math.Log(r.Noise*math.Sqrt(2*math.Pi)),
	}
}

// Simulated returns the problem with data drawn at a truth from its prior.
func (r Regression) Simulated(rng *rand.Rand) (problem Regression, truth []float64) {
	truth = r.Prior.Draw(rng)
	return r.observedAt(truth, rng), truth
}

func (r Regression) observedAt(truth []float64, rng *rand.Rand) Regression {
	r.Observed, _ = r.Predict(truth)
	for i := range r.Observed {
		r.Observed[i] += r.Noise * rng.NormFloat64()
	}
	return r
}

// Decay returns a exp(-b t) + c at 20 times, with values up to about 120 and
// noise 1. Its parameters are a, log b and c, and it has no data yet.
func Decay() Regression {
	return Regression{
		Noise: 1, Prior: mixture.Independent([]float64{100, -1, 20}, []float64{20, 0.7, 10}),
		Predict: func(x []float64) ([]float64, error) {
			y := make([]float64, 20)
			for i := range y {
				y[i] = x[0]*math.Exp(-math.Exp(x[1])*0.25*float64(i)) + x[2]
			}
			return y, nil
		},
	}
}

// Flaw spoils a model as a real simulator might.
type Flaw func(engine.Func) engine.Func

// Digits rounds to significant decimal digits.
func Digits(digits int) func(float64) float64 {
	return func(v float64) float64 {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
		return v
	}
}

// Single rounds to single precision.
func Single(v float64) float64 { return float64(float32(v)) }

func rounded(x []float64, round func(float64) float64) []float64 {
	x = slices.Clone(x)
	for i := range x {
		x[i] = round(x[i])
	}
	return x
}

// Outputs rounds what a model returns.
func Outputs(round func(float64) float64) Flaw {
	return func(model engine.Func) engine.Func {
		return func(x []float64) ([]float64, error) {
			y, err := model(x)
			return rounded(y, round), err
		}
	}
}

// Inputs rounds what a model is given.
func Inputs(round func(float64) float64) Flaw {
	return func(model engine.Func) engine.Func {
		return func(x []float64) ([]float64, error) { return model(rounded(x, round)) }
	}
}

// Failing makes one point in every fail, always the same ones.
func Failing(every uint64) Flaw {
	return func(model engine.Func) engine.Func {
		return func(x []float64) ([]float64, error) {
			hash := fnv.New64a()
			fmt.Fprint(hash, x)
			if hash.Sum64()>>8%every == 0 {
				return nil, fmt.Errorf("one point in %d fails", every)
			}
			return model(x)
		}
	}
}

// Moments returns the mean and standard deviation of each coordinate of draws.
func Moments(draws [][]float64) (mean, sd []float64) {
	count := float64(len(draws))
	mean, sd = make([]float64, len(draws[0])), make([]float64, len(draws[0]))
	for j := range mean {
		for _, x := range draws {
			mean[j] += x[j] / count
		}
		for _, x := range draws {
			sd[j] += (x[j] - mean[j]) * (x[j] - mean[j]) / count
		}
		sd[j] = math.Sqrt(sd[j])
	}
	return mean, sd
}

// Disagreement returns the worst error of a mean, in reference standard
// deviations, and the worst relative error of a standard deviation.
func Disagreement(mean, sd, referenceMean, referenceSD []float64) (meanError, sdError float64) {
	for j := range mean {
		meanError = max(meanError, math.Abs(mean[j]-referenceMean[j])/referenceSD[j])
		sdError = max(sdError, math.Abs(sd[j]/referenceSD[j]-1))
	}
	return meanError, sdError
}
