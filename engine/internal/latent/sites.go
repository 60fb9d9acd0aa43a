package latent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/internal/base/likelihood"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Where a few data each decide a direction, the shape of their noise is the posterior's, and its
// curvature at the mode says little of its spread. So each such datum is replaced by a Gaussian
// one that gives its prediction the same mean and variance (expectation propagation; Minka, 2001).

const (
	// Each sweep takes siteDamping of the change. They end when no moment is off by settledSites sds.
	siteDamping, settledSites, mostSiteSweeps = 0.5, 0.02, 40
	// Moments are sums over nodesPerSD nodes to an sd, for nodeReach sds to each side.
	nodesPerSD, nodeReach = 6, 8
	// An outlier would widen the posterior, which no datum can. It has leastPrecision of the posterior's instead.
	leastPrecision = 1e-7
)

// site stands for the energy precision r²/2 - pull r of one residual r.
type site struct {
	row             int
	precision, pull float64
}

// Sites are the Gaussian data that stand in for all whose noise is independent and not Gaussian.
type Sites []site

// independent splits a likelihood into the terms that sites can replace, and the series that they cannot.
func independent(l likelihood.Likelihood) (single, series likelihood.Likelihood) {
	for _, term := range l {
		if term.Correlation == likelihood.Known(0) {
			single = append(single, term)
		} else {
			series = append(series, term)
		}
	}
	return single, series
}

// Unmatched counts the data whose noise is not Gaussian, and still enters by its curvature alone.
func (n Noise) Unmatched() (rows int) {
	_, series := independent(n.Likelihood)
	for _, term := range series {
		if term.Family != likelihood.Normal || term.Relative != likelihood.Known(0) {
			rows += len(term.Data)
		}
	}
	return rows
}

// With returns the problem in which the sites have replaced their data.
func (p Problem) With(sites Sites) Problem {
	if len(sites) == 0 {
		return p
	}
	_, p.Likelihood = independent(p.Likelihood)
	p.Residuals, p.Response = sites.Residuals(p.Residuals), linalg.Stack(linalg.Rows(p.Response), len(p.Residuals))
	for _, row := range linalg.Rows(p.Response) {
		for _, s := range sites {
			row[s.row] *= math.Sqrt(s.precision)
		}
	}
	return p
}

// Residuals returns those of the sites, and of all other data as they are.
func (sites Sites) Residuals(residuals []float64) []float64 {
	residuals = slices.Clone(residuals)
	for _, s := range sites {
		residuals[s.row] = (s.precision*residuals[s.row] - s.pull) / math.Sqrt(s.precision)
	}
	return residuals
}

// Match improves on a solution from Solve. What it returns solves p.With(sites).
func (p Problem) Match(s Solution) (Solution, Sites) {
	single, _ := independent(p.Likelihood)
	if len(single) == 0 || len(s.Mode) == 0 {
		return s, nil
	}
	theta, _ := p.Theta(s.Levels)
	sites := firstSites(single, theta, p.Predict(s.Mode))
	for sweep, settled := 0, false; ; sweep++ {
		if s = p.With(sites).Solve(s.Levels, s.Mode); settled || sweep == mostSiteSweeps {
			return s, sites
		}
		means, sds := p.Predict(s.Mode), s.predictiveSDs(p.Response)
		settled = sites.improve(means, sds, func(residuals, energies []float64) { single.Pointwise(theta, residuals, energies) }) < settledSites
	}
}

// firstSites are those of Gauss and Newton.
func firstSites(l likelihood.Likelihood, theta, residuals []float64) (sites Sites) {
	const step = 1e-4
	m := len(residuals)
	widths, here, there := make([]float64, m), make([]float64, m), make([]float64, m)
	l.Widths(theta, residuals, widths)
	l.Deviances(theta, residuals, here)
	l.Deviances(theta, floats.AddScaledTo(make([]float64, m), residuals, step, widths), there)
	for _, row := range l.Rows() {
		slope := (there[row] - here[row]) / (step * widths[row])
		precision := max(slope*slope, leastPrecision*leastPrecision/(widths[row]*widths[row]))
		sites = append(sites, site{row, precision, precision*residuals[row] - slope*here[row]})
	}
	return sites
}

// predictiveSDs returns the sd of each residual.
func (s Solution) predictiveSDs(response blas64.General) []float64 {
	white, sds := linalg.Stack(linalg.Rows(response), response.Cols), make([]float64, response.Cols)
	blas64.Trsm(blas.Left, blas.NoTrans, 1, s.factor, white)
	for _, row := range linalg.Rows(white) {
		for i, value := range row {
			sds[i] += value * value
		}
	}
	for i, variance := range sds {
		sds[i] = math.Sqrt(variance)
	}
	return sds
}

// moments are sums of weights, over a common factor that keeps them finite.
type moments struct{ logFactor, total, first, second float64 }

func (m *moments) add(z, logWeight float64) {
	if math.IsNaN(logWeight) || math.IsInf(logWeight, 0) {
		return
	}
	if m.total == 0 || logWeight > m.logFactor {
		shrink := math.Exp(min(0, m.logFactor-logWeight))
		*m = moments{logWeight, m.total * shrink, m.first * shrink, m.second * shrink}
	}
	weight := math.Exp(logWeight - m.logFactor)
	m.total, m.first, m.second = m.total+weight, m.first+weight*z, m.second+weight*z*z
}

// improve swaps each site for its datum, and moves it towards the moments that this gives the
// residual, in z = (r - mean) / sd. It returns the most by which one was off.
func (sites Sites) improve(means, sds []float64, pointwise func(residuals, energies []float64)) (off float64) {
	sums, residuals, energies := make([]moments, len(sites)), make([]float64, len(means)), make([]float64, len(means))
	// In z, a site has the precision τ and the pull ν.
	inZ := func(s site) (tau, nu float64) {
		return min(1, s.precision*sds[s.row]*sds[s.row]), (s.pull - s.precision*means[s.row]) * sds[s.row]
	}
	for node := -nodeReach * nodesPerSD; node <= nodeReach*nodesPerSD; node++ {
		z := float64(node) / nodesPerSD
		pointwise(floats.AddScaledTo(residuals, means, z, sds), energies)
		for i, s := range sites {
			tau, nu := inZ(s)
			sums[i].add(z, -(1-tau)*z*z/2-nu*z-energies[s.row])
		}
	}
	for i, s := range sites {
		m, sd := sums[i], sds[s.row]
		if m.total == 0 || !(sd*sd*s.precision > 0) {
			continue
		}
		mean := m.first / m.total
		variance := max(m.second/m.total-mean*mean, 1.0/(nodesPerSD*nodesPerSD))
		tau, nu := inZ(s)
		rise := max(1/variance-1, leastPrecision-tau)
		tau, nu = tau+siteDamping*rise, nu+siteDamping*mean*(1+rise)
		sites[i].precision = max(tau, leastPrecision/2) / (sd * sd)
		sites[i].pull = nu/sd + sites[i].precision*means[s.row]
		off = max(off, math.Abs(mean), math.Abs(rise)/2)
	}
	return off
}

// limits calls visit with each censored datum, and the width of its noise.
func (n Noise) limits(levels, residuals []float64, visit func(row int, side, width float64)) {
	var widths []float64
	for _, term := range n.Likelihood {
		for _, d := range term.Data {
			if d.Side == likelihood.Exact {
				continue
			}
			if widths == nil {
				theta, _ := n.Theta(levels)
				widths = make([]float64, len(residuals))
				n.Likelihood.Widths(theta, residuals, widths)
			}
			visit(d.Row, float64(d.Side), widths[d.Row])
		}
	}
}

// AtRisk moves each censored residual towards its limit, by as far as it may plausibly go.
// Well inside, its energy has no slope, though the datum rules out some of the prior.
func (n Noise) AtRisk(levels, residuals []float64, reach func(row int) float64) []float64 {
	moved := slices.Clone(residuals)
	n.limits(levels, residuals, func(row int, side, _ float64) {
		if inside := side * residuals[row]; inside > 0 {
			moved[row] = side * max(0, inside-reach(row))
		}
	})
	return moved
}

// WithinLimits moves a draw that a Gaussian's tail has taken far past a censored value back to
// it, by the shortest way in posterior sds.
func (s Solution) WithinLimits(p Problem, w []float64) []float64 {
	const tolerated, mostMoves = 2, 50 // widths of the noise
	w = slices.Clone(w)
	for range mostMoves {
		residuals, worst, furthest := p.Predict(w), -1, float64(tolerated)
		p.limits(s.Levels, residuals, func(row int, side, width float64) {
			if past := -side * residuals[row] / width; past > furthest {
				worst, furthest = row, past
			}
		})
		if worst < 0 {
			break
		}
		way := make([]float64, len(w))
		for k := range way {
			way[k] = p.Response.Data[k*p.Response.Stride+worst]
		}
		blas64.Trsv(blas.NoTrans, s.factor, linalg.Vector(way))
		// A limit that is many sds away conflicts with the other data, and must show as a misfit.
		const mostSDs = 3
		sd, change := linalg.Norm(way), -residuals[worst]*(1-1/furthest)
		if !(math.Abs(change) < mostSDs*sd) {
			break
		}
		blas64.Trsv(blas.Trans, s.factor, linalg.Vector(way))
		floats.AddScaled(w, change/(sd*sd), way)
	}
	return w
}
