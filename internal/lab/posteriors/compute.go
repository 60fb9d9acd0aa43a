package posteriors

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/lab/posteriors/chain"
)

// density returns likelihood times prior, from what engine.Target documents.
func density(t engine.Target) chain.Density {
	n := t.Start.Dim()
	d := chain.Density{Mean: slices.Clone(t.Start.Mean)}
	for j := range n {
		d.SD = append(d.SD, t.Start.SD(j))
	}
	for _, level := range t.Noise {
		d.Mean, d.SD = append(d.Mean, level.Mean), append(d.SD, level.SD)
	}
	d.Log = func(x []float64) float64 {
		runs, err := t.Model.Evaluate(context.Background(), [][]float64{x[:n]})
		if err != nil || runs[0].Err != nil {
			return math.Inf(-1)
		}
		f, sum := runs[0].Values, t.LogConstant
		for g, level := range t.Noise {
			logSigma := level.LogSigma(x[n+g])
			sum += logNormal(x[n+g], level.Mean, level.SD) - float64(len(level.Rows))*logSigma
			inverse := math.Exp(-logSigma)
			for _, row := range level.Rows {
				f[row] *= inverse
			}
		}
		for _, v := range f {
			sum -= v * v / 2
		}
		return sum
	}
	return d
}

// logNormal returns the log density of N(mean, sd²).
func logNormal(x, mean, sd float64) float64 {
	z := (x - mean) / sd
	return -z*z/2 - math.Log(sd*math.Sqrt(2*math.Pi))
}

// byChains makes a reference from chains on d, whose points scored maps to the
// reference's coordinates. While the result is not exact enough it starts
// again, with more effort.
func byChains(d chain.Density, length int, scored func([]float64) []float64) *Reference {
	rng := rand.New(rand.NewPCG(1, 2))
	for attempt := 1; ; attempt, length = attempt+1, 2*length {
		sample := chain.Run(d, length, attempt, rng)
		for c, draws := range sample.Chains {
			sample.Chains[c] = mapped(draws, scored)
		}
		r := summarise(slices.Concat(sample.Chains...))
		r.Method = fmt.Sprintf("%d chains of %d steps", len(sample.Chains), length)
		r.Evidence = &Evidence{Log: sample.LogIntegral, Error: sample.LogIntegralError}
		if r.Trust = trust(r, sample.Chains, rng); r.Trust.converged() || attempt == 3 {
			r.shorten()
			return r
		}
	}
}

func (t *Trust) converged() bool { return t.RHat < 1.01 && t.ESS > 4000 }

// trust measures chains against r, their own summary.
func trust(r *Reference, chains [][][]float64, rng *rand.Rand) *Trust {
	t := &Trust{RHat: 1, ESS: math.Inf(1)}
	var halves [][][]float64
	for _, c := range chains {
		halves = append(halves, c[:len(c)/2], c[len(c)/2:])
	}
	m := float64(len(halves))
	for j, quantiles := range r.Quantiles {
		for i, p := range levels {
			// An indicator has the variance p(1-p), of which B lies between the
			// halves: R̂² = p(1-p) / (p(1-p) - B), and ESS = m p(1-p) / B.
			between := 0.0
			for _, half := range halves {
				below := 0.0
				for _, x := range half {
					if x[j] <= quantiles[i] {
						below++
					}
				}
				between += math.Pow(below/float64(len(half))-p, 2) / (m - 1)
			}
			share := min(between/(p*(1-p)), 0.99)
			t.RHat, t.ESS = max(t.RHat, 1/math.Sqrt(1-share)), min(t.ESS, math.Round(m/share))
		}
	}
	const parts = 4
	for part := range slices.Chunk(chains, len(chains)/parts) {
		e := r.compare(summarise(slices.Concat(part...))).QuantileError
		t.QuantileError += e * e / (parts * (parts - 1))
	}
	t.QuantileError = math.Sqrt(t.QuantileError)
	all, few, floors := slices.Concat(chains...), make([][]float64, 1000), make([]float64, 40)
	for k := range floors {
		for i := range few {
			few[i] = all[rng.IntN(len(all))]
		}
		floors[k] = r.compare(summarise(few)).QuantileError
	}
	slices.Sort(floors)
	t.Floor = quantile(floors, 0.9)
	return t
}

// shorten drops digits that mean nothing, to keep the stored file small.
func (r *Reference) shorten() {
	round := func(v *float64, unit float64) {
		digits := 4 + int(math.Log10(max(1, math.Abs(*v)/unit)))
		*v, _ = strconv.ParseFloat(strconv.FormatFloat(*v, 'e', digits, 64), 64)
	}
	for j, q := range r.Quantiles {
		for _, v := range []*float64{&r.Quantiles[j][0], &r.Quantiles[j][1], &r.Quantiles[j][2], &r.Mean[j], &r.SD[j]} {
			round(v, q[2]-q[0])
		}
	}
	for _, v := range []*float64{&r.Evidence.Log, &r.Evidence.Error, &r.Trust.RHat, &r.Trust.QuantileError, &r.Trust.Floor} {
		round(v, 1)
	}
}
