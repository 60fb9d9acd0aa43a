package explain

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/io/store"
)

// Combinations are the axes of the posterior's covariance against the prior's.
type Combinations struct {
	// Informed counts the axes whose sd the data have at least halved.
	Informed int `json:"informed_combinations"`
	// Pinned start with the narrowest, and Free with the widest.
	Pinned []Combination `json:"pinned"`
	Free   []Combination `json:"free"`
	// Untouched are the parameters that keep nearly their prior's sd, even with all others known.
	Untouched []string `json:"untouched"`
	// Modes, if over 1, says that all this describes the heaviest of so many.
	Modes int `json:"modes"`
}

// Combination is one axis.
type Combination struct {
	// Width is its posterior sd over its prior sd.
	Width summary.Figure `json:"width"`
	// Terms are the weights of a pinned sum, or the sizes of a free move, by parameter. They are
	// in logarithms under a lognormal or loguniform prior. The low-rank route gives correlations.
	Terms map[string]summary.Figure `json:"terms"`
	Text  string                    `json:"text"`
}

const (
	informedWidth, untouchedWidth = 0.5, 0.85
	combinationsListed, mostTerms = 4, 6
	// A term under faintTerm of the largest goes unsaid.
	faintTerm = 0.2
	// Beyond mostWorded parameters on the low-rank route, a sum has too many terms to write out.
	mostWorded = 50
	axesDraws  = 4000
	axesStream = 0x61786573
)

func newCombinations(p *store.Posterior) Combinations {
	c := Combinations{Pinned: []Combination{}, Free: []Combination{}, Untouched: []string{}, Modes: len(p.Modes)}
	if p.LowRank != nil && p.Parameters() > mostWorded {
		c.addLowRank(p)
		return c
	}
	prior, err := p.Prior()
	if err != nil || p.Coordinates[0].Prior.Family == "" { // A residual model has no prior to compare with.
		return c
	}
	rng, n := rand.New(rand.NewPCG(p.Seed, axesStream)), p.Parameters()
	draws := p.Draws
	if len(p.Modes) > 1 {
		heaviest := p.Modes[0].Components
		draws = mixture.Weighted(pick(p.Mixture.LogWeights, heaviest), pick(p.Mixture.Components, heaviest)).Sample(rng, axesDraws)
	}
	if len(draws) < unitsPerVariable*n {
		return c
	}
	a := newAxes(p, p.Natural(draws...), prior)
	if !linalg.Finite(a.posterior.Data) {
		return c
	}
	touched := slices.DeleteFunc(upTo(n), a.untouched())
	for j := range n {
		if !slices.Contains(touched, j) {
			c.Untouched = append(c.Untouched, p.Coordinates[j].Name)
		}
	}
	if len(touched) > 0 {
		a.of(touched).describe(&c)
	}
	return c
}

// axes holds two covariances of parameters on their working scales, in units of scale.
type axes struct {
	coordinates      []target.Coordinate
	scale, middle    []float64
	posterior, prior blas64.General
}

func newAxes(p *store.Posterior, natural [][]float64, prior mixture.Structured) axes {
	const z90 = 1.6448536269514722
	n := prior.Dim()
	a := axes{coordinates: p.Coordinates[:n], prior: linalg.View(n, n, linalg.Identity(n))}
	correlate(prior, linalg.Rows(a.prior))
	columns := make([][]float64, n)
	for j, c := range a.coordinates {
		c = c.Marginal()
		at := func(z float64) float64 { return toWorking(c, c.ToNatural(c.Mean+z*c.SD)) }
		scale := (at(z90) - at(-z90)) / (2 * z90)
		columns[j] = each(natural, func(point []float64) float64 { return toWorking(c, point[j]) })
		a.scale, a.middle = append(a.scale, scale), append(a.middle, stat.Mean(columns[j], nil))
		centre(columns[j])
		floats.Scale(1/scale/math.Sqrt(float64(len(natural))), columns[j])
	}
	stacked := linalg.Stack(columns, len(natural))
	a.posterior = linalg.RowProducts(stacked, stacked)
	return a
}

// untouched compares the diagonals of the two precisions.
func (a axes) untouched() func(j int) bool {
	const jitter = 1e-12
	precisions := func(covariance blas64.General) []float64 {
		values, vectors := linalg.Eigen(covariance)
		diagonal := make([]float64, len(values))
		for k, vector := range linalg.Rows(vectors) {
			for j, x := range vector {
				diagonal[j] += x * x / max(values[k], jitter)
			}
		}
		return diagonal
	}
	after, before := precisions(a.posterior), precisions(a.prior)
	return func(j int) bool {
		return min(before[j]/after[j], linalg.Row(a.posterior, j)[j]) > untouchedWidth*untouchedWidth
	}
}

func (a axes) of(kept []int) axes {
	cut := func(m blas64.General) blas64.General {
		return linalg.Stack(each(kept, func(j int) []float64 { return pick(linalg.Row(m, j), kept) }), len(kept))
	}
	return axes{pick(a.coordinates, kept), pick(a.scale, kept), pick(a.middle, kept), cut(a.posterior), cut(a.prior)}
}

// describe solves C v = γ R v. The sum v·x has γ of its prior variance left, and R v is the move that changes it alone.
func (a axes) describe(c *Combinations) {
	const jitter, apart = 1e-10, 3
	values, white := linalg.Eigen(a.prior)
	for k, row := range linalg.Rows(white) {
		floats.Scale(1/math.Sqrt(max(values[k], jitter)), row)
	}
	ratios, turn := linalg.Eigen(linalg.RowProducts(linalg.Product(white, a.posterior), white))
	sums := linalg.Product(turn, white)
	moves := linalg.Product(sums, a.prior)
	widths := each(ratios, func(ratio float64) float64 { return math.Sqrt(max(0, ratio)) })
	last := len(widths) - 1
	for _, width := range widths {
		if width < informedWidth {
			c.Informed++
		}
	}
	// The loosest is worth a word even if it is informed, so long as it is far looser than the tightest.
	for k := 0; k <= last && k < combinationsListed && (widths[k] >= informedWidth || k == 0 && widths[0] > apart*widths[last]); k++ {
		c.Free = append(c.Free, a.free(linalg.Row(moves, k), widths[k]))
	}
	for k := last; k >= len(c.Free) && len(c.Pinned) < combinationsListed && widths[k] < informedWidth; k-- {
		c.Pinned = append(c.Pinned, a.pinned(linalg.Row(sums, k), widths[k]))
	}
}

// leading returns the largest terms of a vector, and how many of them are not faint.
func leading(vector []float64) (order []int, distinct int) {
	order = head(ranked(each(vector, math.Abs)), mostTerms)
	for distinct < len(order) && math.Abs(vector[order[distinct]]) >= faintTerm*math.Abs(vector[order[0]]) {
		distinct++
	}
	return order, distinct
}

// pinned words a sum by its leading terms, and gives the width of the sum as it is worded.
func (a axes) pinned(sum []float64, least float64) Combination {
	const slack = 1.5
	order, count := leading(sum)
	widthOf := func(terms []int) float64 {
		part, weights := a.of(terms), linalg.View(1, len(terms), pick(sum, terms))
		variance := func(m blas64.General) float64 { return linalg.Dot(linalg.Product(weights, m).Data, weights.Data) }
		return math.Sqrt(max(0, variance(part.posterior)/variance(part.prior)))
	}
	for count < len(order) && widthOf(order[:count]) > slack*least {
		count++
	}
	order = order[:count]
	c := Combination{Width: summary.Figure(widthOf(order)), Terms: map[string]summary.Figure{}}
	product := !slices.ContainsFunc(order, func(j int) bool { return !a.coordinates[j].Logarithmic() })
	formula, value := "", 0.0
	// Divisors come last, where they cannot be misread.
	like := func(j int) bool { return sum[j]*sum[order[0]] > 0 }
	for _, j := range slices.Concat(slices.DeleteFunc(slices.Clone(order), func(j int) bool { return !like(j) }), slices.DeleteFunc(slices.Clone(order), like)) {
		name, weight := a.coordinates[j].Name, sum[j]/a.scale[j]/(sum[order[0]]/a.scale[order[0]])
		c.Terms[name], value = summary.Figure(weight), value+weight*a.middle[j]
		formula += term(name, weight, product, a.coordinates[j].Logarithmic(), formula == "")
	}
	if product {
		value = math.Exp(value)
	}
	c.Text = fmt.Sprintf("%s is near %s, with %s of the prior's spread.", formula, summary.Figure(value).Digits(3), percent(c.Width))
	return c
}

// term words one factor of a product, or one term of a sum.
func term(name string, weight float64, product, logarithm, first bool) string {
	const nearlyOne = 0.005
	size, one := summary.Figure(math.Abs(weight)).Digits(3), math.Abs(math.Abs(weight)-1) < nearlyOne
	signs := [2]string{" + ", " - "}
	if logarithm && !product {
		name = "ln " + name
	}
	switch {
	case product && !one:
		name += "^" + size
	case !one:
		name = size + " " + name
	}
	if product {
		signs = [2]string{" * ", " / "}
	}
	switch {
	case first:
		return name
	case weight > 0:
		return signs[0] + name
	}
	return signs[1] + name
}

// free words a move of one posterior sd.
func (a axes) free(move []float64, width float64) Combination {
	order, count := leading(move)
	c := Combination{Width: summary.Figure(width), Terms: map[string]summary.Figure{}}
	var parts []string
	for _, j := range order[:count] {
		size := move[j] * a.scale[j] * math.Copysign(width, move[order[0]])
		verb, amount := "raising", summary.Figure(math.Abs(size)).Digits(2)
		if size < 0 {
			verb = "lowering"
		}
		if a.coordinates[j].Logarithmic() {
			amount = percent(summary.Figure(math.Abs(math.Expm1(size))))
		}
		c.Terms[a.coordinates[j].Name], parts = summary.Figure(size), append(parts, fmt.Sprintf("%s %s by %s", verb, a.coordinates[j].Name, amount))
	}
	c.Text = fmt.Sprintf("The data allow %s, which is %s of what the prior allows.", listed(parts), percent(c.Width))
	return c
}

// addLowRank names the parameters that go most closely with each of the narrowest directions.
func (c *Combinations) addLowRank(p *store.Posterior) {
	const named = 3
	g := p.LowRank
	for _, ratio := range g.Ratios {
		if ratio < informedWidth*informedWidth {
			c.Informed++
		}
	}
	n := g.Prior.Dim()
	shapes := slices.Collect(slices.Chunk(slices.Clone(g.Directions[:n*min(c.Informed, combinationsListed)]), n))
	if len(shapes) > 0 {
		correlate(g.Prior, shapes)
	}
	groups := Groups(p)
	for k, shape := range shapes {
		combination := Combination{Width: summary.Figure(math.Sqrt(g.Ratios[k])), Terms: map[string]summary.Figure{}}
		// A group is named once, by its closest member.
		closeness, lead := each(shape, math.Abs), map[int]string{}
		for _, group := range groups {
			for rank, member := range ranked(pick(closeness, group.Members)) {
				if j := group.Members[member]; rank == 0 {
					lead[j] = group.Name + " around "
				} else {
					closeness[j] = 0
				}
			}
		}
		order := head(ranked(closeness), named)
		var parts []string
		for _, j := range order {
			if name, r := p.Coordinates[j].Name, shape[j]*math.Copysign(1, shape[order[0]]); closeness[j] >= faintTerm*closeness[order[0]] {
				combination.Terms[name], parts = summary.Figure(r), append(parts, fmt.Sprintf("%s%s (correlation %.2f)", lead[j], name, r))
			}
		}
		combination.Text = fmt.Sprintf("A sum that goes with %s has %s of the prior's spread.", listed(parts), percent(combination.Width))
		c.Pinned = append(c.Pinned, combination)
	}
}

func percent(share summary.Figure) string { return (100 * share).Digits(2) + "%" }

func listed(parts []string) string {
	if last := len(parts) - 1; last > 0 {
		return strings.Join(parts[:last], ", ") + " and " + parts[last]
	}
	return strings.Join(parts, "")
}
