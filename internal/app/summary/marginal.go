package summary

import (
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Quantile interpolates between sorted values, as NumPy and R do by default.
func Quantile(sorted []float64, p float64) float64 {
	position := p * float64(len(sorted)-1)
	below := int(position)
	low, high := sorted[below], sorted[min(below+1, len(sorted)-1)]
	return low + (position-float64(below))*(high-low)
}

// fromDraws describes column i of two or more draws.
func fromDraws(draws [][]float64, i int, c target.Coordinate) Parameter {
	values := make([]float64, len(draws))
	for d, draw := range draws {
		values[d] = c.ToNatural(draw[i])
	}
	p := fromValues(c.Name, values)
	if c.Prior.Integer { // whose quantiles are among its values
		p.Q05, p.Q50, p.Q95 = Figure(math.Round(float64(p.Q05))), Figure(math.Round(float64(p.Q50))), Figure(math.Round(float64(p.Q95)))
	}
	return p
}

// decades is the ratio of a 90% interval's ends beyond which a mean and an sd say little.
const decades = 100

// logarithm describes the decimal logarithm of a parameter that spans decades, and is otherwise nil.
func logarithm(p Parameter, draws [][]float64, i int, c target.Coordinate) *Parameter {
	lower, _ := c.Prior.Bounds()
	positive := c.Transform == target.Log || c.Prior.Family != "" && lower >= 0
	if !positive || c.Prior.Integer && p.Q05 < 1 || !(p.Q95 > decades*p.Q05) || len(draws) < 2 {
		return nil
	}
	values := make([]float64, len(draws))
	for d, draw := range draws {
		values[d] = math.Log10(c.ToNatural(draw[i]))
	}
	log := fromValues("log10 "+c.Name, values)
	for to, from := range map[*Figure]Figure{&log.Q05: p.Q05, &log.Q50: p.Q50, &log.Q95: p.Q95} {
		*to = Figure(math.Log10(float64(from)))
	}
	return &log
}

func fromValues(name string, values []float64) Parameter {
	slices.Sort(values)
	count := float64(len(values))
	mean, square := linalg.Sum(values)/count, 0.0
	for _, x := range values {
		square += (x - mean) * (x - mean)
	}
	return Parameter{
		Name: name, Mean: Figure(mean), SD: Figure(math.Sqrt(square / (count - 1))),
		Q05: Figure(Quantile(values, 0.05)), Q50: Figure(Quantile(values, 0.5)), Q95: Figure(Quantile(values, 0.95)),
	}
}

// Lighter components are left out of moments. They stand at the weight floor,
// which the method imposes and the posterior does not, and one that is stranded
// far away would set the standard deviation alone.
const leastWeight = 1e-6

// fromMixture describes a mixture in one coordinate, with no sampling error.
// Quantiles pass through the mapping because it is increasing.
func fromMixture(q mixture.Mixture, c target.Coordinate) Parameter {
	var weights, means, variances []float64
	for k, weight := range q.Weights() {
		if weight >= leastWeight {
			mean, variance := moments(c.Mapping, q.Components[k].Mean[0], q.Components[k].SD(0))
			weights, means, variances = append(weights, weight), append(means, mean), append(variances, variance)
		}
	}
	total := linalg.Sum(weights)
	mean, variance := linalg.Dot(weights, means)/total, 0.0
	for k, weight := range weights {
		variance += weight / total * (variances[k] + (means[k]-mean)*(means[k]-mean))
	}
	if math.IsInf(mean, 0) {
		variance = math.Inf(1)
	}
	quantile := func(p float64) Figure { return Figure(c.ToNatural(q.Quantile(0, p))) }
	return Parameter{Name: c.Name, Mean: Figure(mean), SD: Figure(math.Sqrt(variance)), Q05: quantile(0.05), Q50: quantile(0.5), Q95: quantile(0.95)}
}

// moments returns the mean and variance, in natural units, of the coordinate
// N(mu, sigma²). Under a heavy-tailed prior they can be infinite.
func moments(m target.Mapping, mu, sigma float64) (mean, variance float64) {
	switch m.Transform {
	case target.Identity:
		return mu, sigma * sigma
	case target.Log:
		mean = math.Exp(mu + sigma*sigma/2)
		return mean, mean * mean * math.Expm1(sigma*sigma)
	}
	// The trapezoid rule converges geometrically under a Gaussian weight.
	const step, reach = 0.4, 25
	var x, weight [2*reach + 1]float64
	for j := range x {
		z := step * float64(j-reach)
		x[j], weight[j] = m.ToNatural(mu+sigma*z), step*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
	}
	expect := func(f func(x float64) float64) float64 {
		sum, size := 0.0, 0.0
		for j := range x {
			sum += weight[j] * f(x[j])
			size += weight[j] * math.Abs(f(x[j]))
		}
		// The integral diverges if a term at either end has overflowed, or still counts.
		for _, end := range []int{0, 2 * reach} {
			if math.Abs(x[end]) == math.MaxFloat64 || weight[end]*math.Abs(f(x[end])) > 1e-3*size {
				return math.Inf(1)
			}
		}
		return sum
	}
	mean = expect(func(x float64) float64 { return x })
	return mean, expect(func(x float64) float64 { return (x - mean) * (x - mean) })
}
