package explain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Lean says how far an answer rests on an observation, or on a group of them.
//
// Under independent Gaussian noise σ, the posterior mean of f changes with an observation y of
// the output g as Cov(f, g) / σ², whatever the model. Pull is that change for one σ, in sds of f.
// Its square is the share of f's variance that is owed to the observation's noise.
type Lean struct {
	Observation string         `json:"observation,omitempty"`
	Group       string         `json:"group,omitempty"`
	Of          string         `json:"of"`
	Pull        summary.Figure `json:"pull,omitzero"`
	Estimate
}

// MostLeaned is the number of observations beyond which none is looked at.
const MostLeaned = 2000

const leansListed = 20

// Noises returns each observation as a measurement that could be repeated. Other noise
// than Gaussian has the sd of its replicates, and a censored value has none.
func Noises(p *store.Posterior) []Candidate {
	const medianToSD = 1.4826
	names := p.Names()
	return each(upTo(len(p.Observations)), func(i int) Candidate {
		o := p.Observations[i]
		c := Candidate{Name: o.Name, SD: o.SD, Log: o.Log}
		switch {
		case o.Censor != "":
			c.SD = 0
		case o.Noise != nil && len(p.Replicates) > 0:
			sizes := each(upTo(len(p.Replicates)), func(d int) float64 { return math.Abs(c.Scaled(p.Replicates[d][i]) - c.Scaled(p.Predictions[d][i])) })
			slices.Sort(sizes)
			c.SD = medianToSD * summary.Quantile(sizes, 0.5)
		case o.NoiseLevel != "" && len(p.Best) == len(names):
			j := p.Parameters() + slices.Index(names[p.Parameters():], o.NoiseLevel)
			c.SD = p.Coordinates[j].ToNatural(p.Best[j])
		}
		return c
	})
}

// Scaled returns a value on the scale of the noise.
func (c Candidate) Scaled(value float64) float64 {
	if c.Log {
		return math.Log(value)
	}
	return value
}

// independentNoise looks for a noise covariance in the likelihoods, since the posterior does not keep one.
func independentNoise(p *store.Posterior, noises []Candidate) bool {
	const rounding = 1e-6
	for i, o := range p.Observations {
		if o.Noise != nil && o.Noise.Autocorrelation.Stated() {
			return false
		}
		if c := noises[i]; o.Noise == nil && o.Censor == "" && len(p.BestLogLikelihoods) > 0 {
			own := distuv.Normal{Mu: c.Scaled(p.BestFit[i]), Sigma: c.SD}.LogProb(c.Scaled(o.Value))
			if c.Log {
				own -= math.Log(o.Value)
			}
			if math.Abs(own-p.BestLogLikelihoods[i]) > rounding*(1+math.Abs(own)) {
				return false
			}
		}
	}
	return true
}

func (s *Sample) leans(of []string) (leans []Lean, note string) {
	p, leans := s.Posterior, []Lean{}
	if len(p.Observations) > MostLeaned {
		return leans, "Which observations the answer leans on is not worked out for over " + summary.Count(MostLeaned) + " of them."
	}
	noises := Noises(p)
	if !independentNoise(p, noises) {
		return leans, "Which observations the answer leans on is not worked out where their noise is correlated."
	}
	scaled := each(noises, func(c Candidate) []float64 { return each(s.Outputs[c.Name], c.Scaled) })
	for _, name := range of {
		f := s.column(name)
		var single, groups []Lean
		var sums []squares
		index := map[string]int{}
		for i, o := range p.Observations {
			pull, influence := s.pull(f, scaled[i], noises[i].SD)
			if !finite(pull) {
				continue
			}
			if _, seen := index[o.Group]; !seen {
				index[o.Group], groups, sums = len(groups), append(groups, Lean{Group: o.Group, Of: name, Pull: unknown.Share}), append(sums, squares{})
			}
			var own squares
			own.add(pull, influence)
			sums[index[o.Group]].add(pull, influence)
			single = append(single, Lean{o.Name, o.Group, name, summary.Figure(pull), own.estimate()})
		}
		for g := range groups {
			groups[g].Estimate = sums[g].estimate()
		}
		if len(groups) > 1 {
			leans = append(leans, head(largestFirst(groups), leansListed)...)
		}
		leans = append(leans, head(largestFirst(single), leansListed)...)
	}
	return leans, ""
}

// pull also returns each different draw's part in its error.
func (s *Sample) pull(f, g []float64, sd float64) (pull float64, influence []float64) {
	rows := slices.DeleteFunc(upTo(len(g)), func(i int) bool { return !finite(f[i]) || !finite(g[i]) })
	if _, count := renumbered(pick(s.Units, rows)); count < leastUnits || !(sd > 0) {
		return math.NaN(), nil
	}
	f, g = pick(f, rows), pick(g, rows)
	scale := 1 / (centre(f) * math.Sqrt(float64(len(rows))) * sd)
	centre(g)
	linalg.Multiply(f, g)
	total, influence := linalg.Sum(f), make([]float64, len(s.Units))
	for k, product := range f {
		influence[s.Units[rows[k]]] += scale * (product - total/float64(len(f)))
	}
	return scale * total, influence
}

// squares adds up squared pulls, less what chance adds to each.
type squares struct {
	total     float64
	influence []float64
}

func (s *squares) add(pull float64, influence []float64) {
	if s.influence == nil {
		s.influence = make([]float64, len(influence))
	}
	s.total += pull*pull - linalg.Dot(influence, influence)
	floats.AddScaled(s.influence, 2*pull, influence)
}

func (s squares) estimate() Estimate {
	return Estimate{summary.Figure(min(max(s.total, 0), 1)), summary.Figure(linalg.Norm(s.influence))}
}
