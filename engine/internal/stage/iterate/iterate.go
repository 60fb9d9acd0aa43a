// Package iterate takes safeguarded DF-GMVI steps.
package iterate

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/dfgmvi"
	"github.com/dfgmvi/dfgmvi/engine/internal/jacobian"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// Measured is the outcome of the first step after which Bends can be trusted.
const Measured stage.Outcome = "measured"

const (
	// MostSteps is few, since DF-GMVI's accuracy stalls at the bias of its
	// mean-point rule. Beyond them, a run buys more as a draw.
	MostSteps = 6
	// A component that has had no good stencil after measuringSteps is not waited for.
	measuringSteps = 4
	// hugeEnergy stands in for an infinite one, and still leaves sums exact to 1e-4.
	hugeEnergy = 0x1p40
)

// State is DF-GMVI under way.
type State struct {
	Steps int
	// Measured says that the outcome of that name has been given.
	Measured bool
	// Tracks has one entry for each component of the mixture.
	Tracks []Track
}

// Track is what a component knows from its latest good stencil.
type Track struct {
	// Model is the quadratic that was measured in the frame of Around.
	Around mixture.Gaussian
	Model  dfgmvi.Local
	// Bend is the largest Σ_j |a_j| seen: how far F is from linear across the component.
	Bend float64
	// Settled components are no longer evaluated or moved.
	Settled bool
}

func (t Track) measured() bool { return t.Around.Dim() > 0 }

// Options steer the steps. Alpha and Iterations may be zero, for no preference.
type Options struct {
	// Budget is the count of all model runs at which the stage must end.
	Budget                 int
	Iterations             int
	Dt, Alpha, WeightFloor float64
}

// Report is what a step has to tell beside its outcome.
type Report struct {
	// Misfits are those at the means that the step started from.
	Misfits []float64
}

// Step moves the mixture once, if that is wanted and affordable.
func Step(ctx context.Context, env stage.Env, s State, o Options) (State, stage.Outcome, Report, error) {
	if s.Steps == 0 {
		s = State{Tracks: make([]Track, env.Mixture.Len())}
	}
	var report Report
	if s.Outcome(env, o) == stage.Unfinished {
		var err error
		report.Misfits, err = s.move(ctx, env, o)
		if err != nil {
			return s, "", report, err
		}
	}
	s.Steps++
	allMeasured := !slices.ContainsFunc(s.Tracks, func(t Track) bool { return !t.measured() })
	switch {
	case s.Measured:
		s.tidy(env)
	case allMeasured || s.Steps >= measuringSteps:
		s.Measured = true
		return s, Measured, report, nil
	}
	return s, s.Outcome(env, o), report, nil
}

// Outcome is Unfinished while another step is wanted and affordable, and then Done.
func (s State) Outcome(env stage.Env, o Options) stage.Outcome {
	cost := len(s.moving()) * jacobian.Runs(env.Density.Parameters())
	mostSteps := min(MostSteps, cmp.Or(o.Iterations, MostSteps))
	wanted := cost > 0 && s.Steps < mostSteps
	if wanted && cost <= o.Budget-env.Ledger.Runs {
		return stage.Unfinished
	}
	return stage.Done
}

// Widened returns s for a mixture that has gained components, up to count in all.
// The newcomers push on the others, so all move again, for all steps but the first.
func (s State) Widened(count int) State {
	tracks := make([]Track, count)
	for k, t := range s.Tracks {
		t.Settled = false
		tracks[k] = t
	}
	return State{Steps: 1, Measured: s.Measured, Tracks: tracks}
}

// Bends returns how far F is from linear across each component: zero if that is
// too little to matter, and NaN if it has not been measured.
func (s State) Bends() []float64 {
	return list.Map(s.Tracks, func(t Track) float64 {
		switch {
		case !t.measured():
			return math.NaN()
		case t.Bend > leastBend:
			return t.Bend
		}
		return 0
	})
}

// Bent reports whether F is far enough from linear to matter, across any component.
func (s State) Bent() bool {
	return slices.ContainsFunc(s.Bends(), func(bend float64) bool { return bend > 0 })
}

// Quadratics returns the measured components' Gauss-Newton models, heaviest
// first, with the components of q that they belong to.
func (s State) Quadratics(q mixture.Mixture) (models []refit.Quadratic, owners []int) {
	for _, k := range heaviestFirst(q) {
		t := s.Tracks[k]
		if t.measured() {
			models = append(models, refit.Quadratic{Around: t.Around, Gradient: t.Model.Gradient, Hessian: t.Model.Hessian})
			owners = append(owners, k)
		}
	}
	return models, owners
}

// Pilot measures the Gauss-Newton model at one draw from the heaviest component,
// to compare with those at the means. It returns none if the model fails there.
func Pilot(ctx context.Context, env stage.Env, o Options) ([]refit.Quadratic, error) {
	d, g := env.Density, env.Mixture.Components[heaviestFirst(env.Mixture)[0]]
	g.Mean = g.Draw(env.RNG)
	stencil := jacobian.NewStencil(g, d.Parameters(), stencilWidth(env, o))
	defer stencil.Release()
	err := jacobian.MeasureOneSided(ctx, env.Model, []*jacobian.Stencil{stencil})
	if err != nil || stencil.Residuals[0] == nil {
		return nil, err
	}
	l := dfgmvi.NewLocal(d, stencil, make([]float64, g.Dim()*g.Dim()))
	return []refit.Quadratic{{Around: g, Gradient: l.Gradient, Hessian: l.Hessian}}, nil
}

func heaviestFirst(q mixture.Mixture) []int {
	return list.Ranked(q.Len(), func(k int) float64 { return -q.LogWeights[k] })
}

func (s State) moving() []int {
	return slices.DeleteFunc(list.Indices(len(s.Tracks)), func(k int) bool { return s.Tracks[k].Settled })
}

// stencilWidth is the user's α, unless the model's noise needs a wider one.
func stencilWidth(env stage.Env, o Options) float64 {
	needed := env.Precision.CentralWidth(env.Ledger.Residuals)
	if env.Precision.Exact() {
		return cmp.Or(o.Alpha, needed)
	}
	return max(o.Alpha, needed)
}

func (s *State) move(ctx context.Context, env stage.Env, o Options) (misfits []float64, err error) {
	q, d, moving, alpha := env.Mixture, env.Density, s.moving(), stencilWidth(env, o)
	stencils := list.Each(len(moving), func(i int) *jacobian.Stencil {
		return jacobian.NewStencil(q.Components[moving[i]], d.Parameters(), alpha)
	})
	if err := jacobian.MeasureCentral(ctx, env.Model, stencils); err != nil {
		return nil, err
	}

	misfits, seeds := list.Unknown(q.Len()), make([]uint64, len(moving))
	for i, k := range moving {
		centre := d.Sample(stencils[i].Points[0], stencils[i].Residuals[0])
		env.Ledger.Notice(centre)
		misfits[k], seeds[i] = d.Misfit(centre), env.RNG.Uint64()
	}
	update := safeUpdate{Overlap: dfgmvi.NewOverlap(q), from: q, dt: o.Dt, knownNoise: len(d.Noise) == 0}
	moved, tracks := slices.Clone(q.Components), slices.Clone(s.Tracks)
	parallel.For(len(moving), func(i int) {
		defer stencils[i].Release()
		k := moving[i]
		if math.IsNaN(misfits[k]) {
			moved[k] = retreat(q.Components[k], tracks[k], rand.New(rand.NewPCG(seeds[i], 0)))
			return
		}
		l := dfgmvi.NewLocal(d, stencils[i], make([]float64, q.Dim()*q.Dim()))
		moved[k], tracks[k] = update.move(k, denoised(l, env.Precision.Noise, alpha), tracks[k])
	})
	env.Mixture, s.Tracks = update.Reweigh(moved, energies(update.Overlap, tracks), o.Dt, o.WeightFloor), tracks
	return misfits, nil
}

// energies returns Φ at each mean. A component with no measurement gets the one
// that makes its weight fall slowly against the heaviest that has one.
func energies(overlap dfgmvi.Overlap, tracks []Track) []float64 {
	out, balance := make([]float64, len(tracks)), float64(hugeEnergy)
	for k, t := range tracks {
		if t.measured() {
			out[k] = t.Model.Energy
			balance = min(balance, out[k]+overlap.LogDensity(k))
		}
	}
	for k, t := range tracks {
		if !t.measured() {
			out[k] = balance + 1 - overlap.LogDensity(k)
		}
	}
	return out
}
