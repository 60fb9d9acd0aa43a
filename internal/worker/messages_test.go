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
		if _, err := readResponse(response, 2, make([]float64, 4), sdk.Description{}, nil); err == nil || !strings.Contains(err.Error(), want) {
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
		results, _ := readResponse(&response, 3, make([]float64, 5), sdk.Description{NumOutputs: 2, Outputs: []string{"a", "b"}}, nil)
		for _, r := range results {
			if r.Err == nil && (len(r.Values) != 2 || firstNonFinite(r.Values) >= 0) {
				t.Errorf("accepted %v", r.Values)
			}
		}
	})
}

func TestOnlyFittedOutputsMustBeFinite(t *testing.T) {
	nan, spec := math.NaN(), Spec{Observations: []string{"A", "b"}, Unfitted: []string{"b"}}
	for _, c := range []struct {
		d      sdk.Description
		values []float64
		ok     bool
	}{
		{sdk.Description{Kind: sdk.Prediction}, []float64{1, nan}, true},
		{sdk.Description{Kind: sdk.Prediction}, []float64{nan, 1}, false},
		{sdk.Description{Kind: sdk.Prediction, Outputs: []string{"c", "b", "a"}}, []float64{nan, nan, 1}, true},
		{sdk.Description{Kind: sdk.Prediction, Outputs: []string{"c", "b", "a"}}, []float64{nan, 1, nan}, false},
		{sdk.Description{Kind: sdk.LogLikelihood}, []float64{math.Inf(-1), 1}, true},
		{sdk.Description{Kind: sdk.LogLikelihood}, []float64{math.Inf(-1), math.Inf(1)}, false},
	} {
		if r := checkOutputs(c.values, c.d, spareOutputs(spec, c.d)); (r.Err == nil) != c.ok {
			t.Errorf("%+v: the error is %v", c, r.Err)
		}
	}
}
