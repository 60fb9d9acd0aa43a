package worker

import (
	"math"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/dfgmvi/dfgmvi/internal/base/wire"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func TestMalformedReplies(t *testing.T) {
	for want, response := range map[string]*wire.EvaluateResponse{
		"1 sizes for 2 points": {Sizes: []uint32{1}, Values: []float64{1}},
		"3 values where":       {Sizes: []uint32{1, 1}, Values: []float64{1, 2, 3}},
		"4 values where":       {Sizes: []uint32{1, math.MaxUint32}, Shared: true},
		"index 2 of 2":         {Sizes: []uint32{0, 0}, Failures: []*wire.Failure{{Index: 2}}},
	} {
		if _, err := readResponse(response, 2, make([]float64, 4), sdk.Description{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFirstNonFinite(t *testing.T) {
	huge := slices.Repeat([]float64{math.MaxFloat64}, 7)
	if got := firstNonFinite(huge); got != -1 {
		t.Errorf("finite numbers whose sum overflows: %d", got)
	}
	for i := range huge {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			values := make([]float64, len(huge))
			if values[i] = bad; firstNonFinite(values) != i {
				t.Errorf("missed in %v", values)
			}
		}
	}
}

func FuzzReadResponse(f *testing.F) {
	seed, _ := proto.Marshal(&wire.EvaluateResponse{
		Sizes: []uint32{2, 0, 2}, Values: []float64{1, 2, 3, math.NaN()}, Failures: []*wire.Failure{{Index: 1, Reason: "no"}},
	})
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		var response wire.EvaluateResponse
		if proto.Unmarshal(data, &response) != nil {
			return
		}
		results, _ := readResponse(&response, 3, make([]float64, 5), sdk.Description{NumOutputs: 2, Outputs: []string{"a", "b"}})
		for _, r := range results {
			if r.Err == nil && (len(r.Values) != 2 || firstNonFinite(r.Values) >= 0) {
				t.Errorf("accepted %v", r.Values)
			}
		}
	})
}
