package baseline

import (
	"math"
	"math/rand/v2"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Node is a point of a quadrature rule.
type Node struct {
	Point  []float64
	Weight float64
}

// Rule returns the nodes for an expectation under a Gaussian.
type Rule func(g mixture.Gaussian) []Node

// MeanPoint is exact for linear functions.
func MeanPoint(g mixture.Gaussian) []Node { return []Node{{g.Mean, 1}} }

// Unscented has 2n + 1 points, and is exact for cubics and for the fourth
// power along each axis of the factor.
func Unscented(g mixture.Gaussian) []Node {
	nodes := []Node{{g.Mean, 1 - float64(g.Dim())/3}}
	for i := range g.Dim() {
		for _, side := range []float64{-1, 1} {
			z := make([]float64, g.Dim())
			z[i] = side * math.Sqrt(3)
			nodes = append(nodes, Node{g.At(z), 1.0 / 6})
		}
	}
	return nodes
}

// MonteCarlo takes count fresh draws each time.
func MonteCarlo(rng *rand.Rand, count int) Rule {
	return func(g mixture.Gaussian) []Node {
		nodes := make([]Node, count)
		for j := range nodes {
			nodes[j] = Node{g.Draw(rng), 1 / float64(count)}
		}
		return nodes
	}
}

// Integrand is log ρ + Φ, and the way to take its expectations.
type Integrand struct {
	Phi  Potential
	Rule Rule
	// EntropyRule, when set, integrates log ρ on other nodes than Φ. The exact
	// answer is then no longer a fixed point.
	EntropyRule Rule
}

// expectations returns E_k of log ρ + Φ and of its derivatives, for each component k.
func (f Integrand) expectations(q mixture.Mixture) []jet {
	entropy, sums := logDensity(q), make([]jet, q.Len())
	for k, g := range q.Components {
		sums[k] = newJet(q.Dim())
		nodes := f.Rule(g)
		for _, node := range nodes {
			sums[k].add(node.Weight, f.Phi.jet(node.Point))
		}
		if f.EntropyRule != nil {
			nodes = f.EntropyRule(g)
		}
		for _, node := range nodes {
			sums[k].add(node.Weight, entropy(node.Point))
		}
	}
	return sums
}
