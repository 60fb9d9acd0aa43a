package engine

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
	"github.com/dfgmvi/dfgmvi/internal/base/parallel"
)

// iterateState is DF-GMVI with safe steps.
type iterateState struct {
	Steps int `column:"steps"`
	// Began is the number of model runs before the first step.
	Began int `column:"began"`
	// Placed says that the modes have been given their scouts.
	Placed bool      `column:"placed"`
	Scouts []descent `column:"scouts"`
	// Witnesses are where scouts arrived.
	Witnesses []sample `column:"witnesses"`
	// Starved says that the cap left a long valley short of scouts, or of their steps.
	Starved bool `column:"starved"`
	// Surprised says that draws have shown a bend that the stencils did not.
	Surprised bool `column:"surprised,optional"`
	// Tracks has one entry for each component of the mixture.
	Tracks []track `column:"tracks"`
}

// track is what a component knows from its latest good stencil.
type track struct {
	// Model is the quadratic that was measured in the frame of Around.
	Around mixture.Gaussian `column:"around"`
	Model  local            `column:"model"`
	// Bent is the largest Σ_j |a_j| seen: how far F is from linear across the component.
	Bent float64 `column:"bent"`
	// Settled components are no longer evaluated or moved.
	Settled bool `column:"settled"`
}

func (t track) measured() bool { return t.Around.Dim() > 0 }

const (
	// DF-GMVI's accuracy stalls at the bias of its mean-point rule. Beyond a few
	// steps, a run buys more as a draw for the refit.
	mostSteps = 6
	// Above this 6|a|², the stencil is too wide for its differences to mean much.
	wildCurvature = 30
	// A mode that bends less needs only one component.
	leastBent = 0.15
)

// iterate takes one safe DF-GMVI step, and returns the misfits at the means
// that it started from.
func (a auto) iterate(ctx context.Context, s *state, model *meter, rng *rand.Rand) ([]float64, error) {
	it := &s.Auto.Iterate
	if it.Steps == 0 {
		*it = iterateState{Began: s.Tally.Runs, Surprised: it.Surprised, Tracks: make([]track, s.Mixture.Len())}
		if a.goal == 0 {
			if err := a.probeBest(ctx, s, model, rng); err != nil {
				return nil, err
			}
		}
	}
	misfits := unknown(s.Mixture.Len())
	if a.canStep(s) {
		var err error
		if misfits, err = a.safeStep(ctx, s, model, rng); err != nil {
			return nil, err
		}
	}
	it.Steps++
	if !it.Placed && (it.Steps >= 4 || !slices.ContainsFunc(it.Tracks, func(t track) bool { return !t.measured() })) {
		if err := a.sendScouts(ctx, s, model, rng); err != nil {
			return nil, err
		}
	} else if it.Placed {
		a.tidy(s)
	}
	if len(it.Scouts) > 0 {
		return misfits, nil
	}
	return misfits, a.handOver(ctx, s, rng)
}

// handOver begins refining when no step is left, or when a rehearsal has taken
// the rest. The scouts come first: only the model shows where a valley goes.
func (a auto) handOver(ctx context.Context, s *state, rng *rand.Rand) error {
	early, mostMiss := a.canStep(s), 0.4
	if early {
		if it := s.Auto.Iterate; !it.Placed || it.Steps > 2 {
			return nil
		}
		mostMiss = 0.05
	}
	refining := *s
	a.beginRefining(&refining)
	proposed, err := a.rehearse(ctx, &refining, greatestL1, mostMiss, rng)
	if s.Auto.Rehearsal = refining.Auto.Rehearsal; proposed || !early {
		*s = refining
	}
	return err
}

// canStep reports whether another step is wanted and affordable.
func (a auto) canStep(s *state) bool {
	it, cost := s.Auto.Iterate, 0
	for _, t := range it.Tracks {
		if !t.Settled {
			cost += a.target.stencilRuns()
		}
	}
	return cost > 0 && it.Steps < min(mostSteps, cmp.Or(a.settings.Iterations, math.MaxInt)) && cost <= a.iterateBudget(s)
}

func (a auto) iterateBudget(s *state) int {
	return min(a.share(0.3)-(s.Tally.Runs-s.Auto.Iterate.Began), a.left(s))
}

func (a auto) safeStep(ctx context.Context, s *state, model *meter, rng *rand.Rand) ([]float64, error) {
	q, tracks := s.Mixture, slices.Clone(s.Auto.Iterate.Tracks)
	alpha := cmp.Or(a.settings.Alpha, s.Auto.Precision.centralWidth(s.Tally.Residuals))
	if s.Auto.Precision.Noise > 1e-9 {
		alpha = max(alpha, s.Auto.Precision.centralWidth(s.Tally.Residuals))
	}
	moving := slices.DeleteFunc(indices(q.Len()), func(k int) bool { return tracks[k].Settled })
	stencils := each(len(moving), func(i int) *stencil {
		s := newStencil(q.Components[moving[i]], alpha)
		s.residuals = make([][]float64, a.target.stencilRuns())
		return s
	})
	if err := a.target.measure(ctx, model, stencils, false); err != nil {
		return nil, err
	}

	entropy, moved, misfits := newOverlap(q), slices.Clone(q.Components), unknown(q.Len())
	seeds := make([]uint64, len(moving))
	for i, k := range moving {
		centre := a.target.sample(stencils[i].points[0], stencils[i].residuals[0])
		s.notice(centre)
		misfits[k], seeds[i] = a.target.misfit(centre), rng.Uint64()
	}
	parallel.For(len(moving), func(i int) {
		k := moving[i]
		defer stencils[i].release()
		if math.IsNaN(misfits[k]) {
			moved[k] = retreat(q.Components[k], tracks[k], rand.New(rand.NewPCG(seeds[i], 0)))
			return
		}
		l := a.target.local(stencils[i], make([]float64, q.Dim()*q.Dim()))
		moved[k] = a.safeMove(entropy, k, denoised(l, s.Auto.Precision, alpha), &tracks[k])
	})

	// A component with no measurement keeps its weight against the heaviest that has one.
	energies, balance := make([]float64, q.Len()), math.Inf(1)
	for k, t := range tracks {
		if energies[k] = t.Model.Energy; t.measured() {
			balance = min(balance, energies[k]+entropy.logDensity[k])
		}
	}
	for k, t := range tracks {
		if !t.measured() {
			energies[k] = min(balance, 0x1p40) + 1 - entropy.logDensity[k]
		}
	}
	s.Mixture, s.Auto.Iterate.Tracks = entropy.reweigh(moved, energies, a.settings.Dt, a.settings.WeightFloor), tracks
	return misfits, nil
}

// tidy merges components that have come to coincide and drops those that have
// died, so that neither is paid for. The refit reuses their places.
func (a auto) tidy(s *state) {
	q := s.Mixture
	logWeights, tracks := slices.Clone(q.LogWeights), s.Auto.Iterate.Tracks
	var kept []int
	for _, k := range ranked(q.Len(), func(k int) float64 { return -q.LogWeights[k] }) {
		g := q.Components[k]
		twin := slices.IndexFunc(kept, func(l int) bool {
			return linalg.Norm(q.Components[l].Whiten(g.Mean)) < 0.1 && widthChange(g, q.Components[l]) < 0.1
		})
		dead := len(kept) > 0 && s.Auto.Iterate.Steps >= 4 && logWeights[k] < math.Log(1e-7)
		switch {
		case twin >= 0:
			logWeights[kept[twin]] = linalg.LogSumExp([]float64{logWeights[kept[twin]], logWeights[k]})
		case !dead:
			kept = append(kept, k)
		}
	}
	slices.Sort(kept)
	s.Mixture, s.Auto.Iterate.Tracks = mixture.Weighted(pick(logWeights, kept), pick(q.Components, kept)), pick(tracks, kept)
}

// quadratics returns the measured components' Gauss-Newton models, heaviest
// first, with the components that they belong to.
func (it iterateState) quadratics(q mixture.Mixture) (models []refit.Quadratic, owners []int) {
	for _, k := range ranked(q.Len(), func(k int) float64 { return -q.LogWeights[k] }) {
		if t := it.Tracks[k]; t.measured() {
			models = append(models, refit.Quadratic{Around: t.Around, Gradient: t.Model.Gradient, Hessian: t.Model.Hessian})
			owners = append(owners, k)
		}
	}
	return models, owners
}
