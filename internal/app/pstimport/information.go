package pstimport

import (
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/partition"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/io/pest"
)

// An equation a·x = b of weight w adds w² (a·x - b)² to PEST's objective function.
// All of them together are a Gaussian prior with the precision Q = Σ w² a a' and
// the mean Q⁻¹ Σ w² a b.

// mostLinked parameters have a covariance of 150 MB.
const mostLinked = 3000

// equation says that Σ factors[k] x[parameters[k]] = value, give or take 1.
type equation struct {
	parameters []int
	factors    []float64
	value      float64
}

// readPriorInformation gives parameters the priors that the equations state, and
// returns the covariance of those that they link.
func (im *importer) readPriorInformation() (linked pest.Covariance) {
	if im.forIES && slices.ContainsFunc(im.PriorInformation, func(o pest.Observation) bool { return o.Weight > 0 }) {
		im.notef("The case has options for pestpp-ies, which ignores prior information, so that is not used here either. To use it, remove the options that start with ies_, and import again.")
		return nil
	}
	equations := im.weighedEquations()
	if len(equations) == 0 {
		return nil
	}
	groups := partition.New(len(im.Parameters))
	for _, e := range equations {
		for _, at := range e.parameters {
			groups.Join(e.parameters[0], at)
		}
	}
	startingWith := map[int][]equation{}
	for _, e := range equations {
		startingWith[e.parameters[0]] = append(startingWith[e.parameters[0]], e)
	}
	for _, members := range groups.Groups() {
		var own []equation
		for _, at := range members {
			own = append(own, startingWith[at]...)
		}
		switch {
		case len(own) == 0:
		case len(members) > mostLinked:
			im.leaveUnlinked(members, startingWith)
		default:
			if b := im.solve(members, own); len(b.Names) > 1 {
				linked = append(linked, b)
			}
		}
	}
	im.notePriorInformation(len(linked) > 0)
	return linked
}

func (im *importer) leaveUnlinked(members []int, startingWith map[int][]equation) {
	im.notef("To do: prior information links %q with %d other parameters, more than the %d that can be solved for. Only their preferred values were taken: "+
		"state how they are correlated with [[prior.fields]].", im.Parameters[members[0]].Name, len(members)-1, mostLinked)
	for _, at := range members {
		if alone := slices.DeleteFunc(startingWith[at], func(e equation) bool { return len(e.parameters) > 1 }); len(alone) > 0 {
			im.solve([]int{at}, alone)
		}
	}
}

func (im *importer) notePriorInformation(linked bool) {
	if stated := im.withPrior(fromEquations, fromBoundsAndEquations); len(stated) > 0 {
		im.notef("Prior information became the priors of %s, in place of those from their bounds: each equation holds with sd = 1/weight. The bounds still cut them off. "+
			"PEST and pestpp-glm use it too, but pestpp-ies ignores it.", suggest.List(stated))
	}
	if linked {
		im.notef("Equations with several parameters became correlations. Where bounds cut deep into such priors, the equations hold only roughly.")
	}
	if open := im.withPrior(fromBoundsAndEquations); len(open) > 0 {
		im.notef("The equations leave the level of %s open, so their initial values and bounds give that.", suggest.List(open))
	}
	if im.regularised {
		im.notef("PEST scales the weights of regularisation until the fit is as close as PHIMLIM asks. Here they count as they stand: " +
			"see that the priors are as wide as you believe, since they decide how wide the posterior is.")
	}
}

// weighedEquations returns those that count, and says why any other does not.
func (im *importer) weighedEquations() (equations []equation) {
	skipped := map[string][]string{}
	plain := make(map[string]equation, len(im.Sums))
	for i, o := range im.PriorInformation {
		if e, obstacle := im.equation(o, im.Sums[i]); o.Weight > 0 && obstacle != "" {
			skipped[obstacle] = append(skipped[obstacle], o.Name)
		} else if o.Weight > 0 && len(e.parameters) > 0 {
			plain[o.Name] = e
		}
	}
	for _, obstacle := range slices.Sorted(maps.Keys(skipped)) {
		im.notef("To do: the prior information %s is not used, as it %s.", suggest.List(skipped[obstacle]), obstacle)
	}
	for _, b := range im.groupCovariances(im.PriorInformation) {
		var rows []int
		var members []equation
		for i, name := range b.Names {
			if e, counts := plain[name]; counts {
				rows, members = append(rows, i), append(members, e)
				delete(plain, name)
			}
		}
		if len(rows) > 0 {
			equations = append(equations, im.whiten(members, within(b, rows))...)
		}
	}
	for i, o := range im.PriorInformation {
		if _, counts := plain[o.Name]; !counts {
			continue
		}
		if e, obstacle := im.equation(o, im.Sums[i]); obstacle == "" && o.Weight > 0 && len(e.parameters) > 0 {
			blas64.Scal(o.Weight, linalg.Vector(e.factors))
			e.value *= o.Weight
			equations = append(equations, e)
		}
	}
	return equations
}

// equation states a sum in terms of the estimated parameters, or says what stands in the way.
func (im *importer) equation(o pest.Observation, sum []pest.Term) (e equation, obstacle string) {
	if o.OneSided {
		return e, "is an inequality: state it under [[constraints]]"
	}
	e.value = o.Value
	for _, term := range sum {
		at, known := im.find(term.Parameter)
		if !known {
			return e, "names parameters that the case lacks"
		}
		p, factor := im.Parameters[at], term.Factor
		value := p.Value
		if p.Transform == "tied" {
			at, _ = im.find(p.Parent)
			value /= im.Parameters[at].Value // the ratio
		}
		if term.Log {
			value = math.Log10(value)
		}
		held := !isEstimated(im.Parameters[at])
		switch {
		case held, p.Transform == "tied" && term.Log:
			e.value -= factor * value
		case p.Transform == "tied":
			factor *= value
		}
		switch {
		case held || factor == 0:
		case term.Log != (im.Parameters[at].Transform == "log") || !linalg.Finite([]float64{e.value, factor}):
			return e, "takes the logarithm of a parameter that is not a log parameter, or the other way round"
		case im.priors[at].source >= fromCovariance:
			return e, "concerns parameters whose prior the covariance or the ensemble gives"
		default:
			e.parameters, e.factors = append(e.parameters, at), append(e.factors, factor)
		}
	}
	return e, ""
}

// whiten multiplies equations whose errors have the covariance L L' by L⁻¹.
func (im *importer) whiten(equations []equation, b pest.Block) (whitened []equation) {
	n, factor := len(equations), slices.Concat(b.Values...)
	if !linalg.Cholesky(n, factor) {
		im.refusals.Addf(b.Source, "the covariance of %s is not positive definite: save it with more digits, or add a little to its diagonal", suggest.List(b.Names))
		return nil
	}
	var parameters []int
	for _, e := range equations {
		parameters = append(parameters, e.parameters...)
	}
	parameters = slices.Compact(slices.Sorted(slices.Values(parameters)))
	width := len(parameters)
	system := linalg.Matrix(n, width+1)
	for i, row := range linalg.Rows(system) {
		for k, at := range equations[i].parameters {
			column, _ := slices.BinarySearch(parameters, at)
			row[column] += equations[i].factors[k]
		}
		row[width] = equations[i].value
	}
	blas64.Trsm(blas.Left, blas.NoTrans, 1, linalg.Lower(n, factor), system)
	for _, row := range linalg.Rows(system) {
		whitened = append(whitened, equation{parameters, row[:width], row[width]})
	}
	return whitened
}

// solve sets the priors of some parameters, in ascending order, from all the equations that concern them.
func (im *importer) solve(members []int, equations []equation) (b pest.Block) {
	n := len(members)
	precision, sides := make([]float64, n*n), linalg.Matrix(1, n)
	anchored := make([]bool, n)
	for _, e := range equations {
		rows := make([]int, len(e.parameters))
		for k, at := range e.parameters {
			rows[k], _ = slices.BinarySearch(members, at)
		}
		for k, i := range rows {
			sides.Data[i] += e.factors[k] * e.value
			for l, j := range rows {
				precision[i*n+j] += e.factors[k] * e.factors[l]
			}
		}
		anchored[rows[0]] = anchored[rows[0]] || len(rows) == 1
	}
	from := fromEquations
	if isSingular(n, precision) {
		// Shared out like this, the bounds give each open direction the spread of one parameter.
		from = fromBoundsAndEquations
		share := float64(max(1, n-len(equations))) / float64(n)
		for i, at := range members {
			if own := im.priors[at]; !anchored[i] || n == 1 {
				precision[i*n+i] += share / (own.sd * own.sd)
				sides.Data[i] += share / (own.sd * own.sd) * own.mean
			}
		}
	}
	if !linalg.SolveAndInvert(precision, sides) {
		im.refusals.Addf(im.Parameters[members[0]].Source, "the prior information on %q cannot be solved for a prior: check its factors and weights", im.Parameters[members[0]].Name)
		return b
	}
	b.Values = linalg.Rows(linalg.View(n, n, precision))
	for i, at := range members {
		im.priors[at], b.Names = gaussian{from, sides.Data[i], math.Sqrt(b.Values[i][i])}, append(b.Names, im.Parameters[at].Name)
	}
	return b
}

func isSingular(n int, precision []float64) bool {
	// What is left of a diagonal entry, once the earlier rows are eliminated, may be rounding error.
	const rounding = 1e-9
	factor := slices.Clone(precision)
	if !linalg.Cholesky(n, factor) {
		return true
	}
	for i := range n {
		if factor[i*n+i]*factor[i*n+i] < rounding*precision[i*n+i] {
			return true
		}
	}
	return false
}

// groupCovariances reads the files that "* observation groups" names for groups of these rows.
func (im *importer) groupCovariances(rows []pest.Observation) (all pest.Covariance) {
	for _, group := range im.Covariances {
		var members []string
		for _, o := range rows {
			if strings.EqualFold(o.Group, group.Name) {
				members = append(members, o.Name)
			}
		}
		if len(members) == 0 {
			continue
		}
		blocks, err := pest.ReadGroupCovariance(im.named(group.Value), members)
		if err != nil {
			im.refusals.Addf(group.Source, "the covariance of the group %q: %w", group.Name, err)
		}
		all = append(all, blocks...)
		im.notef("%s, not the weights, gave the covariance of the group %q.", group.Value, group.Name)
	}
	return all
}
