// Package likelihood is the chance of observations given a model's predictions,
// for noise that is more than Gaussian of a constant size.
//
// A prediction g of an observation y arrives as a residual: (y - g) / Unit for
// a measurement, and 2(√y - √g) for a count, on which scale Poisson noise has
// an sd of 1, or a ShareResidual. None depends on the noise's parameters, so changing those costs
// no model run. The unknown ones arrive as the list θ.
package likelihood

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Family is a distribution of the noise.
type Family string

// The families, as problem files name them.
const (
	Normal           Family = "normal"
	Student          Family = "student"
	Laplace          Family = "laplace"
	Poisson          Family = "poisson"
	NegativeBinomial Family = "negative_binomial"
	Binomial         Family = "binomial"
)

// Families lists them all.
func Families() []Family {
	return []Family{Normal, Student, Laplace, Poisson, NegativeBinomial, Binomial}
}

// Counts reports whether the family is one of whole numbers.
func (f Family) Counts() bool { return f == Poisson || f == NegativeBinomial || f == Binomial }

// Parameter is a number of the noise. Its zero value is a known zero.
type Parameter struct {
	value float64
	// place is one more than its index in θ, or zero if it is known.
	place int
}

// Known returns the parameter with that value.
func Known(value float64) Parameter { return Parameter{value: value} }

// Unknown returns the parameter θ[index].
func Unknown(index int) Parameter { return Parameter{place: index + 1} }

func (p Parameter) known() bool { return p.place == 0 }
func (p Parameter) zero() bool  { return p == Parameter{} }

func (p Parameter) at(theta []float64) float64 {
	if p.known() {
		return p.value
	}
	return theta[p.place-1]
}

// add adds to the parameter's entry in a list like θ, if it has one.
func (p Parameter) add(list []float64, amount float64) {
	if !p.known() {
		list[p.place-1] += amount
	}
}

// Side says where the true observation lies.
type Side int

// The sides. For a count, Below includes the value and Above does not.
const (
	Exact Side = 0
	Below Side = 1
	Above Side = -1
	// Within is from Low to High, both included. Value is then only the origin of the residual.
	Within Side = 2
)

// Datum is one observation.
type Datum struct {
	// Row is the place of its residual.
	Row       int
	Value     float64
	Side      Side
	Low, High float64
	// Trials is the number of which a binomial count is the successes. Such a count is Exact.
	Trials float64
	// Unit and SD are those of a measurement. SD is the part that does not grow with the prediction.
	Unit float64
	SD   Parameter
	// Gap is the time since the datum before, in a term with a Correlation.
	Gap float64
}

// Term is observations that share a kind of noise. Different terms are independent.
type Term struct {
	Family Family
	Data   []Datum
	// Shape is Student's degrees of freedom, or the negative binomial's dispersion.
	Shape Parameter
	// Extra is added to each SD, in quadrature.
	Extra Parameter
	// Relative times the prediction is added to each SD: in quadrature, or else Linear.
	Relative Parameter
	Linear   bool
	// Correlation is between the standardised errors of data one unit of time apart.
	Correlation Parameter
}

// Likelihood is the product of its terms. Rows that no term has are not its business.
type Likelihood []Term

// Gradient receives derivatives, which are added to what it holds.
type Gradient struct{ Residuals, Theta []float64 }

// Score says how far out an observation lies, as a standard normal variable with
// the same tail (Dunn and Smyth, 1996). A count or a censored value fixes only an
// interval of that variable, so it has a Mean and a MeanSquare.
type Score struct{ Mean, MeanSquare float64 }

// law is a term at given values of its parameters.
type law interface {
	// energy returns -log p. It adds to the gradient and writes each row's own
	// part, unless they are nil.
	energy(residuals []float64, gradient *Gradient, parts []float64) float64
	// deviances writes each row's signed root deviance.
	deviances(residuals, into []float64)
	scores(residuals []float64, into []Score)
	widths(residuals, into []float64)
	draw(residuals, into []float64, rng *rand.Rand)
	// inform adds Fisher's information on each unknown, were the predictions the data.
	inform(information []float64)
}

func (t *Term) at(theta []float64) law {
	switch {
	case t.Family == Binomial:
		return successes{t}
	case t.Family.Counts():
		return newCounts(t, theta)
	}
	return newMeasurements(t, theta)
}

// Energy returns the negative log likelihood. It adds to the gradient, unless that is nil.
func (l Likelihood) Energy(theta, residuals []float64, gradient *Gradient) (energy float64) {
	if slices.ContainsFunc(theta, math.IsNaN) {
		return math.NaN()
	}
	for i := range l {
		energy += l[i].at(theta).energy(residuals, gradient, nil)
	}
	return energy
}

// Pointwise writes each row's part of Energy. In a correlated series, that is given the row before.
func (l Likelihood) Pointwise(theta, residuals, into []float64) {
	for i := range l {
		l[i].at(theta).energy(residuals, nil, into)
	}
}

// Deviances writes the signed roots of twice each row's energy above a perfect
// fit's (McCullagh and Nelder, 1989). As the residuals change, half the sum of
// their squares follows Energy, apart from Spread and a rounding of Laplace's corner.
func (l Likelihood) Deviances(theta, residuals, into []float64) {
	for i := range l {
		l[i].at(theta).deviances(residuals, into)
	}
}

// Scores writes each row's score. They are independent if the noise is as stated.
func (l Likelihood) Scores(theta, residuals []float64, into []Score) {
	for i := range l {
		l[i].at(theta).scores(residuals, into)
	}
}

// Widths writes the size of each row's noise, in the units of its residual.
func (l Likelihood) Widths(theta, residuals, into []float64) {
	for i := range l {
		l[i].at(theta).widths(residuals, into)
	}
}

// Draw writes a fresh observation for each row, uncensored.
func (l Likelihood) Draw(theta, residuals, into []float64, rng *rand.Rand) {
	for i := range l {
		l[i].at(theta).draw(residuals, into, rng)
	}
}

// Information returns about how much the data tell of each unknown, with the others fixed.
func (l Likelihood) Information(theta []float64) []float64 {
	information := make([]float64, len(theta))
	for i := range l {
		l[i].at(theta).inform(information)
	}
	return information
}

// Rows returns the rows of all terms, in their order.
func (l Likelihood) Rows() (rows []int) {
	for _, t := range l {
		for _, d := range t.Data {
			rows = append(rows, d.Row)
		}
	}
	return rows
}

// Unknowns returns the indices in θ on which the term depends.
func (t Term) Unknowns() (indices []int) {
	note := func(p Parameter) {
		if !p.known() && !slices.Contains(indices, p.place-1) {
			indices = append(indices, p.place-1)
		}
	}
	note(t.Shape)
	note(t.Relative)
	note(t.Correlation)
	note(t.Extra)
	for _, d := range t.Data {
		note(d.SD)
	}
	return indices
}

// Narrows reports whether a larger θ[index] makes large errors less likely.
func (l Likelihood) Narrows(index int) bool {
	return slices.ContainsFunc(l, func(t Term) bool { return t.Shape == Unknown(index) })
}

// Features names what the likelihood has beyond Gaussian noise, in a problem file's words.
func (l Likelihood) Features() (names []string) {
	note := func(has bool, name string) {
		if has && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	for _, t := range l {
		note(t.Family != Normal, fmt.Sprintf("noise = %q", t.Family))
		note(!t.Relative.zero(), "relative_sd")
		note(!t.Correlation.zero(), "autocorrelation")
		note(!t.Extra.zero(), "extra_sd")
		note(slices.ContainsFunc(t.Data, func(d Datum) bool { return d.Side != Exact }), "censored values")
	}
	return names
}

// largestShape makes Student's distribution normal and the negative binomial
// Poisson's, and still leaves differences of log Γ seven digits.
const largestShape = 1e7

// smallestShape keeps the special functions finite.
const smallestShape = 1e-8

func (t *Term) shape(theta []float64) float64 {
	return min(max(t.Shape.at(theta), smallestShape), largestShape)
}

// slopeAt differentiates a tail probability by a shape, for which there is no closed form.
func slopeAt(shape float64, f func(shape float64) float64) float64 {
	const step = 1e-4 // relative; balances truncation against the functions' ten digits
	return (f(shape*(1+step)) - f(shape*(1-step))) / (2 * step * shape)
}

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}
