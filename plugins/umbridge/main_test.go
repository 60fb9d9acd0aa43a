package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dfgmvi/dfgmvi/internal/lab/testenv"
	"github.com/dfgmvi/dfgmvi/sdk"
	"github.com/dfgmvi/dfgmvi/sdk/sdktest"
)

func at(url, more string) sdk.Options { return fmt.Appendf(nil, `{"url": %q%s}`, url, more) }

func connect(t *testing.T, options sdk.Options) (sdk.Description, sdk.Func) {
	t.Helper()
	d, f, err := setup(t.Context(), sdk.Config{Options: options})
	if err != nil {
		t.Fatal(err)
	}
	return d, f
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

func TestPythonServer(t *testing.T) {
	url := testenv.UMBridge(t)

	t.Run("contract", func(t *testing.T) {
		err := sdktest.Check(t.Context(), sdktest.Plugin{
			Command: []string{testenv.Binary(t, "plugins/umbridge")}, Options: at(url, `, "model": "vectors"`),
			Points: [][]float64{{1, 2, 10}, {-0.1, 1e-300, 0.3}}, Failing: [][]float64{{1, 2, 0}, {1, 2, 1}},
			BadOptions: []sdk.Options{at(url, `, "modle": "vectors"`)},
		})
		if err != nil {
			t.Fatal(err)
		}
	})
	t.Run("every bit arrives", func(t *testing.T) {
		_, f := connect(t, at(url+"/", `, "model": "vectors"`))
		rapid.Check(t, func(t *rapid.T) {
			a, b, c := rapid.Float64Range(-1e150, 1e150).Draw(t, "a"), rapid.Float64Range(-1e150, 1e150).Draw(t, "b"), rapid.Float64Range(8, 1e150).Draw(t, "c")
			if got, err := f(t.Context(), []float64{a, b, c}); err != nil || !slices.Equal(got, []float64{a + b, a / c, c}) {
				t.Fatalf("got %v, %v", got, err)
			}
		})
	})
	t.Run("config changes the sizes", func(t *testing.T) {
		t.Setenv("SERVER", url)
		d, f := connect(t, at("$SERVER", `, "model": "decay", "config": {"times": 3}`))
		got, err := f(t.Context(), []float64{2, 0})
		if d.NumParameters != 2 || d.NumOutputs != 3 || !slices.Equal(got, []float64{2, 2, 2}) {
			t.Errorf("got %+v, %v, %v", d, got, err)
		}
	})
	t.Run("failed points", func(t *testing.T) {
		_, f := connect(t, at(url, `, "model": "vectors"`))
		for c, want := range []string{
			"raised an exception", `output 2 is "nan"`, `output 2 is "inf"`, `output 2 is "-inf"`, `output 2 is "None"`,
			"does not follow", "does not follow", "InvalidOutput: Output vector 1 has invalid length",
		} {
			_, err := f(t.Context(), []float64{1, 2, float64(c)})
			if wantError(t, err, want); errors.Is(err, sdk.ErrUnavailable) {
				t.Errorf("%v is the model's own failure", err)
			}
		}
	})
	t.Run("bad options", func(t *testing.T) {
		for want, options := range map[string]sdk.Options{
			`choose one with the option "model"`: at(url, ""),
			`did you mean "decay"?`:              at(url, `, "model": "Decai"`),
			"does not support Evaluate":          at(url, `, "model": "gradients"`),
			"not the lengths":                    at(url, `, "model": "decay", "config": {"times": 0}`),
			`"config" takes a table`:             at(url, `, "config": 3`),
			`correct the option "url"`:           at(url+"/elsewhere", ""),
			"starts with http://":                at(strings.TrimPrefix(url, "http://"), ""),
			`"url" is missing`:                   nil,
			"NO_SUCH_SERVER, which is not set":   at("$NO_SUCH_SERVER", ""),
		} {
			_, _, err := setup(t.Context(), sdk.Config{Options: options})
			wantError(t, err, want)
		}
	})
}

// fake stands in for the C++ server and the load balancer, with one model of
// one input and two outputs.
func fake(t *testing.T, evaluate http.HandlerFunc) *httptest.Server {
	mux := http.NewServeMux()
	for pattern, reply := range map[string]string{
		"GET /Info": `{"protocolVersion":1.0,"models":["m"]}`, "POST /ModelInfo": `{"support":{"Evaluate":true}}`,
		"POST /InputSizes": `{"inputSizes":[1]}`, "POST /OutputSizes": `{"outputSizes":[2.0]}`,
	} {
		mux.Handle(pattern, answer(http.StatusOK, reply))
	}
	mux.Handle("POST /Evaluate", evaluate)
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return server
}

func answer(status int, body string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for pair := range slices.Chunk(header, 2) {
			w.Header().Set(pair[0], pair[1])
		}
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

func TestFailuresAreBlamedOnThePointOrTheServer(t *testing.T) {
	for _, c := range []struct {
		reply       http.HandlerFunc
		want        string
		unavailable bool
	}{
		{answer(200, `{"output":[[1,null]]}`), "output 2 is null", false},
		{answer(200, `{"output":[[NaN,1]]}`), `output 1 is "NaN"`, false},
		{answer(200, `{"output":[[1,1e999]]}`), "output 2 is 1e999", false},
		{answer(200, `{"output":[[1,"2"]]}`), `output 2 is "2"`, false},
		{answer(200, `{"output":[[1]]}`), "1 values in output vector 1, but declared 2", false},
		{answer(200, `{"output":[[1],[2]]}`), "2 output vectors, but declared 1", false},
		{answer(200, `{"output":null}`), "0 output vectors", false},
		{answer(200, `{"output":[[1,2`), "does not follow", false},
		{answer(500, "", "EXCEPTION_WHAT", "mesh is tangled"), "mesh is tangled", false},
		{answer(400, `{"error":{"type":"InvalidInput","message":"negative"}}`), "InvalidInput: negative", false},
		{answer(400, `{"error":{"type":"ModelNotFound","message":"gone"}}`), "gone", true},
		{answer(200, `{"output":[[1,np.float64(nan)]]}`), `output 2 is "nan"`, false},
		{answer(500, "", "EXCEPTION_WHAT", "POST Evaluate failed with error type 'Read'"), "lost the model's job", false},
		{answer(500, "", "EXCEPTION_WHAT", "POST Evaluate failed with error type 'Connection'"), "'Connection'", true},
		{answer(503, "busy"), "503", true},
		{answer(302, "", "Location", "/Info"), "302 Found: /Info", true},
		{answer(200, `{"output":[[1,2]]}`, "Content-Length", "99"), "unexpected EOF", true},
	} {
		_, f := connect(t, at(fake(t, c.reply).URL, ""))
		_, err := f(t.Context(), []float64{1})
		if wantError(t, err, c.want); errors.Is(err, sdk.ErrUnavailable) != c.unavailable {
			t.Errorf("%v: want unavailable = %v", err, c.unavailable)
		}
	}
}

func TestAClosedConnectionCostsNoPoint(t *testing.T) {
	bodies := make(chan string, 2)
	server := fake(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if bodies <- string(body); len(bodies) == 1 {
			panic(http.ErrAbortHandler)
		}
		fmt.Fprint(w, `{"output":[[1,2]]}`)
	})
	_, f := connect(t, at(server.URL, ""))
	if _, err := f(t.Context(), []float64{0.5}); err != nil {
		t.Fatal(err)
	}
	if got, want := <-bodies, `{"name":"m","input":[[0.5]],"config":{}}`; got != want {
		t.Errorf("sent %s, want %s", got, want)
	}
}

func TestNumPyScalarsAreNumbers(t *testing.T) {
	_, f := connect(t, at(fake(t, answer(200, `{"output": [[np.float64(-1.5e-07), np.float32(2.0)]] }`)).URL, ""))
	if got, err := f(t.Context(), []float64{1}); !slices.Equal(got, []float64{-1.5e-7, 2}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestAJobLostOnceCostsNoPoint(t *testing.T) {
	replies := make(chan http.HandlerFunc, 2)
	replies <- answer(500, "", "EXCEPTION_WHAT", "POST Evaluate failed with error type 'Read'")
	replies <- answer(200, `{"output":[[1,2]]}`)
	_, f := connect(t, at(fake(t, func(w http.ResponseWriter, r *http.Request) { (<-replies)(w, r) }).URL, ""))
	if _, err := f(t.Context(), []float64{1}); err != nil {
		t.Error(err)
	}
}

func TestStatedSizesAreNotAskedFor(t *testing.T) {
	mux := http.NewServeMux() // anything else is a 404
	mux.Handle("GET /Info", answer(200, `{"protocolVersion":1.0,"models":["m"]}`))
	mux.Handle("POST /Evaluate", answer(200, `{"output":[[1],[2]]}`))
	server := httptest.NewServer(mux)
	defer server.Close()
	d, f := connect(t, at(server.URL, `, "input_sizes": [1], "output_sizes": [1, 1]`))
	if got, err := f(t.Context(), []float64{1}); d.NumOutputs != 2 || !slices.Equal(got, []float64{1, 2}) {
		t.Errorf("got %v, %v", got, err)
	}
	_, _, err := setup(t.Context(), sdk.Config{Options: at(server.URL, `, "input_sizes": [1]`)})
	wantError(t, err, "go together")
}

func TestAPasswordStaysOutOfMessages(t *testing.T) {
	server := fake(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	url := strings.Replace(server.URL, "//", "//user:secret@", 1)
	_, f := connect(t, at(url, ""))
	_, lost := f(t.Context(), []float64{1})
	_, _, unknown := setup(t.Context(), sdk.Config{Options: at(url, `, "model": "x"`)})
	if !errors.Is(lost, sdk.ErrUnavailable) || unknown == nil || strings.Contains(fmt.Sprint(lost, unknown), "secret") {
		t.Errorf("got %v and %v", lost, unknown)
	}
}

// Whatever is accepted is JSON that holds these very numbers.
func FuzzReply(f *testing.F) {
	for _, seed := range []string{`{"output": [[1.5, -2e-7]] }`, `{"output":[[nan,-inf]]}`, `{"a":"nan\"","output":[[null,1]]}`, `{"output": [[np.float64(1.5), np.int64(2)]]}`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var raw struct{ Output [][]json.RawMessage }
		if decode(text, &raw) != nil {
			return
		}
		values, err := (&model{outputs: []int{2}}).flatten(raw.Output)
		if err != nil {
			return
		}
		for i, value := range values {
			var want *float64
			if err := json.Unmarshal(raw.Output[0][i], &want); err != nil || want == nil || *want != value || math.IsInf(value, 0) {
				t.Fatalf("%s gave %v", text, values)
			}
		}
	})
}
