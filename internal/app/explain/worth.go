package explain

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// Worth is the output of `dfgmvi worth --json`.
type Worth struct {
	// Shares go by what they are of, and then from the largest.
	Shares []Gain `json:"worth"`
	// Together is the best set found, and Alone the set of those that are best each by itself.
	Together *Set `json:"best_together,omitempty"`
	Alone    *Set `json:"best_alone,omitempty"`
	// Leans are the observations, and groups of them, that each answer rests on most.
	Leans []Lean `json:"leans_on"`
	Basis
}

// Gain is the share of a variance that a measurement would remove, on average.
type Gain struct {
	Candidate string `json:"candidate,omitempty"`
	Of        string `json:"of"`
	Estimate
}

// Set is some candidates, and what measuring them all would remove.
type Set struct {
	Candidates []string `json:"candidates"`
	Shares     []Gain   `json:"shares"`
}

func (s *Set) mean(aims int) float64 { return meanShare(each(s.Shares[:aims], Gain.estimate)) }

// Candidate is an output that could be measured with Gaussian noise.
type Candidate struct {
	Name string
	// SD and RelativeSD times the value add in quadrature. With Log, the noise is on the logarithm.
	SD, RelativeSD float64
	Log            bool
}

// Question asks what some measurements are worth.
type Question struct {
	Candidates []Candidate
	// Of are outputs or parameters. The best set is that for the mean share of the first Aims.
	Of   []string
	Aims int
	// Best is the size of the set to look for.
	Best int
}

const (
	// Each draw meets as many draws of the noise as make leastRows, and always an even number.
	leastRows   = 2000
	noiseStream = 0x776f727468
)

// survey simulates the measurements of a Question.
type survey struct {
	*Sample
	Question
	repeats int
	// noise has standard normal numbers for each place in a set. All candidates in one place
	// meet the same, so that chance has little part in how they compare.
	noise [][]float64
}

func newSurvey(s *Sample, q Question) survey {
	v := survey{Sample: s, Question: q}
	rows := len(s.Points)
	for _, name := range q.outputs() {
		if values, ok := s.Outputs[name]; ok {
			rows = min(rows, len(slices.DeleteFunc(slices.Clone(values), math.IsNaN)))
		}
	}
	const mostRepeats = 40
	v.repeats = min(mostRepeats, 2*(1+(leastRows-1)/(2*max(1, rows))))
	rng := rand.New(rand.NewPCG(s.Posterior.Seed, noiseStream))
	for range max(1, q.Best) {
		half := each(upTo(v.repeats/2*len(s.Points)), func(int) float64 { return rng.NormFloat64() })
		v.noise = append(v.noise, slices.Concat(half, each(half, func(z float64) float64 { return -z })))
	}
	return v
}

func (q Question) outputs() []string {
	return slices.Concat(q.Of, each(q.Candidates, func(c Candidate) string { return c.Name }))
}

// truth returns a candidate at each draw, on the scale of its noise, and the sd of that.
func (v survey) truth(candidate int) (values, sds []float64) {
	c := v.Candidates[candidate]
	values = v.Outputs[c.Name]
	if c.Log {
		values = each(values, math.Log)
	}
	return values, each(values, func(x float64) float64 { return math.Hypot(c.SD, c.RelativeSD*x) })
}

// measured returns future data for each member of a set.
func (v survey) measured(set ...int) (data [][]float64) {
	for place, candidate := range set {
		values, sds := v.truth(candidate)
		y := slices.Repeat(values, v.repeats)
		for i, z := range v.noise[place] {
			y[i] += sds[i%len(sds)] * z
		}
		data = append(data, y)
	}
	return data
}

// NewWorth answers a question. The sample must have every output that it names.
func NewWorth(s *Sample, q Question) Worth {
	s.prepare()
	v := newSurvey(s, q)
	r := newRegression(each(q.Of, s.column), s.Units, v.repeats)
	single := make([][]Estimate, len(q.Candidates))
	parallel.For(len(single), func(c int) { single[c] = r.shares(fullTerms, v.measured(c)...) })

	answer := Worth{Shares: []Gain{}, Basis: s.basis(q.outputs(), slices.Concat(single...))}
	for t, of := range q.Of {
		answer.Shares = append(answer.Shares, largestFirst(each(upTo(len(single)), func(c int) Gain { return Gain{q.Candidates[c].Name, of, single[c][t]} }))...)
	}
	if q.Best > 1 && len(q.Candidates) > 1 {
		described := func(set []int) *Set {
			estimates := r.shares(fullTerms, v.measured(set...)...)
			return &Set{
				Candidates: each(set, func(c int) string { return q.Candidates[c].Name }),
				Shares:     each(upTo(len(q.Of)), func(t int) Gain { return Gain{Of: q.Of[t], Estimate: estimates[t]} }),
			}
		}
		alone := ranked(each(single, func(estimates []Estimate) float64 { return meanShare(estimates[:q.Aims]) }))
		answer.Together, answer.Alone = described(v.bestSet(alone)), described(head(alone, q.Best))
		if answer.Alone.mean(q.Aims) > answer.Together.mean(q.Aims) { // The search's regression is coarser.
			answer.Together = answer.Alone
		}
	}
	var note string
	if answer.Leans, note = s.leans(q.Of); note != "" {
		answer.Notes = append(answer.Notes, note)
	}
	return answer
}

// meanShare counts a share that is not known as none.
func meanShare(estimates []Estimate) (mean float64) {
	for _, e := range estimates {
		if e.Share.Finite() {
			mean += float64(e.Share) / float64(len(estimates))
		}
	}
	return mean
}
