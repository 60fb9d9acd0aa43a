package baseline

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Kalman is GMKI, the Gaussian mixture Kalman inversion of Chen, Huang, Huang,
// Reich and Stuart (2024), for Φ = |F|²/2. It splits the flow's step in two,
//
//	ρ ← ρ^(1-dt),   then   ρ ← ρ exp(-dt Φ)
//
// and approximates each half by its own rule.
type Kalman struct {
	F  func(x []float64) []float64
	Dt float64
	// Normals are the standard normal points of the first half, which runs no
	// model. Every component and step uses the same ones.
	Normals [][]float64
	// WeightFloor is the least weight that a step leaves a component, before
	// the weights are normalised.
	WeightFloor float64
}

// NewKalman returns GMKI in n dimensions, with the weight floor of its authors'
// code, which draws 10,000 normal points.
func NewKalman(f func([]float64) []float64, n, points int, rng *rand.Rand) Kalman {
	normals := make([][]float64, points)
	for j := range normals {
		for range n {
			normals[j] = append(normals[j], rng.NormFloat64())
		}
	}
	return Kalman{F: f, Dt: 0.5, Normals: normals, WeightFloor: 0.01}
}

// Step implements Method.
func (m Kalman) Step(q mixture.Mixture) (mixture.Mixture, error) {
	logWeights, components := make([]float64, q.Len()), make([]mixture.Gaussian, q.Len())
	for k := range components {
		logMass, spread, err := m.flatten(q, k)
		if err != nil {
			return q, err
		}
		next, potential, err := m.assimilate(spread)
		if err != nil {
			return q, err
		}
		logWeights[k], components[k] = logMass-m.Dt*potential, next
	}
	return floored(logWeights, components, m.WeightFloor), nil
}

// flatten matches a Gaussian to term k of ρ^(1-dt) = Σ w_k N_k ρ^(-dt). The points
// come from N(m_k, C_k / (1-dt)), which is that term where no other component overlaps.
func (m Kalman) flatten(q mixture.Mixture, k int) (logMass float64, g mixture.Gaussian, err error) {
	own, proposal := q.Components[k], q.Components[k].Scaled(1/math.Sqrt(1-m.Dt))
	points := make([][]float64, len(m.Normals))
	for j, z := range m.Normals {
		points[j] = proposal.At(z)
	}
	weights := moved(own.LogDensities(points), -m.Dt, q.LogDensities(points))
	floats.Sub(weights, proposal.LogDensities(points))
	total := linalg.LogSumExp(weights)

	n := q.Dim()
	mean, scatter := make([]float64, n), mat.NewDense(len(points), n, nil)
	for j, x := range points {
		weights[j] = math.Exp(weights[j] - total)
		floats.AddScaled(mean, weights[j], x)
	}
	for j, x := range points {
		floats.Scale(math.Sqrt(weights[j]), floats.SubTo(scatter.RawRowView(j), x, mean))
	}
	g, err = withCovariance(mean, product(scatter.T(), scatter))
	return q.LogWeights[k] + total, g, err
}

// assimilate is the unscented Kalman update of g by the observation F = 0, with
// noise I / dt. It also returns Φ at the mean, which stands for its expectation.
//
//	C -= C_xf S⁻¹ C_xf',   m -= C_xf S⁻¹ F(m),   S = C_ff + I / dt
func (m Kalman) assimilate(g mixture.Gaussian) (next mixture.Gaussian, potential float64, err error) {
	n, centre := g.Dim(), m.F(g.Mean)
	reach := math.Sqrt(min(float64(n), 4))
	// A row for each point m ± reach L e_i, times the root of its weight 1 / (2 reach²).
	dx, df := mat.NewDense(2*n, n, nil), mat.NewDense(2*n, len(centre), nil)
	for row := range 2 * n {
		z := make([]float64, n)
		z[row/2] = reach * float64(1-2*(row%2))
		x := g.At(z)
		floats.Scale(1/(math.Sqrt2*reach), floats.SubTo(dx.RawRowView(row), x, g.Mean))
		floats.Scale(1/(math.Sqrt2*reach), floats.SubTo(df.RawRowView(row), m.F(x), centre))
	}

	cross, innovation := product(df.T(), dx), identityPlus(m.Dt, product(df.T(), df)) // C_xf', and dt S
	var gain mat.Dense                                                                // (C_xf S⁻¹)' / dt
	if gain.Solve(innovation, cross) != nil {
		return g, 0, ErrUnstable
	}
	shift := product(gain.T(), mat.NewDense(len(centre), 1, centre)).RawMatrix().Data
	shrunk := moved(covariance(g).RawMatrix().Data, -m.Dt, product(gain.T(), cross).RawMatrix().Data)
	next, err = withCovariance(moved(g.Mean, -m.Dt, shift), mat.NewDense(n, n, shrunk))
	return next, linalg.Dot(centre, centre) / 2, err
}

func withCovariance(mean []float64, C *mat.Dense) (mixture.Gaussian, error) {
	data := C.RawMatrix().Data
	if !linalg.Finite(mean) || !linalg.Finite(data) || !linalg.Cholesky(len(mean), data) {
		return mixture.Gaussian{}, ErrUnstable
	}
	return mixture.Gaussian{Mean: mean, Factor: data}, nil
}
