package explain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
	"github.com/dfgmvi/dfgmvi/internal/base/ridge"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// linearMap takes each target to be w·x for the standard parameters x of a low-rank posterior.
type linearMap struct {
	posterior *mixture.LowRank
	slopes    [][]float64
	// unexplained is the share of each target's variance that the map misses at runs left out.
	unexplained []float64
}

// WithLowRank gives a result of the low-rank route that form, which its file has only for very many
// parameters. With the prior's R = L L', the eigenvectors q of L⁻¹ C L⁻ᵀ give the directions q'L⁻¹.
func WithLowRank(p *store.Posterior) *store.Posterior {
	const untouched = 0.999
	if p.LowRank != nil || p.Corrected == 0 || len(p.Mixture.Components) != 1 {
		return p
	}
	prior, err := p.Prior()
	if err != nil {
		return p
	}
	dense, n := p.Mixture.Components[0], prior.Dim()
	g := mixture.LowRank{Prior: prior, Mean: dense.Mean, SD: each(upTo(dense.Dim()), dense.SD)}
	root, white := linalg.Lower(n, prior.Correlation.Factor()), linalg.Matrix(n, n)
	for i, row := range linalg.Rows(white) {
		floats.ScaleTo(row, 1/prior.SD[i], dense.Factor[i*dense.Dim():][:n])
	}
	blas64.Trsm(blas.Left, blas.NoTrans, 1, root, white)
	ratios, directions := linalg.Eigen(linalg.Gram(white))
	blas64.Trsm(blas.Right, blas.NoTrans, 1, root, directions)
	for k := n - 1; k >= 0 && ratios[k] < untouched; k-- {
		g.Ratios, g.Directions = append(g.Ratios, max(0, ratios[k])), append(g.Directions, linalg.Row(directions, k)...)
	}
	view := *p
	view.LowRank = &g
	return &view
}

// standard returns a point's parameters in prior sds from the prior's mean.
func standard(prior mixture.Structured, point []float64) []float64 {
	x := floats.SubTo(make([]float64, prior.Dim()), point[:prior.Dim()], prior.Mean)
	floats.Div(x, prior.SD)
	return x
}

// correlate overwrites each vector v with R v.
func correlate(prior mixture.Structured, vectors [][]float64) {
	prior.Correlation.ColourTransposed(vectors)
	prior.Correlation.Colour(vectors)
}

// newLinearMap regresses as the low-rank route does: on L'x, so that a slope is as smooth as its field.
func newLinearMap(s *Sample, targets [][]float64) *linearMap {
	g := s.Posterior.LowRank
	m := &linearMap{posterior: g, slopes: make([][]float64, len(targets)), unexplained: make([]float64, len(targets))}
	points := each(s.Points, func(point []float64) []float64 { return standard(g.Prior, point) })
	g.Prior.Correlation.ColourTransposed(points)
	// A group shares one relevance, and any other parameter has its own.
	pools := upTo(g.Prior.Dim())
	for _, group := range Groups(s.Posterior) {
		for _, j := range group.Members {
			pools[j] = group.Members[0]
		}
	}
	parallel.For(len(targets), func(t int) {
		rows := slices.DeleteFunc(upTo(len(points)), func(i int) bool { return !finite(targets[t][i]) })
		if m.slopes[t], m.unexplained[t] = make([]float64, g.Prior.Dim()), math.NaN(); len(rows) >= leastUnits {
			m.slopes[t], m.unexplained[t] = regress(pick(points, rows), pick(targets[t], rows), pools)
		}
	})
	g.Prior.Correlation.Colour(m.slopes)
	return m
}

func regress(points [][]float64, values []float64, pools []int) (slopes []float64, unexplained float64) {
	const updates, firstNoise, leastNoise = 6, 0.1, 1e-8
	rows, mean := len(points), meanOf(points)
	features := ridge.Features(each(points, func(x []float64) []float32 {
		return each(upTo(len(x)), func(j int) float32 { return float32(x[j] - mean[j]) })
	}))
	length := centre(values)
	relevance := each(ridge.Pooled(features.Squares(), pools), func(square float64) float64 { return 1 / (square + math.SmallestNonzeroFloat32) })
	for update, noise := 0, firstNoise; ; update++ {
		// Centred rows sum to zero, so the last is left out: it would give each other one away.
		fit := features[:rows-1].Kernel(relevance, rows-1).Fit(slices.Repeat([]float64{noise}, rows-1), linalg.View(rows-1, 1, values[:rows-1]))
		if update == updates {
			missed := linalg.Norm(fit.Errors(rows-1).Data) / length
			return fit.Weights().Data, min(1, missed*missed)
		}
		var change float64
		relevance, change = fit.Update([]float64{1}, pools)
		noise = max(noise*change, leastNoise)
	}
}

func meanOf(rows [][]float64) []float64 {
	mean := make([]float64, len(rows[0]))
	for _, row := range rows {
		floats.AddScaled(mean, 1/float64(len(rows)), row)
	}
	return mean
}

// shares are exact for the linear part. What that misses may belong to the group
// or not, so two errors reach either of those ends.
func (m *linearMap) shares(g Group) []Estimate {
	before, after := m.variances(Group{}), m.variances(g)
	return each(upTo(len(m.slopes)), func(t int) Estimate {
		share := min(max(1-after[t]/before[t], 0), 1)
		return Estimate{summary.Figure(share), summary.Figure(m.unexplained[t] * max(share, 1-share) / 2)}
	})
}

// variances returns that of each target once a group is known. With w and U cut down to the
// other parameters, and b = U R w, it is w'R w - b'(diag(γ / (1 - γ)) + U R U')⁻¹ b.
func (m *linearMap) variances(known Group) []float64 {
	const leastNarrowing = 1e-9
	g, n := m.posterior, m.posterior.Prior.Dim()
	rank := len(g.Ratios)
	vectors := linalg.Stack(slices.Concat(slices.Collect(slices.Chunk(g.Directions, n)), m.slopes), n)
	for _, row := range linalg.Rows(vectors) {
		for _, j := range known.Members {
			row[j] = 0
		}
	}
	g.Prior.Correlation.ColourTransposed(linalg.Rows(vectors))
	products := linalg.Gram(vectors)
	for k, ratio := range g.Ratios {
		products.Data[k*products.Stride+k] += ratio / max(1-ratio, leastNarrowing)
		condition(products, k)
	}
	return each(upTo(len(m.slopes)), func(t int) float64 { return max(0, linalg.Row(products, rank+t)[rank+t]) })
}

// condition overwrites the lower triangle of a covariance, beyond k, with that given variable k.
func condition(covariance blas64.General, k int) {
	column := each(linalg.Rows(covariance), func(row []float64) float64 { return row[k] })
	for i := k + 1; i < covariance.Rows && column[k] > 0; i++ {
		floats.AddScaled(linalg.Row(covariance, i)[k+1:i+1], -column[i]/column[k], column[k+1:i+1])
	}
}
