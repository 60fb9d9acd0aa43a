package refit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

const (
	// At logOvershoot, the target has next to none of a mixture's density.
	logOvershoot = -10
	// Tempering keeps keptShare of the effective draws. It lowers β by betaFall at a
	// time, down to leastBeta.
	keptShare, betaFall, leastBeta = 0.2, 0.8, 1e-6
)

// Draws are points drawn from a density g, at which the target p is known up
// to a constant.
type Draws struct {
	Points [][]float64
	// LogTarget and LogProposal are log p and log g at each point.
	LogTarget, LogProposal []float64
}

// LogWeights returns the importance weights log p/g.
func (d Draws) LogWeights() []float64 { return d.Over(d.LogTarget) }

// Over divides a density at the points by g, in logarithms.
func (d Draws) Over(logDensity []float64) []float64 {
	return floats.SubTo(make([]float64, len(logDensity)), logDensity, d.LogProposal)
}

// Distance is how far a mixture q is from the target p.
type Distance struct {
	// L1 is ∫|p - q| and Hellinger is ∫(√p - √q)². Both run from 0 to 2.
	L1, Hellinger float64
}

// Distance estimates how far q is from the target. The draws must cover q.
func (d Draws) Distance(q mixture.Mixture) Distance {
	// Normalising both on the same draws cancels most of their sampling noise.
	p, approximation := psis.Normalised(d.LogWeights()), psis.Normalised(d.Over(q.LogDensities(d.Points)))
	var distance Distance
	for i := range p {
		gap := math.Sqrt(p[i]) - math.Sqrt(approximation[i])
		distance.L1 += math.Abs(p[i] - approximation[i])
		distance.Hellinger += gap * gap
	}
	return distance
}

// Overshoot estimates the share of q's mass that lies where the target has next to none.
func (d Draws) Overshoot(q mixture.Mixture) float64 {
	p, approximation := psis.Normalised(d.LogWeights()), psis.Normalised(d.Over(q.LogDensities(d.Points)))
	share := 0.0
	for i := range p {
		if p[i] < math.Exp(logOvershoot)*approximation[i] {
			share += approximation[i]
		}
	}
	return share
}

// tempered returns the normalised weights of p^β q^(1-β) for the largest β ≤ 1
// that keeps a fair share of the draws effective. A fit to weights that a few
// draws dominate would collapse onto those.
func (d Draws) tempered(logMixture []float64) []float64 {
	from, to := d.Over(logMixture), d.LogWeights()
	at := func(beta float64) []float64 {
		logWeights := make([]float64, len(from))
		floats.AddScaled(logWeights, 1-beta, from)
		floats.AddScaled(logWeights, beta, to)
		return logWeights
	}
	least, beta := keptShare*psis.ESS(from), 1.0
	for beta > leastBeta && psis.ESS(at(beta)) < least {
		beta *= betaFall
	}
	weights := psis.Normalised(at(beta))
	// Scaled to q's own mass on the draws, so that sampling noise does not move it.
	floats.Scale(math.Exp(linalg.LogSumExp(from))/float64(len(from)), weights)
	return weights
}
