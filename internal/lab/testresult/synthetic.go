package testresult

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Synthetic returns a made-up weighted posterior of any size. It has two modes
// that mirror each other, and observations in three groups.
func Synthetic(parameters, observations int) *store.Posterior {
	rng := rand.New(rand.NewPCG(1, 2))
	p := &store.Posterior{Title: "synthetic", Preset: engine.Auto}
	one, mirrored, sds := make([]float64, parameters), make([]float64, parameters), make([]float64, parameters)
	for i := range parameters {
		p.Coordinates = append(p.Coordinates, target.Coordinate{
			Name: fmt.Sprintf("theta[%d]", i+1), Prior: Prior("normal", "mean", 0.0, "sd", 1.0),
			Mapping: target.Mapping{Transform: target.Identity, SD: 1},
		})
		sds[i] = 0.1 + 0.85*float64(i)/float64(parameters)
		one[i] = (1 - sds[i]) * rng.NormFloat64()
		mirrored[i] = one[i] * float64(1-2*(i%2))
	}
	p.Mixture = mixture.Weighted([]float64{math.Log(0.6), math.Log(0.4)},
		[]mixture.Gaussian{mixture.Independent(one, sds), mixture.Independent(mirrored, sds)})
	p.Modes = []engine.Mode{{Weight: 0.6, Point: one, Misfit: 30, Components: []int{0}}, {Weight: 0.4, Point: mirrored, Misfit: 31, Components: []int{1}}}
	p.Draws, p.Weighted, p.Best = p.Mixture.Sample(rng, 4000), true, one
	p.Runs, p.StopReason = 12345, engine.Converged
	p.Verdict = engine.Verdict{Grade: engine.Good, Quality: engine.QualityGood, ParetoK: 0.3, ESS: 1500, Checked: 2000, LogEvidence: -100, LogEvidenceError: 0.02, ChiSquare: float64(observations), MisfitP: 0.5}

	for i := range observations {
		at := 3 * float64(i) / float64(observations)
		fitted := 10*math.Floor(at) + 4*math.Sin(20*at)
		p.BestFit = append(p.BestFit, fitted)
		p.Observations = append(p.Observations, target.Observation{
			Name: fmt.Sprint("head_", i), Group: fmt.Sprint("well ", int(at)+1), Value: fitted + 0.5*rng.NormFloat64(), SD: 0.5,
		})
	}
	for _, draw := range p.Draws[:40] {
		prediction, replicate := make([]float64, observations), make([]float64, observations)
		for i, fitted := range p.BestFit {
			prediction[i] = fitted + draw[0] - one[0]
			replicate[i] = prediction[i] + 0.5*rng.NormFloat64()
		}
		p.Predictions, p.Replicates = append(p.Predictions, prediction), append(p.Replicates, replicate)
	}
	return p
}
