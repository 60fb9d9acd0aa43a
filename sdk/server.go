package sdk

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/internal/base/wire"
)

// server translates between the messages of model.proto and a Model.
type server struct {
	wire.UnimplementedModelServer
	stdout, stderr *os.File

	busy   sync.Mutex // held while the model runs
	model  Model
	shared []float64
}

func (s *server) Configure(ctx context.Context, request *wire.ConfigureRequest) (*wire.ConfigureResponse, error) {
	s.busy.Lock()
	defer s.busy.Unlock()
	// go-plugin has diverted these through gRPC, where a crash would lose the
	// model's last words. The host reads the real ones.
	os.Stdout, os.Stderr = s.stdout, s.stderr
	s.shared = acceptSharedMemory(request.GetSharedMemory())

	d, err := s.configure(ctx, Config{
		Options:      Options(request.GetOptionsJson()),
		Dir:          request.GetDir(),
		Parameters:   request.GetParameters(),
		Observations: request.GetObservations(),
		Integers:     request.GetIntegers(),
		Unfitted:     request.GetUnfitted(),
		Scratch:      request.GetScratch(),
	})
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, reason(err))
	}
	response := &wire.ConfigureResponse{
		Parameters:    d.Parameters,
		Outputs:       d.Outputs,
		NumParameters: uint32(max(d.NumParameters, 0)),
		NumOutputs:    uint32(max(d.NumOutputs, 0)),
		StartMean:     d.StartMean,
		StartSd:       d.StartSD,
		Files:         d.Files,
		SharedMemory:  s.shared != nil,
	}
	for _, digits := range d.InputDigits {
		response.InputDigits = append(response.InputDigits, uint32(max(digits, 0)))
	}
	switch d.Kind {
	case Prediction, "":
		response.Kind = wire.Kind_KIND_PREDICTION
	case Residual:
		response.Kind = wire.Kind_KIND_RESIDUAL
	case LogLikelihood:
		response.Kind = wire.Kind_KIND_LOG_LIKELIHOOD
	default:
		return nil, status.Errorf(codes.InvalidArgument, "the model's kind is %q, not %q, %q or %q", d.Kind, Prediction, Residual, LogLikelihood)
	}
	return response, nil
}

func (s *server) configure(ctx context.Context, config Config) (_ Description, err error) {
	defer panicToError(&err)
	return s.model.Configure(ctx, config)
}

// acceptSharedMemory returns nil to decline.
func acceptSharedMemory(offer *wire.SharedMemory) []float64 {
	memory := system.MapInherited(int(offer.GetFd()), int(offer.GetSize()), offer.GetToken())
	if memory == nil {
		return nil
	}
	return wire.Doubles(memory)
}

func (s *server) Evaluate(ctx context.Context, request *wire.EvaluateRequest) (*wire.EvaluateResponse, error) {
	s.busy.Lock()
	defer s.busy.Unlock()
	count, dimension, points := int(request.GetCount()), int(request.GetDimension()), request.GetPoints()
	var room []float64
	if size := count * dimension; request.GetShared() && size <= len(s.shared) {
		points, room = s.shared[:size], s.shared[size:]
	}
	if len(points) != count*dimension {
		return nil, status.Errorf(codes.InvalidArgument, "%d values are not %d points of %d", len(points), count, dimension)
	}

	response := &wire.EvaluateResponse{Sizes: make([]uint32, count), Values: room[:0]}
	var misbuilt error
	record := func(i int, values []float64, err error) {
		if misbuilt == nil && errors.Is(err, wire.ErrMisbuilt) {
			misbuilt = status.Error(codes.FailedPrecondition, reason(err))
		}
		if err != nil {
			response.Failures = append(response.Failures, &wire.Failure{
				Index: uint32(i), Reason: reason(err), Unavailable: errors.Is(err, ErrUnavailable),
			})
			return
		}
		response.Sizes[i] = uint32(len(values))
		response.Values = append(response.Values, values...)
	}
	if model, ok := s.model.(*pointwise); ok {
		for i := range count {
			values, err := model.run(ctx, row(points, dimension, i))
			record(i, values, err)
		}
	} else {
		s.evaluateBatch(ctx, points, dimension, 0, count, record)
	}
	if misbuilt != nil {
		return nil, misbuilt
	}

	// Outputs that outgrew the shared memory were moved out of it by append.
	if request.GetShared() && len(response.Values) <= len(room) {
		response.Shared, response.Values = true, nil
	}
	return response, nil
}

// evaluateBatch records the outcome of the points from first up to end. When
// the model spoils the whole batch, its halves are tried, down to the point at
// fault.
func (s *server) evaluateBatch(ctx context.Context, points []float64, dimension, first, end int, record func(int, []float64, error)) {
	own := slices.Clone(points[first*dimension : end*dimension])
	batch := make([][]float64, end-first)
	for i := range batch {
		batch[i] = row(own, dimension, i)
	}
	switch results, err := s.evaluate(ctx, batch); {
	case err == nil:
		for i, result := range results {
			record(first+i, result.Values, result.Err)
		}
	case len(batch) == 1:
		record(first, nil, err)
	case len(batch) > 1:
		middle := (first + end) / 2
		s.evaluateBatch(ctx, points, dimension, first, middle, record)
		s.evaluateBatch(ctx, points, dimension, middle, end, record)
	}
}

func (s *server) evaluate(ctx context.Context, batch [][]float64) (results []Result, err error) {
	defer panicToError(&err)
	if results = s.model.Evaluate(ctx, batch); len(results) != len(batch) {
		return nil, fmt.Errorf("the model returned %d results for %d points", len(results), len(batch))
	}
	return results, nil
}

// close waits for a call that the host abandoned, so that it can tidy up.
func (s *server) close() error {
	s.busy.Lock()
	defer s.busy.Unlock()
	if closer, ok := s.model.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

func row(values []float64, width, i int) []float64 {
	return values[i*width : (i+1)*width : (i+1)*width]
}

// reason is err as protobuf allows: simulators do not always print UTF-8.
func reason(err error) string {
	return strings.ToValidUTF8(err.Error(), "\uFFFD")
}
