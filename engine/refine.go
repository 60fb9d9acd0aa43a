package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dfgmvi/dfgmvi/engine/internal/psis"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// refineState is rounds of drawing and refitting. Each round's draws come from
// the latest refit, which has not seen them: so they decide whether it is kept,
// and those of the last rounds give the verdict.
type refineState struct {
	Subspace refit.Subspace `column:"subspace"`
	// Fixed says that there are too many unknowns to refit.
	Fixed bool `column:"fixed"`
	// Candidate is the refit on trial, if any.
	Candidate mixture.Mixture `column:"candidate"`
	// Rejected counts the candidates in a row that were no better.
	Rejected int  `column:"rejected"`
	Pool     pool `column:"pool"`
	// Drawn counts all draws, and Fresh the last rounds, to which the mixture
	// was not fitted.
	Drawn int `column:"drawn"`
	Fresh int `column:"fresh"`
	// Progress has an entry for each round of refining.
	Progress []progress `column:"progress"`
	// Outcome is why refining ended, once the check has begun.
	Outcome StopReason `column:"outcome"`
}

type progress struct {
	Drawn       int     `column:"drawn"`
	Hellinger   float64 `column:"hellinger"`
	LogEvidence float64 `column:"log_evidence"`
}

// beginRefining chooses the directions to refit, from DF-GMVI's measurements.
func (a auto) beginRefining(s *state) {
	q, n := s.Mixture, a.target.Dim()
	r := refineState{Pool: s.Auto.Refine.Pool, Drawn: s.Auto.Refine.Drawn}
	models, owners := s.Auto.Iterate.quadratics(q)
	if len(models) > 1 && n > 2 {
		subspace, complete := refit.Nonlinear(models)
		if n > refit.MaxDim || complete && 2*subspace.Dim(n) <= n {
			r.Subspace = subspace
		}
		if complete && len(r.Subspace.Directions) > 0 {
			components := slices.Clone(q.Components)
			for i, k := range owners {
				components[k] = subspace.Conditioned(components[k], models[i])
			}
			s.Mixture = mixture.Mixture{LogWeights: q.LogWeights, Components: components}
		}
	}
	r.Fixed = r.Subspace.Dim(n) > refit.MaxDim
	s.Auto.Stage, s.Auto.Iterate.Tracks, s.Auto.Refine = stageRefine, nil, r
}

// leastBatch is the size of the first rounds.
func (r refineState) leastBatch(n int) int {
	if r.Fixed {
		return 1000
	}
	return min(max(125, 50*r.Subspace.Dim(n)), 1500)
}

func (a auto) leastBatch(s *state) int { return s.Auto.Refine.leastBatch(a.target.Dim()) }

// checkReserve is the share of a cap that is kept for the verdict.
func (a auto) checkReserve(s *state) int {
	return min(max(a.share(0.1), min(2*leastChecked, a.share(0.3))), max(500, 2*a.leastBatch(s)))
}

// tooFewToCheck reports whether the cap leaves too few draws for a good
// verdict. They are then better spent on the mixture than kept in reserve.
func (a auto) tooFewToCheck(s *state) bool { return s.Auto.Refine.Drawn+a.left(s) < leastChecked*4/3 }

// refine evaluates one round of draws, then refits or moves towards the verdict.
func (a auto) refine(ctx context.Context, s *state, model *meter, rng *rand.Rand) error {
	r := &s.Auto.Refine
	size := a.roundSize(s)
	if size == 0 {
		a.finish(s, ReachedMaxRuns)
		return nil
	}
	proposal := refit.Proposal{Mixture: s.Mixture, Subspace: r.Subspace}
	if r.Candidate.Len() > 0 {
		proposal.Mixture = r.Candidate
	}
	latest, err := a.draw(ctx, s, model, proposal, proposal.Sample(rng, size))
	if err != nil {
		return err
	}
	r.Pool, r.Drawn, r.Fresh = r.Pool.with(latest), r.Drawn+size, r.Fresh+1
	fresh, _ := r.Pool.latest(1).draws()
	if len(fresh.Points) == 0 && size >= leastChecked {
		return fmt.Errorf("all of the last %d model runs failed; the last: %w", size, model.lastFailure(latest.Points[size-1]))
	}
	if s.Auto.Stage == stageRefine && r.Fresh == 1 && a.recall(s, fresh) {
		r.Candidate, r.Fresh, s.Auto.Rehearsal.Distance = mixture.Mixture{}, 0, 0
		return nil
	}
	distance := fresh.Distance(s.Mixture)
	if r.Candidate.Len() > 0 {
		r.Rejected++
		if better := fresh.Distance(r.Candidate); better.Hellinger < distance.Hellinger {
			s.Mixture, distance, r.Fresh, r.Rejected = r.Candidate, better, 1, 0
		}
		r.Candidate = mixture.Mixture{}
	}
	if s.Auto.Stage == stageRefine {
		if err := a.steer(ctx, s, distance, rng); err != nil {
			return err
		}
	}
	if s.Auto.Stage == stageCheck {
		a.review(s, rng)
	}
	return nil
}

// roundSize grows with the pool, so that the number of refits stays small, and
// leaves a cap's last runs in one piece for the verdict.
func (a auto) roundSize(s *state) int {
	left, r := a.left(s), s.Auto.Refine
	if s.Auto.Stage == stageCheck {
		return min(left, max(a.leastBatch(s), min(r.weighing().drawsMissing(s.Mixture), 4*a.leastBatch(s))))
	}
	size := max(a.leastBatch(s), int(0.25*float64(r.Drawn)))
	switch spare := left - a.checkReserve(s); {
	case a.tooFewToCheck(s) && left >= 30:
		return 2 * left / 3
	case spare < a.leastBatch(s)/4:
		return left
	case spare < size+size/3:
		return spare
	}
	return size
}

// draw runs the model at a round's points, a piece at a time so that large
// outputs fit in memory.
func (a auto) draw(ctx context.Context, s *state, model *meter, proposal refit.Proposal, points [][]float64) (round, error) {
	latest := round{Proposal: proposal, Points: points}
	rows := max(1, s.Tally.Residuals)
	for piece := range slices.Chunk(points, max(128, 2*numbersInMemory/rows)) {
		samples, err := a.samples(ctx, s, model, piece, false)
		if err != nil {
			return round{}, err
		}
		for _, x := range samples {
			latest.Energies = append(latest.Energies, x.Energy)
			if a.target.Observations > 0 && len(latest.Residuals) < max(16, numbersInMemory/rows) {
				latest.Residuals = append(latest.Residuals, slices.Clone(x.Residuals))
			}
		}
	}
	return latest, nil
}

// tolerance is the L1 distance at which refining stops. Users look at one or
// two parameters at a time, whose error is a shrinking part of the whole as the
// dimension grows, and the importance weights remove what is left. No mixture
// can follow the model's own noise.
func (a auto) tolerance(s *state) float64 {
	dim := s.Auto.Refine.Subspace.Dim(a.target.Dim())
	return cmp.Or(a.goal, min(0.016*max(1, float64(dim*dim)/4), 0.3)+1.2*s.Auto.Precision.Energy)
}

// steer ends refining or makes the next candidate.
func (a auto) steer(ctx context.Context, s *state, distance refit.Distance, rng *rand.Rand) error {
	r, n := &s.Auto.Refine, a.target.Dim()
	all, _ := r.Pool.draws()
	logEvidence, _ := psis.LogMean(all.LogWeights())
	r.Progress = append(slices.Clip(r.Progress), progress{Drawn: r.Drawn, Hellinger: distance.Hellinger, LogEvidence: logEvidence})
	stalled := r.stalled()
	if stalled && len(r.Subspace.Directions) > 0 && n <= refit.MaxDim {
		r.Subspace, r.Progress, stalled = refit.Subspace{}, nil, false
	}
	affordable := a.left(s) >= a.checkReserve(s)/2 || a.tooFewToCheck(s) && a.left(s) > 0
	if distance.L1 > negligibleL1 && affordable {
		if proposed, err := a.rehearse(ctx, s, distance.L1, 0.4*distance.L1, rng); proposed || err != nil {
			return err
		}
	}
	switch {
	case distance.L1 < a.tolerance(s) && r.weighing().tame() && a.covers(s, s.Mixture, logEvidence):
		s.Auto.Stage, r.Outcome = stageCheck, Converged
	case stalled || r.Fixed:
		s.Auto.Stage, r.Outcome = stageCheck, Stalled
	case !affordable || len(all.Points) == 0:
		s.Auto.Stage, r.Outcome = stageCheck, ReachedMaxRuns
	default:
		a.propose(s, all, rng)
	}
	return nil
}

// propose refits the mixture to all draws, with as many more components as
// they can determine.
func (a auto) propose(s *state, all refit.Draws, rng *rand.Rand) {
	r, q := &s.Auto.Refine, s.Mixture
	affordable := len(all.Points) / (2 * r.Subspace.Unknowns(q.Dim()))
	growth := max(4, int(0.4*float64(q.Len())))
	q = refit.Prune(q, a.mostComponents()-a.mostComponents()/10)
	q = r.Subspace.Grow(rng, q, all, min(growth, affordable-q.Len(), a.mostComponents()-q.Len()))
	r.Candidate = refit.Prune(r.Subspace.Fit(q, all, math.Pow(4, float64(min(r.Rejected, 3)))), q.Len())
}

// stalled reports whether the last three fifths of the draws have neither
// brought the mixture much closer nor found more mass.
func (r refineState) stalled() bool {
	now := r.Progress[len(r.Progress)-1]
	split := len(r.Progress) - 4
	for split >= 0 && float64(r.Progress[split].Drawn) > 0.4*float64(now.Drawn) {
		split--
	}
	// Poor mixtures improve slowly at first, so they get some patience where draws are cheap.
	if split < 0 || now.Drawn < 3000 {
		return false
	}
	// -log of the Bhattacharyya coefficient does not saturate as the distance does.
	gap := func(rounds ...progress) float64 {
		logGap := 0.0
		for _, p := range rounds {
			logGap += math.Log(1e-12 - math.Log(max(1-p.Hellinger/2, 1e-12)))
		}
		return math.Exp(logGap / float64(len(rounds)))
	}
	closer := gap(r.Progress[len(r.Progress)-2:]...) < 0.7*gap(r.Progress[max(0, split-1):split+1]...)
	moreMass := now.LogEvidence > r.Progress[split].LogEvidence+0.03+now.Hellinger/2 && now.Hellinger < 0.5
	return !closer && !moreMass || now.Drawn > max(30000, 60*r.Progress[0].Drawn)
}
