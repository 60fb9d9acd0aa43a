package target

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// Coordinate is one axis of the mixture.
type Coordinate struct {
	Name string
	// Prior is zero for a residual model. Under a prior covariance it is the marginal.
	Prior Prior
	// Noise marks an unknown noise level.
	Noise bool
	Mapping
}

// Bound is a Spec joined to a model.
type Bound struct {
	// Target is for engine.New.
	Target engine.Target
	// Coordinates are the free parameters in the Spec's order, then the noise levels.
	Coordinates []Coordinate
	// Fixed and Tied are the other parameters. The latter have their Ratio, and
	// the exact name of their parent, filled in.
	Fixed, Tied []Parameter
	// Observations are those that are fitted, in the order of F's leading rows,
	// which is that of the model's outputs. Under a noise covariance their SD is
	// the marginal.
	Observations []Observation
	// Correlations are the Spec's, each over its free parameters in the order of Coordinates.
	// Where Target.Start has no factor, the prior covariance is one more.
	Correlations []Correlation
	// Constraints are the Spec's.
	Constraints []Constraint
	// Forecasts name the Forecasts of each evaluation by Target.Model.
	Forecasts []string
	// Warnings say what was overridden or assumed.
	Warnings []string

	predictor *predictor // nil for a residual model
}

// Bind joins a Spec to a model, which works in natural units and in the order
// of its Description. It runs nothing, and every error is bad input.
func Bind(s Spec, d sdk.Description, model engine.Evaluator) (*Bound, error) {
	if d.Kind == sdk.Residual {
		return bindResidual(s, d, model)
	}
	if d.Kind == sdk.LogLikelihood {
		return bindLogLikelihood(s, d, model)
	}
	var mistakes fault.List
	s = s.inOrderOf(d.Outputs)
	r := s.resolve(&mistakes)
	if mistakes.Len() == 0 {
		s.checkComplete(r, d, &mistakes)
	}
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	p := &predictor{
		model: model, coordinates: r.parameters, observations: r.fitted, noData: s.NoData,
		inputs:      s.inputs(d, collect(r.parameters, func(c Coordinate) string { return c.Name }), s.Source, &mistakes),
		outputs:     s.outputs(r, d, &mistakes),
		outputNames: s.offeredBy(d),
		data:        collect(r.fitted, func(o Observation) float64 { return o.datum() }),
		noise:       newWhitener(collect(r.fitted, func(o Observation) float64 { return cmp.Or(o.SD, 1) }), r.noise),
	}
	var forecasts []string
	forecasts, p.forecasts = s.forecasts(d, &mistakes)
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	b := &Bound{
		Coordinates: slices.Concat(r.parameters, r.levels), Observations: r.fitted, Warnings: r.warnings, predictor: p,
		Correlations: r.stated(), Forecasts: forecasts,
		Target: engine.Target{
			Model:        p,
			Residuals:    len(r.fitted) + len(r.parameters),
			Observations: len(r.fitted),
			Noise:        r.noiseLevels(),
			InputDigits:  inputDigits(d.InputDigits, func(i int) bool { return i < p.inputs.Len() && p.inputs.terms[i].from >= 0 }),
		},
	}
	p.prior = r.bindPrior(&b.Target)
	b.Target.Names, b.Target.Scale = b.Names(), b.onPriorsScale
	// Both Gaussians' constants, and d(log y)/dy = 1/y, so that evidences with
	// and without the transform can be compared.
	b.Target.LogConstant = -float64(b.Target.Residuals)*logSqrt2Pi - p.noise.logDet() - p.prior.logDet()
	for i, o := range r.fitted {
		if o.Log {
			b.Target.LogConstant -= p.data[i]
		}
	}
	b.addLikelihood(&r)
	b.Fixed, b.Tied = s.held()
	b.Constraints, b.Target.Constraints = s.Constraints, r.constraints
	return b, nil
}

// offeredBy names the model's outputs.
func (s Spec) offeredBy(d sdk.Description) []string {
	if len(d.Outputs) > 0 {
		return d.Outputs
	}
	return s.OutputNames()
}

// inOrderOf sorts the observations as the model's outputs are, so that the order
// of a file's rows has no effect on a result, even in its last bit.
func (s Spec) inOrderOf(outputs []string) Spec {
	if len(outputs) == 0 {
		return s
	}
	if c := &s.NoiseCovariance; c.Names == nil && len(c.Values) > 0 { // its rows are in the old order
		labelled := s.Observations
		if len(c.Values) != len(labelled) {
			labelled = slices.DeleteFunc(slices.Clone(labelled), Observation.Missing)
		}
		if len(c.Values) == len(labelled) {
			c.Names = Spec{Observations: labelled}.ObservationNames()
		}
	}
	found := matchRepeated(s.ObservationNames(), outputs)
	order := indices(len(found))
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := &s.Observations[i], &s.Observations[j]
		if a.Name != b.Name {
			return found[i] - found[j]
		}
		return cmp.Or(cmp.Compare(a.Value, b.Value), cmp.Compare(a.SD, b.SD), cmp.Compare(a.Group, b.Group), cmp.Compare(a.Censor, b.Censor))
	})
	s.Observations = collect(order, func(i int) Observation { return s.Observations[i] })
	return s
}

// checkComplete reports what a calibration needs beyond a valid Spec.
func (s Spec) checkComplete(r resolved, d sdk.Description, mistakes *fault.List) {
	switch {
	case len(s.Parameters) == 0 && len(d.Parameters) > 0:
		mistakes.Addf(s.Source, "there are no parameters: add [[parameters]] with a name and a prior for %s", suggest.List(d.Parameters))
	case len(r.parameters) == 0:
		mistakes.Addf(s.Source, "there is nothing to estimate: add [[parameters]] with a name and a prior")
	}
	for _, p := range s.Parameters {
		if p.free() && p.Prior.Family == "" {
			mistakes.Addf(p.Source, `parameter %q has no prior: add one, such as prior = "normal" with mean and sd, or fixed = VALUE`, p.Name)
		}
	}
	if len(r.fitted) == 0 {
		mistakes.Addf(s.Source, `there are no observations to fit: set [observations] file = "data.csv", with a name and a value in each row`)
	}
	var bare []string
	source := ""
	for _, o := range r.fitted {
		if o.SD == 0 && o.NoiseLevel == "" && o.Noise.needsSD() {
			bare, source = append(bare, o.Name), cmp.Or(source, o.Source)
		}
	}
	if bare, _ = distinct(bare); len(bare) > 0 {
		mistakes.Addf(source, "there is no sd for %s: fill in the sd column, or set sd or covariance under [observations]", suggest.List(bare))
	}
}

// outputs returns the model's output for each fitted observation.
func (s Spec) outputs(r resolved, d sdk.Description, mistakes *fault.List) []int {
	if len(d.Outputs) == 0 {
		names, places := distinct(s.ObservationNames())
		others := s.Forecasts.beyond(names)
		if d.NumOutputs != 0 && d.NumOutputs != len(names)+len(others) {
			forecasts := ""
			if len(others) > 0 {
				forecasts = ", followed by the forecasts " + suggest.List(others)
			}
			mistakes.Addf(s.Source, "the model returns %d outputs, by position, but there are %d observations%s: give a row for each, with an empty value where nothing was measured",
				d.NumOutputs, len(names), forecasts)
		}
		return collect(r.positions, func(i int) int { return places[i] })
	}
	all := matchRepeated(s.ObservationNames(), d.Outputs)
	spare := unmatched(d.Outputs, all)
	found := collect(r.positions, func(i int) int { return all[i] })
	for i, o := range r.fitted {
		if found[i] < 0 {
			mistakes.Addf(o.Source, "the model has no output %q%s: correct the name, or remove the observation", o.Name, nearest(o.Name, spare, d.Outputs, mistakes))
		}
	}
	return found
}

func (r resolved) noiseLevels() []engine.NoiseLevel {
	rows := map[string][]int{}
	for i, o := range r.fitted {
		if o.NoiseLevel != "" && !o.general() {
			rows[o.NoiseLevel] = append(rows[o.NoiseLevel], i)
		}
	}
	return collect(r.levels, func(c Coordinate) engine.NoiseLevel {
		level := engine.NoiseLevel{Rows: rows[c.Name], Mean: c.Mean, SD: c.SD, LogSigma: func(s float64) float64 { return s }}
		if c.Transform != Log {
			level.LogSigma = func(s float64) float64 { return math.Log(c.ToNatural(s)) }
		}
		return level
	})
}

func bindResidual(s Spec, d sdk.Description, model engine.Evaluator) (*Bound, error) {
	var mistakes fault.List
	const why = "the model is of kind residual, so its outputs already hold the prior and the data"
	if i := slices.IndexFunc(s.Parameters, func(p Parameter) bool {
		return !p.free() || p.Prior.Family != "" || p.ModelScale != 0 || p.ModelOffset != 0
	}); i >= 0 {
		mistakes.Addf(s.Parameters[i].Source, "%s: remove [[parameters]], or keep only their names", why)
	}
	if len(s.Observations) > 0 {
		mistakes.Addf(s.Source, "%s: remove [observations]", why)
	}
	if len(s.Constraints) > 0 {
		mistakes.Addf(s.Constraints[0].Source, "%s: remove [[constraints]]", why)
	}
	if len(s.Forecasts.Outputs) > 0 {
		mistakes.Addf(s.Forecasts.Source, "%s: remove [forecasts]", why)
	}
	names := d.Parameters
	if len(s.Parameters) > 0 {
		d.NumParameters = cmp.Or(d.NumParameters, len(d.StartMean))
		s.order(d, nil, &mistakes)
	}
	if len(names) == 0 {
		names = s.ParameterNames()
	}
	n := cmp.Or(len(names), d.NumParameters, len(d.StartMean))
	if n == 0 || len(d.StartMean) != n || len(d.StartSD) != n ||
		!linalg.Finite(d.StartMean) || !linalg.Finite(d.StartSD) || slices.Min(d.StartSD) <= 0 {
		mistakes.Addf(s.Source, "a model of kind residual must declare a Gaussian to start from, with a mean and a positive sd for each parameter: "+
			"this one has %d parameters, %d means and %d sds", n, len(d.StartMean), len(d.StartSD))
	}
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	b := &Bound{Target: engine.Target{
		Model:       screened{model, s.NoData},
		Start:       mixture.Independent(d.StartMean, d.StartSD),
		Residuals:   cmp.Or(len(d.Outputs), d.NumOutputs),
		InputDigits: inputDigits(d.InputDigits, func(int) bool { return true }),
	}}
	for i := range n {
		c := Coordinate{Name: fmt.Sprintf("theta[%d]", i+1), Mapping: Mapping{Transform: Identity, Mean: d.StartMean[i], SD: d.StartSD[i]}}
		if len(names) > 0 {
			c.Name = names[i]
		}
		b.Coordinates = append(b.Coordinates, c)
	}
	b.Target.Names = b.Names()
	return b, nil
}
