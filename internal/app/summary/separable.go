package summary

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Separable returns the posterior in coordinates of which each gives one
// parameter by itself, as a table or a plot of marginals needs. Shares under a Dirichlet
// prior are otherwise, and a periodic parameter gets the period around its posterior.
// Their draws are exact, and their mixture is a sketch.
func Separable(p *store.Posterior) *store.Posterior {
	if !slices.ContainsFunc(p.Coordinates, converted) {
		return p
	}
	view := *p
	view.Coordinates = slices.Clone(p.Coordinates)
	for i, c := range p.Coordinates {
		view.Coordinates[i] = c.Marginal()
		if c.Prior.Periodic {
			view.Coordinates[i] = recentred(c, p.Draws, i)
		}
	}
	convert := func(points ...[]float64) [][]float64 {
		natural := p.Natural(points...)
		for d, point := range natural {
			for i, value := range point {
				if point[i] = points[d][i]; p.Coordinates[i].IsShare() {
					point[i] = view.Coordinates[i].FromNatural(min(value, math.Nextafter(1, 0)))
				} else if p.Coordinates[i].Prior.Periodic {
					lower, upper := view.Coordinates[i].Prior.Bounds()
					point[i] = view.Coordinates[i].FromNatural(wrapped(value, lower, upper))
				}
			}
		}
		return natural
	}
	view.Draws, view.Best, view.Weighted = convert(p.Draws...), convert(p.Best)[0], true
	view.Modes, view.History = slices.Clone(p.Modes), slices.Clone(p.History)
	for i, m := range p.Modes {
		view.Modes[i].Point = convert(m.Point)[0]
	}
	for i, r := range p.History {
		view.History[i].Means = convert(r.Means...)
	}
	if p.LowRank != nil {
		view.LowRank = sharesApart(p, view.Draws)
	}
	view.Mixture.Components = slices.Clone(p.Mixture.Components)
	rng := rand.New(rand.NewPCG(p.Seed, sampleStream))
	for k, g := range p.Mixture.Components {
		const draws = 500
		view.Mixture.Components[k] = sketch(convert(mixture.Even(g).Sample(rng, draws)...), g)
	}
	if p.LowRank == nil {
		view.Modes = rejoined(p, &view)
	}
	return &view
}

func converted(c target.Coordinate) bool { return c.IsShare() || c.Prior.Periodic }

// sharesApart gives each converted coordinate the moments that it has in the converted draws.
func sharesApart(p *store.Posterior, draws [][]float64) *mixture.LowRank {
	g := *p.LowRank
	g.Mean, g.SD = slices.Clone(g.Mean), slices.Clone(g.SD)
	for i, c := range p.Coordinates {
		if converted(c) && len(draws) > 1 {
			values := make([]float64, len(draws))
			for d, draw := range draws {
				values[d] = draw[i]
			}
			g.Mean[i], g.SD[i] = stat.MeanStdDev(values, nil)
		}
	}
	return &g
}

// sketch returns a Gaussian with the moments of some points, or else the fallback.
func sketch(points [][]float64, fallback mixture.Gaussian) mixture.Gaussian {
	const jitter = 1e-6 // shares that sum to one have a singular covariance
	n := len(points[0])
	data := mat.NewDense(len(points), n, slices.Concat(points...))
	var scatter mat.SymDense
	stat.CovarianceMatrix(&scatter, data, nil)
	mean, covariance := make([]float64, n), make([][]float64, n)
	for i := range n {
		mean[i], covariance[i] = stat.Mean(mat.Col(nil, i, data), nil), mat.Row(nil, i, &scatter)
		covariance[i][i] *= 1 + jitter
	}
	if g, err := mixture.NewGaussian(mean, covariance); err == nil {
		return g
	}
	return fallback
}
