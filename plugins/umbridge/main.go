// Command dfgmvi-umbridge is a plugin for a model behind a UM-Bridge server,
// protocol 1.0. docs/umbridge.md describes its options.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/dfgmvi/dfgmvi/internal/base/number"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func main() { sdk.Serve(sdk.Pointwise(setup)) }

// infoTimeout limits the first request alone: a load balancer may queue a job
// for any other.
const infoTimeout = 30 * time.Second

// options is the table [model.options].
type options struct {
	URL    string                     `json:"url"`
	Model  string                     `json:"model"`
	Config map[string]json.RawMessage `json:"config"`
	Kind   sdk.Kind                   `json:"kind"`
	// Parallel says that the server runs several requests at once.
	Parallel bool `json:"parallel"`
	// With these the server is not asked, which costs a load balancer a job each time.
	InputSizes  []uint32 `json:"input_sizes"`
	OutputSizes []uint32 `json:"output_sizes"`
}

// request is the body of every POST.
type request struct {
	Name   string                     `json:"name"`
	Input  [][]float64                `json:"input,omitzero"`
	Config map[string]json.RawMessage `json:"config,omitzero"`
}

// model is one model of a server. Its input vectors, end to end, are the
// parameters, and its output vectors the outputs.
type model struct {
	server          *server
	request         request
	inputs, outputs []int
	// lenient leaves it to the host whether an output must be finite.
	lenient bool
}

func setup(ctx context.Context, config sdk.Config) (sdk.Description, sdk.Func, error) {
	// Without a config, the C++ server would hand the model null.
	o := options{Config: map[string]json.RawMessage{}}
	if err := config.Options.Decode(&o); err != nil {
		return sdk.Description{}, nil, err
	}
	if o.Kind != "" && o.Kind != sdk.Prediction && o.Kind != sdk.LogLikelihood {
		return sdk.Description{}, nil, fmt.Errorf(`option "kind" is %q: it must be "prediction" or "log_likelihood"`, o.Kind)
	}
	server, err := newServer(o.URL)
	if err != nil {
		return sdk.Description{}, nil, err
	}
	m := &model{server: server, request: request{Name: o.Model, Config: o.Config}, lenient: o.Kind == sdk.LogLikelihood || len(config.Unfitted) > 0}
	if err := m.find(ctx); err != nil {
		return sdk.Description{}, nil, err
	}
	if o.InputSizes == nil && o.OutputSizes == nil {
		err = m.askSizes(ctx)
	} else {
		err = m.takeSizes(o.InputSizes, o.OutputSizes)
	}
	if err != nil {
		return sdk.Description{}, nil, err
	}
	return sdk.Description{Kind: o.Kind, NumParameters: total(m.inputs), NumOutputs: total(m.outputs)}, queued(m.evaluate, o.Parallel), nil
}

func (m *model) takeSizes(inputs, outputs []uint32) error {
	for _, size := range inputs {
		m.inputs = append(m.inputs, int(size))
	}
	for _, size := range outputs {
		m.outputs = append(m.outputs, int(size))
	}
	if in, out := total(m.inputs), total(m.outputs); min(in, out) == 0 || max(in, out) > math.MaxInt32 {
		return errors.New(`options "input_sizes" and "output_sizes" go together, each with the lengths of one or more vectors, such as [2]`)
	}
	return nil
}

// find makes sure that the server has the model, and names it if the user did not.
func (m *model) find(ctx context.Context) error {
	var info struct {
		ProtocolVersion float64
		Models          []string
	}
	first, cancel := context.WithTimeout(ctx, infoTimeout)
	defer cancel()
	if err := m.server.call(first, "Info", nil, &info); err != nil {
		return fmt.Errorf(`%w; start the UM-Bridge server, or correct the option "url"`, err)
	}
	switch name := m.request.Name; {
	case info.ProtocolVersion != 1:
		return fmt.Errorf("%s does not speak version 1.0 of the UM-Bridge protocol: its protocolVersion is %v", m.server, info.ProtocolVersion)
	case len(info.Models) == 0:
		return fmt.Errorf("%s serves no models", m.server)
	case name == "" && len(info.Models) == 1:
		m.request.Name = info.Models[0]
	case name == "":
		return fmt.Errorf(`%s serves %s: choose one with the option "model"`, m.server, suggest.List(info.Models))
	case !slices.Contains(info.Models, name):
		return fmt.Errorf("%s has no model %q: did you mean %q? (it serves %s)", m.server, name, suggest.Nearest(name, info.Models), suggest.List(info.Models))
	}
	return nil
}

// askSizes also makes sure that the server can evaluate the model.
func (m *model) askSizes(ctx context.Context) (err error) {
	var features struct{ Support struct{ Evaluate bool } }
	if err := m.server.call(ctx, "ModelInfo", &request{Name: m.request.Name}, &features); err != nil {
		return err
	}
	if !features.Support.Evaluate {
		return fmt.Errorf("the model %q does not support Evaluate: its server must say that it does, in Python with supports_evaluate", m.request.Name)
	}
	if m.inputs, err = m.sizes(ctx, "InputSizes", "inputSizes"); err != nil {
		return err
	}
	m.outputs, err = m.sizes(ctx, "OutputSizes", "outputSizes")
	return err
}

func (m *model) sizes(ctx context.Context, endpoint, key string) ([]int, error) {
	var reply map[string]json.RawMessage
	if err := m.server.call(ctx, endpoint, &m.request, &reply); err != nil {
		return nil, fmt.Errorf(`%w; does the model need something in the option "config"?`, err)
	}
	var lengths []float64 // a Python server may print 2.0
	err := json.Unmarshal(reply[key], &lengths)
	sizes := make([]int, len(lengths))
	for i, length := range lengths {
		if length < 0 || length > math.MaxInt32 || length != math.Trunc(length) {
			err = number.ErrSyntax
		}
		sizes[i] = int(length)
	}
	if n := total(sizes); err != nil || n == 0 || n > math.MaxInt32 {
		return nil, fmt.Errorf("the %s of the model %q are %q, not the lengths of one or more vectors", key, m.request.Name, clip(reply[key]))
	}
	return sizes, nil
}

func (m *model) evaluate(ctx context.Context, point []float64) ([]float64, error) {
	if len(point) != total(m.inputs) {
		return nil, fmt.Errorf("the model takes %d values, not %d", total(m.inputs), len(point))
	}
	body := m.request
	for _, size := range m.inputs {
		body.Input, point = append(body.Input, point[:size]), point[size:]
	}
	// Into a float64, encoding/json would read null as 0.
	var reply struct{ Output [][]json.RawMessage }
	err := m.server.call(ctx, "Evaluate", &body, &reply)
	// A job is lost to its cluster, or to a crash. Only twice is the point taken for the cause.
	if errors.Is(err, errJobLost) {
		err = m.server.call(ctx, "Evaluate", &body, &reply)
	}
	if err != nil {
		return nil, err
	}
	return m.flatten(reply.Output)
}

var notFinite = regexp.MustCompile(`^-?(?i:nan|inf|infinity)$`)

// flatten checks the sizes itself, since a load balancer does not.
func (m *model) flatten(vectors [][]json.RawMessage) ([]float64, error) {
	sizes := m.outputs
	if len(vectors) != len(sizes) {
		return nil, fmt.Errorf("the server returned %d output vectors, but declared %d", len(vectors), len(sizes))
	}
	var values []float64
	for v, vector := range vectors {
		if len(vector) != sizes[v] {
			return nil, fmt.Errorf("the server returned %d values in output vector %d, but declared %d", len(vector), v+1, sizes[v])
		}
		for _, token := range vector {
			value, err := number.Parse(string(token))
			if word := strings.Trim(string(token), `"`); err != nil && m.lenient && notFinite.MatchString(word) {
				value, err = number.NonFinite(word), nil
			}
			if err != nil {
				return nil, fmt.Errorf("output %d is %s, not a finite number", len(values)+1, clip(token))
			}
			values = append(values, value)
		}
	}
	return values, nil
}

func total(sizes []int) (sum int) {
	for _, size := range sizes {
		sum += size
	}
	return sum
}
