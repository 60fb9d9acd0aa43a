package target

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/correlation"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// Correlation ties together the coordinates of some parameters, which are those in
// which their priors are Gaussian. Each parameter keeps its own prior as its
// marginal. It has exactly one of Field, Matrix and Ensemble.
type Correlation struct {
	// Parameters are in any order. Fixed and tied ones are passed over, and no
	// other may be in two correlations.
	Parameters []string
	Field      *Field
	// Matrix has a row and a column for each of the Parameters, and ones on its diagonal.
	Matrix [][]float64
	// Ensemble has three or more realisations of the Parameters, in natural units.
	Ensemble [][]float64
	// Shrinkage is the share of each correlation in the Ensemble that is put down to chance.
	// Zero has that estimated for each on its own, and [EvenShrinkage] for all alike.
	Shrinkage float64
	Source    string
}

// EvenShrinkage is how the results of the first releases read their ensembles.
const EvenShrinkage = -1

// correlations is the prior's correlation, beside Spec.PriorCovariance.
type correlations struct {
	// stated have only the free parameters, by their exact names and in their order.
	stated []Correlation
	blocks []correlation.Block
}

func (r *resolved) resolveCorrelations(s Spec, mistakes *fault.List) {
	if len(s.Correlations) == 0 {
		return
	}
	owners := make([]string, len(r.parameters))
	for _, row := range r.prior.rows {
		owners[row] = s.PriorCovariance.name()
	}
	for _, c := range s.Correlations {
		before := mistakes.Len()
		c, rows := c.overFree(s, mistakes)
		if taken := slices.IndexFunc(rows, func(row int) bool { return owners[row] != "" }); taken >= 0 {
			mistakes.Addf(c.Source, "%q is already correlated with others by %s: a parameter can be in only one field, correlation or ensemble",
				c.Parameters[taken], owners[rows[taken]])
		}
		if mistakes.Len() > before || len(rows) == 0 {
			continue
		}
		for _, row := range rows {
			owners[row] = cmp.Or(c.Source, "an earlier correlation")
		}
		block, err := c.block(rows, r.parameters, &r.warnings)
		if err != nil {
			mistakes.Addf(c.Source, "%w", err)
			continue
		}
		r.correlations.stated, r.correlations.blocks = append(r.correlations.stated, c), append(r.correlations.blocks, block)
	}
}

// overFree returns c over the free parameters alone, and their rows among all such.
func (c Correlation) overFree(s Spec, mistakes *fault.List) (Correlation, []int) {
	if err := c.checkShape(); err != nil {
		mistakes.Addf(c.Source, "%w", err)
		return c, nil
	}
	checkNames("parameter", c.Parameters, func(name string) (string, string) { return name, c.Source }, mistakes)
	names := s.ParameterNames()
	found, places := match(c.Parameters, names), slices.Repeat([]int{-1}, len(names))
	spare := unmatched(names, found)
	for place, i := range found {
		if i < 0 {
			mistakes.Addf(c.Source, "%q is not one of the parameters%s: correct it, or remove it", c.Parameters[place], nearest(c.Parameters[place], spare, names, mistakes))
			continue
		}
		places[i] = place
	}
	var rows, kept []int
	c.Parameters = nil
	row := 0
	for i, p := range s.Parameters {
		if !p.free() {
			continue
		}
		if places[i] >= 0 {
			rows, kept, c.Parameters = append(rows, row), append(kept, places[i]), append(c.Parameters, p.Name)
		}
		row++
	}
	columns := func(values []float64) []float64 { return pick(values, kept) }
	switch {
	case c.Field != nil:
		field := *c.Field
		field.Points, c.Field = pick(field.Points, kept), &field
	case c.Matrix != nil:
		c.Matrix = collect(pick(c.Matrix, kept), columns)
	default:
		c.Ensemble = collect(c.Ensemble, columns)
	}
	return c, rows
}

func pick[T any](items []T, chosen []int) []T {
	return collect(chosen, func(i int) T { return items[i] })
}

func (c Correlation) checkShape() error {
	n, kinds := len(c.Parameters), 0
	for _, given := range []bool{c.Field != nil, c.Matrix != nil, c.Ensemble != nil} {
		if given {
			kinds++
		}
	}
	ragged := func(row []float64) bool { return len(row) != n }
	const fewestRealisations = 3
	switch {
	case kinds != 1:
		return errors.New("a correlation needs exactly one of a field, a matrix and an ensemble")
	case c.Field != nil && len(c.Field.Points) != n:
		return fmt.Errorf("the field has %d points for %d parameters", len(c.Field.Points), n)
	case c.Matrix != nil && (len(c.Matrix) != n || slices.ContainsFunc(c.Matrix, ragged)):
		return errors.New("the correlation must be square, with one name for each row")
	case c.Ensemble != nil && (len(c.Ensemble) < fewestRealisations || slices.ContainsFunc(c.Ensemble, ragged)):
		return fmt.Errorf("an ensemble needs %d or more realisations, each with a value for every parameter", fewestRealisations)
	case !(c.Shrinkage >= 0 && c.Shrinkage <= 1) && c.Shrinkage != EvenShrinkage:
		return fmt.Errorf("the shrinkage is %v: it must be between 0 and 1", c.Shrinkage)
	}
	return nil
}

// block checks c, which is over the given rows of the coordinates.
func (c Correlation) block(rows []int, coordinates []Coordinate, warnings *[]string) (correlation.Block, error) {
	switch {
	case c.Field != nil:
		return correlation.NewBlock(rows, c.Field.root), c.Field.validate(c.Parameters)
	case c.Matrix != nil:
		root, err := c.factorMatrix(warnings)
		return correlation.NewBlock(rows, func() correlation.Root { return root }), err
	}
	scores, err := c.scores(pick(coordinates, rows))
	return correlation.NewBlock(rows, func() correlation.Root {
		realisations := linalg.View(len(c.Ensemble), len(rows), scores)
		if c.Shrinkage != 0 {
			return correlation.Shrunk(realisations, c.Shrinkage)
		}
		return correlation.Ensemble(realisations)
	}), err
}

func (c Correlation) factorMatrix(warnings *[]string) (correlation.Root, error) {
	// slack allows for a matrix that was saved with four digits.
	const slack = 1e-3
	n, names := len(c.Matrix), c.Parameters
	lower := make([]float64, n*n)
	for i, row := range c.Matrix {
		if !(math.Abs(row[i]-1) <= slack) {
			return nil, fmt.Errorf("this is no correlation matrix: it has %v on the diagonal for %q, where there must be 1", row[i], names[i])
		}
		for j, one := range row[:i] {
			switch other := c.Matrix[j][i]; {
			case !(math.Abs(one-other) <= slack):
				return nil, fmt.Errorf("the correlation is not symmetric: it gives both %v and %v for %q and %q", other, one, names[j], names[i])
			case math.Abs(one) > 1:
				return nil, fmt.Errorf("this is no correlation matrix: it gives %v for %q and %q, which must be between -1 and 1", one, names[j], names[i])
			default:
				lower[i*n+j] = one/2 + other/2
			}
		}
		lower[i*n+i] = 1
	}
	root, nugget := correlation.Dense(n, lower)
	if root == nil {
		return nil, errors.New("the correlation is not positive definite, so its entries contradict each other: check them, or save it with more digits")
	}
	if nugget > 0 {
		*warnings = append(*warnings, fmt.Sprintf("%s is singular to its last digits, so every correlation in it was lowered by a share of %g", cmp.Or(c.Source, "the correlation"), nugget))
	}
	return root, nil
}

// scores returns the ensemble in prior sds from the prior's mean, row-major.
func (c Correlation) scores(coordinates []Coordinate) ([]float64, error) {
	// Realisations are often clipped to the bounds, which are infinitely far out.
	const atBound = 3
	n := len(coordinates)
	scores, varies := make([]float64, len(c.Ensemble)*n), make([]bool, n)
	for k, realisation := range c.Ensemble {
		for j, x := range realisation {
			q := &coordinates[j]
			if !finite(x) {
				return nil, fmt.Errorf("realisation %d has %v for %q: it must be a finite number", k+1, x, q.Name)
			}
			score := (q.FromNatural(min(max(x, q.lower), q.upper)) - q.Mean) / q.SD
			if !finite(score) {
				score = math.Copysign(atBound, score)
			}
			scores[k*n+j], varies[j] = score, varies[j] || k > 0 && score != scores[j]
		}
	}
	if j := slices.Index(varies, false); j >= 0 {
		return nil, fmt.Errorf("%q does not vary within its bounds from one realisation to the next: fix it, or leave it out of the ensemble", coordinates[j].Name)
	}
	return scores, nil
}

// densePrior returns the factor of the prior's whole covariance.
func (r resolved) densePrior() whitener {
	sds := collect(r.parameters, func(c Coordinate) float64 { return c.SD })
	if len(r.correlations.blocks) == 0 {
		return newWhitener(sds, r.prior)
	}
	n := len(sds)
	factor := r.correlation().Factor()
	for i, sd := range sds {
		for j := range i + 1 {
			factor[i*n+j] *= sd
		}
	}
	return newWhitener(sds, block{rows: indices(n), factor: factor})
}

// correlation returns that of all the parameters' coordinates.
func (r resolved) correlation() correlation.Matrix {
	m := correlation.Matrix{Dim: len(r.parameters), Blocks: r.correlations.blocks}
	if n := len(r.prior.rows); n > 0 {
		m.Blocks = append(slices.Clip(m.Blocks), correlation.NewBlock(r.prior.rows, func() correlation.Root {
			factor := slices.Clone(r.prior.factor)
			for i, sd := range r.prior.sds() {
				for j := range i + 1 {
					factor[i*n+j] /= sd
				}
			}
			return correlation.Triangular(n, factor)
		}))
	}
	return m
}
