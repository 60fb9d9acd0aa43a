package accuracy

import (
	"math"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Reference is a posterior known by brute force: importance sampling with far
// more model runs than any method under test may use.
type Reference struct {
	points                    [][]float64
	logProposal, logPosterior []float64
	LogEvidence               float64
}

// Reference draws a quarter each from the prior and from the guesses at one,
// two and four times their width, so it also sees mass that they all missed.
func (r Regression) Reference(draws int, guesses ...mixture.Mixture) Reference {
	logWeights, components := []float64{math.Log(float64(len(guesses)))}, []mixture.Gaussian{r.Prior}
	for _, q := range guesses {
		for _, scale := range []float64{1, 2, 4} {
			logWeights = append(logWeights, q.LogWeights...)
			for _, g := range q.Components {
				components = append(components, g.Scaled(scale))
			}
		}
	}
	proposal := mixture.Weighted(logWeights, components)
	ref := Reference{points: proposal.Sample(rand.New(rand.NewPCG(1, 1)), draws)}
	ref.logProposal = proposal.LogDensities(ref.points)
	ratios := make([]float64, draws)
	for i, x := range ref.points {
		ref.logPosterior = append(ref.logPosterior, -r.Misfit(x))
		ratios[i] = ref.logPosterior[i] - ref.logProposal[i]
	}
	logMass := linalg.LogSumExp(ratios) - math.Log(float64(draws))
	for i := range ref.logPosterior {
		ref.logPosterior[i] -= logMass
	}
	ref.LogEvidence = logMass + r.Target().LogConstant
	return ref
}

// L1 returns ∫|q - p| over all the parameters at once, as 2 ∫ max(0, p - q).
func (ref Reference) L1(q mixture.Mixture) float64 {
	sum := 0.0
	for i, logDensity := range q.LogDensities(ref.points) {
		sum += max(0, math.Exp(ref.logPosterior[i]-ref.logProposal[i])-math.Exp(logDensity-ref.logProposal[i]))
	}
	return 2 * sum / float64(len(ref.points))
}
