package posteriors

import (
	_ "embed"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/sdk"
)

//go:embed testdata/petab.json
var petabJSON []byte

// Fit compares points with a published fit, by PEtab's negative log likelihood.
// Each unknown sd takes its best value within its bounds.
type Fit struct {
	Published float64
	// Best is that of Result.Best, or NaN if there is none.
	Best func(engine.Result) float64
}

// loadPEtab returns a problem of PEtab's benchmark collection. Every prior is
// log-uniform between the bounds of its table.
func loadPEtab(name, _ string) (Problem, error) {
	k, err := openKinetics(name)
	if err != nil {
		return Problem{}, err
	}
	spec := k.spec()
	b, err := target.Bind(spec, sdk.Description{Parameters: spec.ParameterNames(), Outputs: spec.ObservationNames()}, spread(k.predict))
	if err != nil {
		return Problem{}, err
	}
	published, err := k.predict(k.nominal())
	if err != nil {
		return Problem{}, err
	}
	fit := &Fit{Published: negativeLogLikelihood(spec, published), Best: func(r engine.Result) float64 {
		if r.BestResiduals == nil {
			return math.NaN()
		}
		return negativeLogLikelihood(spec, b.Predictions(r.BestResiduals))
	}}
	p := Problem{Target: b.Target, Reference: petabReference(name, b.Names()), Fit: fit, scored: priorScale(b)}
	p.Figures = func(r engine.Result) map[string]float64 {
		return map[string]float64{"nll": fit.Best(r), "nll_published": fit.Published}
	}
	return p, nil
}

// unit turns an sd on the measurement's scale into one on the engine's, which
// has only the natural logarithm.
func (m measurement) unit() float64 {
	if m.Transformation == "log10" {
		return math.Ln10
	}
	return 1
}

func (b bounded) prior(unit float64) target.Prior {
	return target.Prior{Family: "loguniform", Args: map[string]float64{"lower": b.LowerBound * unit, "upper": b.UpperBound * unit}}
}

func (k *kinetics) spec() target.Spec {
	var s target.Spec
	for _, p := range k.Parameters {
		s.Parameters = append(s.Parameters, target.Parameter{Name: p.Name, Prior: p.prior(1)})
	}
	for _, level := range k.Levels {
		first := slices.IndexFunc(k.Rows, func(m measurement) bool { return m.Level == level.Name })
		s.NoiseLevels = append(s.NoiseLevels, target.NoiseLevel{Name: level.Name, Prior: level.prior(k.Rows[first].unit())})
	}
	for i, m := range k.Rows {
		s.Observations = append(s.Observations, target.Observation{
			Name: fmt.Sprint("y", i+1), Value: m.Value, SD: m.SD * m.unit(), NoiseLevel: m.Level, Log: m.Transformation != "lin",
		})
	}
	return s
}

// negativeLogLikelihood is Σ r²/2σ² + log(σ √2π), plus log y for each
// measurement y whose noise is on the logarithm.
func negativeLogLikelihood(s target.Spec, predictions []float64) float64 {
	sum, residuals := 0.0, map[string][]float64{}
	for i, o := range s.Observations {
		r := predictions[i] - o.Value
		if o.Log {
			r, sum = math.Log(predictions[i]/o.Value), sum+math.Log(o.Value)
		}
		if o.NoiseLevel == "" {
			sum -= logNormal(r, 0, o.SD)
		}
		residuals[o.NoiseLevel] = append(residuals[o.NoiseLevel], r)
	}
	for _, level := range s.NoiseLevels {
		group, norm := residuals[level.Name], 0.0
		for _, r := range group {
			norm = math.Hypot(norm, r)
		}
		lower, upper := level.Prior.Bounds()
		sd := min(max(norm/math.Sqrt(float64(len(group))), lower), upper)
		for _, r := range group {
			sum -= logNormal(r, 0, sd)
		}
	}
	return sum
}

// petabReference returns the quantiles of a long emcee run, or nil. Means and
// sds were not kept, and follow by Pearson and Tukey's three-point rule.
func petabReference(name string, coordinates []string) *Reference {
	var stored map[string]struct {
		Method    string
		Quantiles map[string][3]float64 `json:"log10_quantiles"`
	}
	mustDecode(petabJSON, &stored)
	run, ok := stored[name]
	if !ok {
		return nil
	}
	r := &Reference{Method: run.Method + "; means and sds estimated from the quantiles"}
	for _, coordinate := range coordinates {
		q, mean, variance := run.Quantiles[coordinate], 0.0, 0.0
		weights := [3]float64{0.185, 0.63, 0.185}
		for i, w := range weights {
			q[i] *= math.Ln10
			mean += w * q[i]
		}
		for i, w := range weights {
			variance += w * (q[i] - mean) * (q[i] - mean)
		}
		r.add(q, mean, math.Sqrt(variance))
	}
	return r
}
