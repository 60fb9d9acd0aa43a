package target

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/engine"
)

// Names returns the name of each coordinate.
func (b *Bound) Names() []string {
	return collect(b.Coordinates, func(c Coordinate) string { return c.Name })
}

// Natural returns a point of the mixture in natural units. The point may stop
// short of the noise levels.
func (b *Bound) Natural(point []float64) []float64 { return Natural(b.Coordinates, point) }

// onPriorsScale returns a coordinate in the units in which its prior is stated: the value
// itself, or its logarithm under a lognormal or log-uniform prior.
func (b *Bound) onPriorsScale(coordinate int, s float64) float64 {
	if c := &b.Coordinates[coordinate]; c.Transform == NormalScore && !c.IsShare() && !c.Prior.Integer && !c.Prior.Periodic {
		if c.Prior.Family == "loguniform" {
			return math.Log(c.ToNatural(s))
		}
		return c.ToNatural(s)
	}
	return s
}

// ModelInput returns what the model receives at a point of the mixture.
func (b *Bound) ModelInput(point []float64) []float64 {
	if b.predictor == nil {
		return slices.Clone(point)
	}
	return b.predictor.inputs.Point(b.Natural(point))
}

// Predictions recovers the model's prediction of each of the Observations, in
// natural units, from what Target.Model returned. It is nil without any.
func (b *Bound) Predictions(residuals []float64) []float64 {
	if len(b.Observations) == 0 {
		return nil
	}
	g := slices.Clone(residuals[:len(b.Observations)])
	b.predictor.noise.colour(g)
	for i, y := range b.predictor.data {
		g[i] = b.Observations[i].prediction(y, g[i])
	}
	return g
}

// Replicate returns Predictions with fresh noise added: a draw from the
// posterior predictive, when point is a posterior draw with these residuals.
func (b *Bound) Replicate(point, residuals []float64, rng *rand.Rand) []float64 {
	noisy := make([]float64, len(b.Observations))
	for i := range noisy {
		noisy[i] = rng.NormFloat64()
	}
	for k, level := range b.Target.Noise {
		sigma := math.Exp(level.LogSigma(point[b.Target.Start.Dim()+k]))
		for _, row := range level.Rows {
			noisy[row] *= sigma
		}
	}
	for i := range noisy {
		noisy[i] += residuals[i]
	}
	return b.redraw(b.Predictions(noisy), point, residuals, rng)
}

// Describe words a point of the mixture in natural units, at full precision:
// "rate = 0.4, u0 = 30". Of a long point it gives the start.
func (b *Bound) Describe(point []float64) string {
	const most = 20
	var parts []string
	for i, x := range b.Natural(point[:min(len(point), most)]) {
		parts = append(parts, fmt.Sprintf("%s = %v", b.Coordinates[i].Name, x))
	}
	if len(point) > most {
		parts = append(parts, fmt.Sprintf("and %d more", len(point)-most))
	}
	return strings.Join(parts, ", ")
}

// Explain rewords an error that holds an *engine.PointError, with names and in
// natural units. The result wraps err. Any other error is returned as it is.
func (b *Bound) Explain(err error) error {
	failure, ok := errors.AsType[*engine.PointError](err)
	if !ok {
		return err
	}
	natural := fmt.Sprintf("the model failed at %s: %v", b.Describe(failure.Point), failure.Err)
	return &reworded{strings.Replace(err.Error(), failure.Error(), natural, 1), err}
}

type reworded struct {
	message string
	cause   error
}

func (e *reworded) Error() string { return e.message }
func (e *reworded) Unwrap() error { return e.cause }
