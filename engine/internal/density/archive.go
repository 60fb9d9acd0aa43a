package density

import (
	"cmp"
	"math"
	"slices"
)

// Run is a model run as a surrogate learns from it.
type Run struct {
	// Point holds the parameters alone.
	Point []float64
	// Outputs are the rows of the residuals that the prior does not give, or nil if the run failed.
	Outputs []float64
	// Energy is Φ at the best noise levels, or +Inf.
	Energy float64
}

// OK reports whether the model gave a usable result.
func (r Run) OK() bool { return !math.IsInf(r.Energy, 1) }

// Outputs returns the rows of the model's residuals that only it can give.
func (d Density) Outputs(residuals []float64) []float64 {
	if d.Observations > 0 && residuals != nil {
		return residuals[:d.Observations]
	}
	return residuals
}

// Run returns a copy of a model run, whose residuals are nil if it failed.
func (d Density) Run(x, residuals []float64) Run {
	s := d.Sample(d.Profiled(x, residuals), residuals)
	return Run{Point: slices.Clone(x[:d.Parameters()]), Outputs: slices.Clone(d.Outputs(s.Residuals)), Energy: s.Energy}
}

// Recalled returns an archived run that succeeded as a sample, at the best noise levels.
func (d Density) Recalled(r Run) Sample {
	residuals := r.Outputs
	if d.Observations > 0 {
		residuals = slices.Concat(r.Outputs, d.Start.Whiten(r.Point))
	}
	return d.Sample(d.Profiled(r.Point, residuals), residuals)
}

// TailEnergy is how far above the lowest energy the posterior's tails reach. A
// Gaussian's draws lie χ²_n / 2 above, which passes this less than once in 1,000.
func (d Density) TailEnergy() float64 {
	const margin = 6
	return float64(d.Dim()) + margin
}

// archiveNumbers bounds the runs that are kept, at 100 MB.
const archiveNumbers = 3 * NumbersInMemory

// ArchiveCapacity returns how many runs can be kept of a model with the given number of residuals.
func ArchiveCapacity(d Density, residuals int) int {
	return archiveNumbers / (d.Parameters() + cmp.Or(d.Observations, residuals))
}
