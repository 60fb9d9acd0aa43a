package worker

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/internal/base/wire"
	"github.com/dfgmvi/dfgmvi/sdk"
)

// readDescription fills in the kind and the sizes that names imply.
func readDescription(r *wire.ConfigureResponse) (sdk.Description, error) {
	d := sdk.Description{
		Parameters: r.GetParameters(), Outputs: r.GetOutputs(),
		StartMean: r.GetStartMean(), StartSD: r.GetStartSd(),
		Files: r.GetFiles(),
	}
	for _, digits := range r.GetInputDigits() {
		d.InputDigits = append(d.InputDigits, int(digits))
	}
	var problems [4]error
	switch r.GetKind() {
	case wire.Kind_KIND_UNSPECIFIED, wire.Kind_KIND_PREDICTION:
		d.Kind = sdk.Prediction
	case wire.Kind_KIND_RESIDUAL:
		d.Kind = sdk.Residual
	case wire.Kind_KIND_LOG_LIKELIHOOD:
		d.Kind = sdk.LogLikelihood
	default:
		problems[0] = errors.New("its kind needs a newer dfgmvi")
	}
	d.NumParameters, problems[1] = countNames("parameters", d.Parameters, int(r.GetNumParameters()))
	d.NumOutputs, problems[2] = countNames("outputs", d.Outputs, int(r.GetNumOutputs()))
	problems[3] = checkPerParameter(d)
	if d.Kind == sdk.LogLikelihood { // its terms, however many, are added up on arrival
		d.Outputs, d.NumOutputs = []string{string(d.Kind)}, 1
	}
	if err := errors.Join(problems[:]...); err != nil {
		return d, fmt.Errorf("the model describes itself wrongly: %w", err)
	}
	return d, nil
}

func countNames(what string, names []string, declared int) (int, error) {
	if len(names) == 0 {
		return declared, nil
	}
	if declared != 0 && declared != len(names) {
		return 0, fmt.Errorf("it declares %d %s but names %d", declared, what, len(names))
	}
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if name == "" {
			return 0, fmt.Errorf("one of its %s has an empty name", what)
		}
		if seen[name] {
			return 0, fmt.Errorf("two of its %s are named %q", what, name)
		}
		seen[name] = true
	}
	return len(names), nil
}

func checkPerParameter(d sdk.Description) error {
	if len(d.StartMean) != len(d.StartSD) {
		return fmt.Errorf("its start has %d means and %d sds", len(d.StartMean), len(d.StartSD))
	}
	for i, sd := range d.StartSD {
		if sd <= 0 || firstNonFinite([]float64{d.StartMean[i], sd}) >= 0 {
			return fmt.Errorf("parameter %d starts from mean %g and sd %g", i+1, d.StartMean[i], sd)
		}
	}
	misfits := func(length int) bool { return length != 0 && d.NumParameters != 0 && length != d.NumParameters }
	if misfits(len(d.StartMean)) {
		return fmt.Errorf("it has %d parameters but a start for %d", d.NumParameters, len(d.StartMean))
	}
	if misfits(len(d.InputDigits)) {
		return fmt.Errorf("it has %d parameters but input digits for %d", d.NumParameters, len(d.InputDigits))
	}
	return nil
}

// writeRequest puts the points in shared memory if they fit, and then also
// returns the room left for outputs.
func writeRequest(points [][]float64, shared []float64) (request *wire.EvaluateRequest, room []float64) {
	request = &wire.EvaluateRequest{Count: uint32(len(points)), Dimension: uint32(len(points[0]))}
	if size := len(points) * len(points[0]); size >= len(shared) {
		request.Points = slices.Concat(points...)
		return request, nil
	}
	request.Shared = true
	for _, point := range points {
		shared = shared[copy(shared, point):]
	}
	return request, shared
}

// readResponse returns an error when outputs cannot be told apart by point.
func readResponse(r *wire.EvaluateResponse, count int, room []float64, d sdk.Description, spare []bool) ([]sdk.Result, error) {
	if len(r.GetSizes()) != count {
		return nil, fmt.Errorf("it has %d sizes for %d points", len(r.GetSizes()), count)
	}
	total := 0
	for _, size := range r.GetSizes() {
		total += int(size)
	}
	values := r.GetValues()
	if r.GetShared() {
		values = slices.Clone(room[:min(total, len(room))])
	}
	if len(values) != total {
		return nil, fmt.Errorf("it has %d values where its sizes add up to %d", len(values), total)
	}

	results := make([]sdk.Result, count)
	for i, size := range r.GetSizes() {
		results[i], values = checkOutputs(values[:size:size], d, spare), values[size:]
	}
	for _, f := range r.GetFailures() {
		if int(f.GetIndex()) >= count {
			return nil, fmt.Errorf("it has a failure at index %d of %d points", f.GetIndex(), count)
		}
		reason := clip(f.GetReason())
		if reason == "" {
			reason = "the model gave no reason"
		}
		results[f.GetIndex()] = sdk.Result{Err: &failure{reason, f.GetUnavailable()}}
	}
	return results, nil
}

// spareOutputs marks those that are compared with no observation.
func spareOutputs(spec Spec, d sdk.Description) (spare []bool) {
	if d.Kind != sdk.Prediction || len(spec.Observations) == 0 {
		return nil
	}
	unfitted, fitted := map[string]bool{}, map[string]bool{}
	for _, name := range spec.Unfitted {
		unfitted[name] = true
	}
	for _, name := range spec.Observations {
		fitted[suggest.Fold(name)] = fitted[suggest.Fold(name)] || !unfitted[name]
	}
	names := d.Outputs
	if len(names) == 0 {
		names = spec.Observations
	}
	for _, name := range names {
		spare = append(spare, !fitted[suggest.Fold(name)])
	}
	return spare
}

// firstUnusable returns the first output that fails its run, or -1.
func firstUnusable(values []float64, kind sdk.Kind, spare []bool) int {
	for i := firstNonFinite(values); i >= 0 && i < len(values); i++ {
		excused := i < len(spare) && spare[i] || kind == sdk.LogLikelihood && math.IsInf(values[i], -1)
		if !excused && (math.IsNaN(values[i]) || math.IsInf(values[i], 0)) {
			return i
		}
	}
	return -1
}

func checkOutputs(values []float64, d sdk.Description, spare []bool) sdk.Result {
	var reason string
	switch bad := firstUnusable(values, d.Kind, spare); {
	case d.NumOutputs != 0 && len(values) != d.NumOutputs && d.Kind != sdk.LogLikelihood:
		reason = fmt.Sprintf("the model returned %d outputs but declares %d", len(values), d.NumOutputs)
	case len(values) == 0:
		reason = "the model returned no outputs"
	case bad >= 0 && len(d.Outputs) > 0:
		reason = fmt.Sprintf("output %s is %v", d.Outputs[min(bad, len(d.Outputs)-1)], values[bad])
	case bad >= 0:
		reason = fmt.Sprintf("output %d is %v", bad+1, values[bad])
	case d.Kind == sdk.LogLikelihood:
		sum := 0.0
		for _, term := range values {
			sum += term
		}
		return sdk.Result{Values: []float64{sum}}
	default:
		return sdk.Result{Values: values}
	}
	return sdk.Result{Err: &failure{Reason: reason}}
}

// firstNonFinite returns -1 when all are finite.
func firstNonFinite(values []float64) int {
	// A sum of finite numbers is nearly always finite, and quicker to test.
	sum, rest := 0.0, values
	for ; len(rest) >= 4; rest = rest[4:] {
		sum += (rest[0] + rest[1]) + (rest[2] + rest[3])
	}
	for _, v := range rest {
		sum += v
	}
	nonFinite := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
	if !nonFinite(sum) {
		return -1
	}
	return slices.IndexFunc(values, nonFinite)
}

// clip keeps both ends of an overlong reason: Go puts the cause before the
// stack, Python after it.
func clip(reason string) string {
	const half = 2000
	if len(reason) <= 2*half {
		return reason
	}
	return text([]byte(reason[:half] + "\n...\n" + reason[len(reason)-half:]))
}
