package forecast

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/engine/target"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/store"
	"github.com/dfgmvi/dfgmvi/sdk"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// outputs are those of a model with two parameters, whose priors are standard normal.
var outputs = map[string]func(a, b float64) float64{
	"sum":    func(a, b float64) float64 { return a + b },
	"square": func(a, _ float64) float64 { return a * a },
	"peak":   func(a, b float64) float64 { return 100 * math.Exp(-40*((a-1)*(a-1)+b*b)) },
	// The data say nothing of what these are most sensitive to.
	"smooth":   func(a, b float64) float64 { return a - 3*b + a*b },
	"decades":  func(a, b float64) float64 { return math.Exp(a - 2*b) },
	"constant": func(_, _ float64) float64 { return 0.1 },
	"jump":     func(a, b float64) float64 { return a + 3*math.Floor(2*b) },
	"dry": func(a, b float64) float64 {
		if b > 1 {
			return -1e30
		}
		return a
	},
}

type problem struct {
	observed  map[string]float64
	forecasts string
	settings  engine.Settings
	// The model fails where b exceeds failsAbove, unless that is zero.
	failsAbove float64
	// searchOnly stops the run once it has its best fit.
	searchOnly bool
}

const noise = 0.3

// calibrate does what a session does. With afresh, the book is read again from all the runs.
func (p problem) calibrate(t *testing.T, afresh bool) (*store.Posterior, string) {
	t.Helper()
	d := sdk.Description{Outputs: strings.Fields("sum square peak smooth decades constant jump dry")}
	prior := target.Prior{Family: "normal", Args: map[string]float64{"mean": 0, "sd": 1}}
	spec := target.Spec{Parameters: []target.Parameter{{Name: "a", Prior: prior}, {Name: "b", Prior: prior}}, Forecasts: target.Forecasts{Outputs: strings.Fields(p.forecasts)}}
	for name, value := range p.observed {
		spec.Observations = append(spec.Observations, target.Observation{Name: name, Value: value, SD: noise})
	}
	model := engine.Func(func(x []float64) (y []float64, err error) {
		if p.failsAbove > 0 && x[1] > p.failsAbove {
			return nil, errors.New("diverged")
		}
		for _, name := range d.Outputs {
			y = append(y, outputs[name](x[0], x[1]))
		}
		return y, nil
	})
	bound, err := target.Bind(spec, d, model)
	must(t, err)
	recording := &recording{bound: bound, model: model, origin: runs.Calibration}
	watched := bound.Target
	watched.Model = recording
	method, err := engine.New(watched, p.settings)
	must(t, err)
	state := method.Start()
	var info engine.Info
	for method.Stop(state) == engine.Running && (!p.searchOnly || info.Stage != "iterate") {
		state, info, err = method.Step(t.Context(), state)
		must(t, err)
	}
	book := NewBook(bound, nil, recording.runs)
	must(t, book.Complete(method, state, func(points [][]float64, fromPrior bool) ([]runs.Run, error) {
		before := len(recording.runs)
		if most := p.settings.MaxRuns; most > 0 {
			points = points[:min(len(points), most-before)]
		}
		if recording.origin = runs.Forecast; fromPrior {
			recording.ExpectPrior(points)
		}
		_, err := recording.Evaluate(t.Context(), points)
		return recording.runs[before:], err
	}))
	if afresh {
		book = NewBook(bound, nil, recording.runs)
	}
	result := method.Result(state)
	posterior := store.NewPosterior(result, bound, method.Settings())
	posterior.Forecasts, posterior.Runs = book.Estimate(result), len(recording.runs)
	return posterior, book.Conflicts(posterior, result.BestResiduals)
}

// recording keeps runs as a session does.
type recording struct {
	bound     *target.Bound
	model     engine.Func
	origin    runs.Origin
	runs      []runs.Run
	fromPrior [][]float64
}

func (r *recording) ExpectPrior(points [][]float64) { r.fromPrior = points }

func (r *recording) Evaluate(ctx context.Context, points [][]float64) ([]engine.Evaluation, error) {
	for _, point := range points {
		run := runs.Run{Input: r.bound.ModelInput(point), Origin: r.origin}
		run.FromPrior = slices.ContainsFunc(r.fromPrior, func(draw []float64) bool { return slices.Equal(draw, point) })
		run.Outputs, _ = r.model(run.Input)
		r.runs = append(r.runs, run)
	}
	return r.bound.Target.Model.Evaluate(ctx, points)
}

var levels = []float64{0.05, 0.5, 0.95}

// exactQuantiles integrates the posterior of an output on a grid.
func (p problem) exactQuantiles(name string) (quantiles []float64) {
	var values, weights []float64
	for a := -5.0; a < 5; a += 0.031 {
		for b := -5.0; b < 5; b += 0.029 {
			energy := (a*a + b*b) / 2
			for observed, value := range p.observed {
				energy += math.Pow((outputs[observed](a, b)-value)/noise, 2) / 2
			}
			if energy < 20 && (p.failsAbove == 0 || b <= p.failsAbove) {
				values, weights = append(values, outputs[name](a, b)), append(weights, math.Exp(-energy))
			}
		}
	}
	stat.SortWeighted(values, weights)
	for _, level := range levels {
		quantiles = append(quantiles, stat.Quantile(level, stat.Empirical, values, weights))
	}
	return quantiles
}

// quantileError is the worst error of a quantile, as a share of the exact 90% interval.
func quantileError(rows [][]float64, j int, exact []float64) (worst float64) {
	var values []float64
	for _, row := range rows {
		values = append(values, row[j])
	}
	slices.Sort(values)
	for i, level := range levels {
		if miss := math.Abs(stat.Quantile(level, stat.Empirical, values, nil) - exact[i]); miss > 0 {
			worst = max(worst, miss/(exact[2]-exact[0]))
		}
	}
	return worst
}

func TestForecastsHaveTheExactQuantiles(t *testing.T) {
	linear, twoModes := map[string]float64{"sum": 1}, map[string]float64{"square": 2}
	paper := engine.Settings{Preset: engine.Paper, Components: 1, Iterations: 40}
	for name, c := range map[string]struct {
		problem
		emulated  bool
		mostExtra int
		mostError float64
	}{
		"smooth":        {problem{observed: linear, forecasts: "smooth decades con* sum"}, true, 0, 0.08},
		"two modes":     {problem{observed: twoModes, forecasts: "smooth sum"}, true, 0, 0.08},
		"a jump":        {problem{observed: linear, forecasts: "jump smooth"}, false, enoughDraws, 0.2},
		"failures":      {problem{observed: linear, forecasts: "smooth", settings: engine.Settings{MaxRuns: 300}, failsAbove: 0.8}, false, 0, 0.2},
		"preset paper":  {problem{observed: linear, forecasts: "smooth decades", settings: paper}, true, roundRuns + priorRuns, 0.08},
		"paper, a jump": {problem{observed: linear, forecasts: "jump", settings: paper}, false, enoughDraws + priorRuns, 0.2},
	} {
		t.Run(name, func(t *testing.T) {
			with, conflicts := c.calibrate(t, false)
			plain := c.problem
			plain.forecasts = ""
			without, _ := plain.calibrate(t, false)
			f, extra := with.Forecasts, with.Runs-without.Runs
			if !reflect.DeepEqual(with.Draws, without.Draws) || extra > c.mostExtra || c.emulated && !f.Emulated || len(Doubts(f)) > 0 || conflicts != "" {
				t.Errorf("the fit changed, or there were %d extra runs; emulated: %v; %v %s", extra, f.Emulated, Doubts(f), conflicts)
			}
			for j, name := range f.Names {
				exact := c.exactQuantiles(name)
				got := quantileError(f.Values, j, exact)
				t.Logf("%s: error %.3f from %d draws, %d of them run; %d runs and %d extra", name, got, len(f.Values), f.Runs, without.Runs, extra)
				if !(got <= c.mostError) {
					t.Errorf("%s has the quantile error %v", name, got)
				}
				// The control: the prior's draws must fail the same test.
				if c.observed["sum"] > 0 && name == "sum" && quantileError(f.Prior, j, exact) < 1 {
					t.Error("the prior passes too")
				}
			}
			if prior := quantileError(f.Prior, 0, problem{failsAbove: c.failsAbove}.exactQuantiles(f.Names[0])); !(prior < 0.5) {
				t.Errorf("the prior's spread has the quantile error %v", prior)
			}
			for i, draw := range f.Draws {
				if x := with.Draws[draw]; !f.Emulated && f.Values[i][0] != outputs[f.Names[0]](x[0], x[1]) {
					t.Fatalf("row %d does not belong to draw %d", i, draw)
				}
			}
		})
	}
}

func TestASnapshotLosesNothing(t *testing.T) {
	p := problem{observed: map[string]float64{"sum": 9}, forecasts: "smooth", searchOnly: true}
	unbroken, conflicts := p.calibrate(t, false)
	if resumed, again := p.calibrate(t, true); !reflect.DeepEqual(resumed.Forecasts, unbroken.Forecasts) || again != conflicts {
		t.Error("the forecasts or the conflicts differ")
	}
}

func TestACapHoldsAndWhatIsMissingIsSaid(t *testing.T) {
	posterior, _ := problem{observed: map[string]float64{"sum": 1}, forecasts: "jump dry", settings: engine.Settings{MaxRuns: 110}}.calibrate(t, false)
	if doubts := fmt.Sprint(Doubts(posterior.Forecasts)); posterior.Runs > 110 || posterior.Failed > 0 || !strings.Contains(doubts, "few_forecast_runs") || !strings.Contains(doubts, `no value for "dry"`) {
		t.Errorf("%d runs, %d failed: %s", posterior.Runs, posterior.Failed, doubts)
	}
}

func TestOnlyWhatThePriorCannotReachIsNamed(t *testing.T) {
	for _, c := range []struct {
		observed map[string]float64
		want     string
	}{
		{map[string]float64{"sum": 12, "constant": 0}, `cannot reach "sum": "sum" is 12`},
		{map[string]float64{"square": -3, "sum": 0}, `cannot reach "square": "square" is -3`},
		{map[string]float64{"constant": 5, "sum": 0}, `cannot reach "constant":`},
		{map[string]float64{"sum": 4}, ""},
		// Few draws from the prior come near this, but it is well within reach.
		{map[string]float64{"peak": 90, "sum": 1, "square": 1}, ""},
	} {
		_, got := problem{observed: c.observed, searchOnly: true}.calibrate(t, false)
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%v gives %q", c.observed, got)
		}
	}
}
