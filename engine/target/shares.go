package target

import (
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

// A vector with a Dirichlet prior is found by stick breaking (Connor and Mosimann,
// 1969). Element j takes the fraction v_j ~ beta(α_j, α_j+1 + ... + α_K) of what
// those before it have left, and its coordinate is the normal score of v_j. The
// last takes the rest, so its coordinate has no effect, and keeps its prior. It
// is there so that every parameter has one.

const dirichlet = "dirichlet"

// stick is the law of one element's fraction.
type stick struct {
	law
	// rest is the law of one minus the fraction. It is nil for the last element.
	rest law
	// before counts the vector's earlier elements, and others sums the α of all the other ones.
	before int
	others float64
}

// JoinShares completes, in place, the mappings of the coordinates with a Dirichlet
// prior, each of which depends on the whole of its vector. Bind does this itself.
func JoinShares(coordinates []Coordinate) {
	for _, vector := range shareVectors(coordinates) {
		later, earlier := make([]float64, len(vector)), 0.0
		for j := len(vector) - 2; j >= 0; j-- {
			later[j] = later[j+1] + vector[j+1].Prior.Args["alpha"]
		}
		for j := range vector {
			alpha := vector[j].Prior.Args["alpha"]
			s := &stick{law: uniform{0, 1}, before: j, others: earlier + later[j]}
			if j < len(vector)-1 {
				s.law, s.rest = newBeta(alpha, later[j]), newBeta(later[j], alpha)
			}
			vector[j].law, earlier = s, earlier+alpha
		}
	}
}

// shareVectors returns the runs of coordinates that have a Dirichlet prior and one name before the index.
func shareVectors(coordinates []Coordinate) (vectors [][]Coordinate) {
	for from, to := 0, 1; from < len(coordinates); from, to = to, to+1 {
		if coordinates[from].Prior.Family != dirichlet {
			continue
		}
		for to < len(coordinates) && coordinates[to].Prior.Family == dirichlet && vectorOf(coordinates[to].Name) == vectorOf(coordinates[from].Name) {
			to++
		}
		vectors = append(vectors, coordinates[from:to])
	}
	return vectors
}

// vectorOf returns k for k[2], and any other name as it is.
func vectorOf(name string) string {
	if open := strings.LastIndexByte(name, '['); open > 0 && strings.HasSuffix(name, "]") {
		return name[:open]
	}
	return name
}

// joinShares also refuses a share that is alone or correlated, and a noise level that is one.
func (r *resolved) joinShares(s Spec, mistakes *fault.List) {
	for _, vector := range shareVectors(r.parameters) {
		if name := vector[0].Name; len(vector) == 1 {
			at := match([]string{name}, s.ParameterNames())[0]
			mistakes.Addf(s.Parameters[at].Source, "parameter %q: a dirichlet prior is for a vector of shares that sum to one: add size = 2 or more", name)
		}
	}
	for b, block := range r.correlations.blocks {
		if i := slices.IndexFunc(block.Rows, func(row int) bool { return r.parameters[row].IsShare() }); i >= 0 {
			mistakes.Addf(r.correlations.stated[b].Source, "%q has a dirichlet prior, which sets its correlations already: leave it out", r.parameters[block.Rows[i]].Name)
		}
	}
	for _, level := range s.NoiseLevels {
		if level.Prior.Family == dirichlet {
			mistakes.Addf(level.Source, "the prior of %s cannot be dirichlet, which is for a vector of shares: use a lognormal or a beta prior", level.Name)
		}
	}
	JoinShares(r.parameters)
}

// Natural returns a point of the mixture in natural units. The point may stop
// short of the noise levels.
func Natural(coordinates []Coordinate, point []float64) []float64 {
	natural := make([]float64, len(point))
	for i, s := range point {
		natural[i] = coordinates[i].ToNatural(s)
	}
	breakSticks(coordinates, point, natural)
	return natural
}

// breakSticks turns the fractions among some values into shares.
func breakSticks(coordinates []Coordinate, point, values []float64) {
	left := 1.0
	for i, fraction := range values {
		s, isShare := coordinates[i].law.(*stick)
		switch {
		case !isShare:
			continue
		case s.rest == nil:
			values[i], left = left, 1
		case fraction > 0.5: // where 1 - fraction would lose digits
			values[i], left = left*fraction, left*Mapping{Transform: NormalScore, law: s.rest, upper: 1}.ToNatural(-point[i])
		default:
			values[i], left = left*fraction, left*(1-fraction)
		}
		values[i] = max(values[i], smallestNormal)
	}
}

// dependsFrom returns the first coordinate that the value of coordinate i depends on.
func dependsFrom(coordinates []Coordinate, i int) int {
	if s, isShare := coordinates[i].law.(*stick); isShare {
		return i - s.before
	}
	return i
}

// IsShare reports whether the value depends on other coordinates, as under a
// Dirichlet prior. Only Natural can then find it: ToNatural gives a fraction of the rest.
func (c Coordinate) IsShare() bool { return c.Prior.Family == dirichlet }

// TakesTheRest reports whether c is the last of its shares, and so has no effect.
func (c Coordinate) TakesTheRest() bool {
	s, isShare := c.law.(*stick)
	return isShare && s.rest == nil
}

// Marginal returns a coordinate for the value alone: for a share, the normal score
// under its beta marginal, and otherwise c itself.
func (c Coordinate) Marginal() Coordinate {
	if s, isShare := c.law.(*stick); isShare {
		a, b := c.Prior.Args["alpha"], s.others
		c.Prior, c.law = Prior{Family: "beta", Args: map[string]float64{"a": a, "b": b}}, newBeta(a, b)
	}
	return c
}
