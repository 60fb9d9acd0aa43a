package explain

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/lab/testresult"
	"github.com/dfgmvi/dfgmvi/io/store"
)

func near(t *testing.T, what string, got Estimate, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got.Share)-want) <= tolerance) {
		t.Errorf("%s: got %.3f ± %.3f, want %.3f", what, got.Share, got.Error, want)
	}
}

// posterior has standard normal priors.
func posterior(names ...string) *store.Posterior {
	return &store.Posterior{Coordinates: each(names, func(name string) target.Coordinate {
		return target.Coordinate{Name: name, Prior: testresult.Prior("normal", "mean", 0.0, "sd", 1.0), Mapping: target.Mapping{Transform: target.Identity, SD: 1}}
	})}
}

type model map[string]func(x []float64) float64

func (m model) sample(p *store.Posterior, points [][]float64) *Sample {
	s := &Sample{Posterior: p, Points: points, Units: upTo(len(points)), Outputs: map[string][]float64{}}
	for name, f := range m {
		s.Outputs[name] = each(points, f)
	}
	p.Draws = points
	return s
}

func normals(seed uint64, count, n int) [][]float64 {
	return mixture.Even(mixture.Independent(make([]float64, n), slices.Repeat([]float64{1}, n))).Sample(rand.New(rand.NewPCG(seed, 1)), count)
}

func TestErrorsAreHonestAlsoWhenDrawsRepeat(t *testing.T) {
	const trials, different = 150, 150
	// f = a + b. A measurement of a with a noise of 1 removes a quarter of its variance, and one of c nothing.
	for _, c := range []struct {
		candidate string
		want      float64
		counted   bool
	}{{"a", 0.25, true}, {"c", 0, true}, {"a", 0.25, false}} {
		var shares, errors []float64
		for seed := range uint64(trials) {
			s := model{
				"f": func(x []float64) float64 { return x[0] + x[1] }, "a": func(x []float64) float64 { return x[0] }, "c": func(x []float64) float64 { return x[2] },
			}.sample(posterior("p", "q", "r"), slices.Repeat(normals(seed, different, 3), 4))
			if s.Posterior.Seed = seed; c.counted {
				s.Units = slices.Repeat(upTo(different), 4)
			}
			e := NewWorth(s, Question{Candidates: []Candidate{{Name: c.candidate, SD: 1}}, Of: []string{"f"}}).Shares[0]
			shares, errors = append(shares, float64(e.Share)), append(errors, float64(e.Error))
		}
		mean, sd := stat.MeanStdDev(shares, nil)
		ratio := stat.Mean(errors, nil) / sd
		// The control takes the repeats for new draws, and must understate its error.
		if honest := ratio > 0.8; !(math.Abs(mean-c.want) < 0.015) || honest != c.counted || c.want > 0 && ratio > 1.25 {
			t.Errorf("%+v: the mean is %.3f, and the stated error %.2f of the real one", c, mean, ratio)
		}
	}
}

func TestSensitivityOfANonlinearForecast(t *testing.T) {
	// The variances of its terms are 2, 1 and 1, and the last needs both of the vector's elements.
	p := posterior("a", "b", "v[1]", "v[2]")
	s := model{"f": func(x []float64) float64 { return x[0]*x[0] + x[1] + x[2]*x[3] }, "flat": func([]float64) float64 { return 0.1 }}.sample(p, normals(1, 4000, 4))
	answer := NewSensitivity(s, []string{"f", "flat"}, Groups(p))
	want := map[string]float64{"f a": 0.5, "f b": 0.25, "f v[*]": 0.25}
	for _, share := range slices.Concat(answer.Shares, answer.Groups) {
		near(t, share.Of+" "+share.Parameter, share.Estimate, want[share.Of+" "+share.Parameter], 0.05)
	}
	if len(answer.Shares) != 8 || len(answer.Groups) != 2 || len(answer.Untouched) != 4 {
		t.Errorf("got %+v", answer)
	}
}

func TestTheBestTogetherAreNotTheBestAlone(t *testing.T) {
	// Ten twins see a alone, and only one candidate sees b.
	m := model{"f": func(x []float64) float64 { return 1.2*x[0] + x[1] }, "other": func(x []float64) float64 { return x[1] }}
	q := Question{Of: []string{"f"}, Aims: 1, Best: 2, Candidates: []Candidate{{Name: "other", SD: 0.1}}}
	for _, twins := range []int{3, 40} { // every set is tried, or one is built up
		for i := len(q.Candidates); i <= twins; i++ {
			m[fmt.Sprint("twin", i)] = func(x []float64) float64 { return x[0] }
			q.Candidates = append(q.Candidates, Candidate{Name: fmt.Sprint("twin", i), SD: 0.1})
		}
		w := NewWorth(m.sample(posterior("a", "b"), normals(2, 2000, 2)), q)
		near(t, "together", w.Together.Shares[0].Estimate, 1/1.01, 0.02)
		near(t, "alone", w.Alone.Shares[0].Estimate, 1.44/2.44, 0.04)
		if !slices.Contains(w.Together.Candidates, "other") || len(w.Sentences()) != 2 {
			t.Errorf("got %q", w.Sentences())
		}
	}
}

func TestTooFewDrawsAskForRuns(t *testing.T) {
	s := model{"f": func(x []float64) float64 { return x[0] + x[1] }}.sample(posterior("a", "b"), normals(3, 4000, 2))
	if b := NewSensitivity(s, []string{"f"}, nil).Basis; b.RunsNeeded != 0 || len(b.Notes) > 0 {
		t.Errorf("with all the draws: %+v", b)
	}
	copy(s.Outputs["f"][100:], slices.Repeat([]float64{math.NaN()}, 3900))
	s.Untried = 3900
	if b := NewSensitivity(s, []string{"f"}, nil).Basis; b.Draws != 100 || b.RunsNeeded < 400 || b.RunsNeeded > 1300 || !strings.Contains(b.Notes[0], "--runs") {
		t.Errorf("with 100: %+v", b)
	}
}

func TestCombinationsAreWordedAsProducts(t *testing.T) {
	// The data fix k / m² within 2%, and know nothing of c.
	p := posterior("k", "m", "c")
	for j := range 2 {
		p.Coordinates[j].Prior = testresult.Prior("lognormal", "median", 1.0, "log_sd", 1.0)
		p.Coordinates[j].Mapping, _ = p.Coordinates[j].Prior.Mapping()
	}
	p.Draws = each(normals(4, 4000, 3), func(z []float64) []float64 {
		along, across := z[0]/math.Sqrt(5), 0.02*z[1]/5
		return []float64{2*along + across, along - 2*across, z[2]}
	})
	got := strings.Join(newCombinations(p).Sentences(), "\n")
	for _, want := range []string{"of 1 combination", "m / k^0.5 is near 1, with 0.", "raising k by 14", "and raising m by 5", `nothing about "c"`} {
		if !strings.Contains(got, want) {
			t.Errorf("%q is missing from\n%s", want, got)
		}
	}
}

func TestLeansSplitTheVarianceOfAWeightedMean(t *testing.T) {
	// Under a flat prior, measurements of a with the sds 1 and 2 have the weights 0.8 and 0.2.
	p := posterior("a")
	p.Observations = []target.Observation{{Name: "y", SD: 1, Group: "one"}, {Name: "y", SD: 2, Group: "two"}}
	s := model{"y": func(x []float64) float64 { return x[0] }}.sample(p, each(normals(5, 8000, 1), func(z []float64) []float64 { return []float64{z[0] * math.Sqrt(0.8)} }))
	s.prepare()
	leans, _ := s.leans([]string{"a"})
	for i, want := range []float64{0.8, 0.2, 0.8, 0.2} {
		near(t, leans[i].Group, leans[i].Estimate, want, 0.04)
	}
	p.BestFit, p.BestLogLikelihoods = []float64{0, 0}, []float64{-0.5 * math.Log(2*math.Pi), -1.2}
	if leans, note := s.leans([]string{"a"}); len(leans) > 0 || !strings.Contains(note, "correlated") {
		t.Errorf("under a noise covariance: %v", leans)
	}
}

func TestAFieldsShareOnTheLowRankRouteIsTheExactOne(t *testing.T) {
	const cells, n = 300, 301
	names := append(each(upTo(cells), func(i int) string { return fmt.Sprint("k_", i) }), "recharge")
	p := posterior(names...)
	p.Correlations = []target.Correlation{{Parameters: names[:cells], Field: &target.Field{
		Model: "exponential", Lengths: []float64{60}, Points: each(upTo(cells), func(i int) []float64 { return []float64{float64(i)} }),
	}}}
	prior, err := target.StructuredPrior(p.Coordinates, p.Correlations)
	if err != nil {
		t.Fatal(err)
	}
	// The data see the first cells less the recharge, and the forecast the middle ones and the recharge.
	seen, slope := make([]float64, n), make([]float64, n)
	for i := range 100 {
		seen[i], slope[i+60] = 0.01, 0.01
	}
	seen[cells], slope[cells] = -0.5, 1
	moved := slices.Clone(seen)
	correlate(prior, [][]float64{moved})
	length := math.Sqrt(linalg.Dot(moved, seen))
	p.LowRank = &mixture.LowRank{Prior: prior, Mean: prior.Mean, SD: prior.SD, Ratios: []float64{0.2}, Directions: each(seen, func(x float64) float64 { return x / length })}

	factor := mat.NewDense(n, n, p.LowRank.Dense().Factor)
	var covariance, precision mat.Dense
	covariance.Mul(factor, factor.T())
	if err := precision.Inverse(&covariance); err != nil {
		t.Fatal(err)
	}
	want := 1 - 1/precision.At(cells, cells)/mat.Inner(mat.NewVecDense(n, slope), &covariance, mat.NewVecDense(n, slope))

	s := model{"f": func(x []float64) float64 { return linalg.Dot(x, slope) }}.sample(p, p.LowRank.Sample(rand.New(rand.NewPCG(6, 6)), 120))
	answer := NewSensitivity(s, []string{"f"}, append(Groups(p), Group{"half", upTo(150)}))
	// The same posterior as a file of few parameters has it.
	dense := *p
	dense.LowRank, dense.Mixture, dense.Corrected, dense.PriorFactor = nil, mixture.Even(p.LowRank.Dense()), 120, prior.Dense().Factor
	s.Posterior = WithLowRank(&dense)
	near(t, "from a factor", NewSensitivity(s, []string{"f"}, Groups(p)).Groups[0].Estimate, want, 0.02)
	near(t, answer.Groups[0].Parameter, answer.Groups[0].Estimate, want, 0.02)
	if answer.Groups[0].Parameter != "k_*" || answer.Groups[1].Share.Finite() || !strings.Contains(answer.Pinned[0].Text, "k_* around k_") {
		t.Errorf("got %+v and %+v", answer.Groups, answer.Pinned)
	}
}
