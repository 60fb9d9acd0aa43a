package target

import (
	"errors"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/correlation"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

// priorWhitener takes the parameters' coordinates, less their means, to the prior's rows of F.
type priorWhitener interface {
	whiten(vectors [][]float64)
	logDet() float64
}

// bindPrior gives the target its prior, which has a dense factor only if that is small.
func (r resolved) bindPrior(t *engine.Target) priorWhitener {
	means, sds := collect(r.parameters, func(c Coordinate) float64 { return c.Mean }), collect(r.parameters, func(c Coordinate) float64 { return c.SD })
	t.Start, t.Groups = mixture.Gaussian{Mean: means}, r.groups()
	if len(means) <= engine.MostDense {
		dense := r.densePrior()
		t.Start.Factor = dense.dense()
		return dense
	}
	w := structuredWhitener{whitener{scale: sds}, r.correlation()}
	t.Structured = mixture.Structured{Mean: means, SD: sds, Correlation: w.correlation}
	if len(r.correlations.blocks) > 0 {
		return w
	}
	// A covariance alone is applied through its own factor, as it is in a small problem.
	own := newWhitener(slices.Clone(sds), r.prior)
	t.Structured.Factor = own.dense
	return own
}

type structuredWhitener struct {
	sds         whitener
	correlation correlation.Matrix
}

func (w structuredWhitener) whiten(vectors [][]float64) {
	w.sds.whiten(vectors)
	w.correlation.Whiten(vectors)
}

func (w structuredWhitener) logDet() float64 { return w.sds.logDet() + w.correlation.LogDet() }

// groups puts together the parameters of one field or matrix, and of the others those whose
// names differ only in their numbers, as hk_12 and hk_13 do. An ensemble holds all kinds.
func (r resolved) groups() []int {
	// More than mostLoners names that are like no other say nothing of the parameters.
	const mostLoners = 20
	var blocks []correlation.Block
	for i, b := range r.correlation().Blocks {
		if stated := r.correlations.stated; i >= len(stated) || stated[i].Ensemble == nil {
			blocks = append(blocks, b)
		}
	}
	groups := slices.Repeat([]int{-1}, len(r.parameters))
	for g, b := range blocks {
		for _, row := range b.Rows {
			groups[row] = g
		}
	}
	independent := slices.DeleteFunc(indices(len(groups)), func(row int) bool { return groups[row] >= 0 })
	stems, places := distinct(collect(independent, func(row int) string { return withoutNumbers(r.parameters[row].Name) }))
	sizes := make([]float64, len(stems))
	for _, place := range places {
		sizes[place]++
	}
	loners := floats.Count(func(size float64) bool { return size == 1 }, sizes)
	for i, place := range places {
		if sizes[place] == 1 && loners > mostLoners {
			place = slices.Index(sizes, 1)
		}
		groups[independent[i]] = len(blocks) + place
	}
	return groups
}

func withoutNumbers(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsDigit(r) || r == '.' || r == '-' {
			return -1
		}
		return r
	}, name)
}

// covarianceAsCorrelation states Spec.PriorCovariance as the others are stated.
func (r resolved) covarianceAsCorrelation() Correlation {
	n, sds := len(r.prior.rows), r.prior.sds()
	c := Correlation{Matrix: mixture.Gaussian{Mean: make([]float64, n), Factor: r.prior.factor}.Covariance()}
	for i, row := range c.Matrix {
		c.Parameters = append(c.Parameters, r.parameters[r.prior.rows[i]].Name)
		floats.Div(row, sds)
		floats.Scale(1/sds[i], row)
	}
	return c
}

// stated returns Bound.Correlations.
func (r resolved) stated() []Correlation {
	if len(r.prior.rows) == 0 || len(r.parameters) <= engine.MostDense {
		return r.correlations.stated
	}
	return append(slices.Clip(r.correlations.stated), r.covarianceAsCorrelation())
}

// StructuredPrior rebuilds Target.Structured from a Bound's Coordinates and Correlations.
func StructuredPrior(coordinates []Coordinate, correlations []Correlation) (mixture.Structured, error) {
	r := resolved{parameters: slices.DeleteFunc(slices.Clone(coordinates), func(c Coordinate) bool { return c.Noise })}
	if len(r.parameters) == 0 {
		return mixture.Structured{}, errors.New("there are no parameters")
	}
	var mistakes fault.List
	r.resolveCorrelations(Spec{
		Parameters: collect(r.parameters, func(c Coordinate) Parameter { return Parameter{Name: c.Name} }), Correlations: correlations,
	}, &mistakes)
	return mixture.Structured{
		Mean: collect(r.parameters, func(c Coordinate) float64 { return c.Mean }), SD: collect(r.parameters, func(c Coordinate) float64 { return c.SD }),
		Correlation: r.correlation(),
	}, mistakes.Err()
}
