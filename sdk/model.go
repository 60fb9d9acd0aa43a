package sdk

import (
	"context"
	"errors"
)

// Model is a forward model. The host calls Configure once, then Evaluate any
// number of times, one call at a time. A Model that is also an io.Closer is
// closed when the host lets it go.
type Model interface {
	// Configure reads the user's options and describes the model. Heavy set-up
	// belongs here. An error is shown to the user as bad input.
	Configure(ctx context.Context, config Config) (Description, error)
	// Evaluate returns one Result for each point, in order. Each point succeeds
	// or fails by itself, whatever else is in the batch. The points are the
	// model's own to change or keep.
	//
	// ctx ends when the run times out or is interrupted. The model then has a
	// second to return, after which the host kills the plugin and every process
	// that it started, in whatever process group or session.
	Evaluate(ctx context.Context, points [][]float64) []Result
}

// Config is what the problem file tells a model.
type Config struct {
	// Options is the table [model.options].
	Options Options
	// Dir is the absolute path of the problem file's folder, against which
	// paths in the options are resolved.
	Dir string
	// Parameters and Observations are the names in the problem file, in its
	// order, for models that have none of their own. Either may be empty.
	Parameters, Observations []string
	// Integers are the Parameters that are always whole numbers.
	Integers []string
	// Unfitted are the Observations that have no value, or are forecasts. The model
	// may return NaN for those, and for any output that is no observation.
	Unfitted []string
	// Scratch is an empty folder under TMPDIR for this process alone. It is
	// removed when the process ends, even by a crash or a timeout.
	Scratch string
}

// Kind says what a model's outputs are.
type Kind string

const (
	// Prediction models return G, which the engine compares with observations.
	Prediction Kind = "prediction"
	// Residual models return F, where the posterior is exp(-|F|²/2).
	Residual Kind = "residual"
	// LogLikelihood models return the log likelihood, as one number or as terms that
	// add up to it. Minus infinity is a value, and no failure.
	LogLikelihood Kind = "log_likelihood"
)

// Description is what a model says about itself.
type Description struct {
	// Kind is Prediction when empty.
	Kind Kind
	// Parameters and Outputs are matched with the problem file by name. A model
	// that gives none is matched by position.
	Parameters, Outputs []string
	// NumParameters and NumOutputs are the sizes of a model that gives no names.
	// Zero accepts the problem file's.
	NumParameters, NumOutputs int
	// StartMean and StartSD are the Gaussian from which the search for a
	// Residual model's modes starts. It should cover them all.
	StartMean, StartSD []float64
	// Files lists the files, relative to Config.Dir, that define the model. A
	// run is not resumed after one of them has changed.
	Files []string
	// InputDigits gives, for each parameter, the significant digits that reach
	// the simulator. Empty, or a zero, means all of them.
	InputDigits []int
}

// Result is the outcome of one model run.
type Result struct {
	// Values are the outputs. They are ignored when Err is set.
	Values []float64
	// Err is the reason that the run failed.
	Err error
}

// ErrUnavailable can be wrapped in a Result's Err when the cause lies outside
// the model: a server that is down, or a simulator that someone killed. The
// host asks again, and stops the run sooner than count the point as failed.
var ErrUnavailable = errors.New("the model is unavailable")
