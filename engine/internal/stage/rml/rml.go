// Package rml spreads components along curved valleys by randomised maximum
// likelihood (Kitanidis, 1995; Oliver, He and Reynolds, 1996).
//
// A scout minimises |F - ξ| for a random ξ. For a linear model and a standard
// normal ξ that gives an exact posterior draw; otherwise a rough one, but
// however far away along a valley, which DF-GMVI's components would take
// hundreds of steps to follow. Each landing becomes a component.
package rml

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/jacobian"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/lm"
	"github.com/dfgmvi/dfgmvi/engine/internal/spread"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
	"github.com/dfgmvi/dfgmvi/internal/base/linalg"
)

// NoScouts is the outcome of a launch that sent none.
const NoScouts stage.Outcome = "no scouts"

const (
	// reach is the sd of the shifts ξ. Above 1, the scouts reach the tails too.
	reach = 1.4
	// Draws alone do not find the ends of a valley that wants more scouts than longValley.
	longValley = 12
	// A component is shorter than its valley by about the root of how much that bends.
	scoutsPerRootBend, mostPerComponent = 5, 60
	// A scout costs about stencilsPerScout stencils, of which stencilsAfterLanding
	// are the DF-GMVI steps of its component.
	stencilsPerScout, stencilsAfterLanding = 9, 5
	// mostSteps is enough for a goal that is random anyway.
	mostSteps = 14
	// Scouts overshoot, so fewer than 2 landings, or than 1 in 7, may lie outside a sound mixture.
	leastMissed, landingsPerMiss = 2, 7
)

// State is the scouts, under way and landed.
type State struct {
	Scouts   []Scout
	Landings []density.Sample
	// SharpBend says that draws have shown a bend that the stencils did not reach.
	SharpBend bool
	// CutShort says that the budget left a long valley unexplored.
	CutShort bool
}

// Scout is a descent on |F - Shift|, at fixed noise levels.
type Scout struct {
	lm.Descent
	Shift []float64
}

// Options steer the scouts.
type Options struct {
	// Budget is the count of all model runs by which the scouts and their
	// components' steps must end.
	Budget int
	// Room is the most components that scouts may add.
	Room int
}

// RunsForAValley is what the scouts of one long valley cost.
func RunsForAValley(d density.Density) int {
	return stencilsPerScout * longValley * jacobian.Runs(d.Parameters())
}

// Launch starts scouts from the mixture's components, by how much F bends across
// each. A bend is NaN where it has not been measured.
func Launch(ctx context.Context, env stage.Env, s State, bends []float64, o Options) (State, stage.Outcome, error) {
	q, d := env.Mixture, env.Density
	wanted := list.Each(q.Len(), func(k int) float64 { return s.scoutsFor(bends[k]) * math.Exp(q.LogWeights[k]/2) })
	total := linalg.Sum(wanted)
	affordable := (o.Budget-env.Ledger.Runs)/(stencilsPerScout*jacobian.Runs(d.Parameters())) - q.Len()
	count := min(o.Room, affordable, int(math.Round(total)))
	needed := total > longValley || s.SharpBend
	s.CutShort = needed && 2*count < min(int(total), o.Room)
	if count <= 0 {
		return s, NoScouts, nil
	}
	homes, err := env.Model.Sample(ctx, q.Means())
	if err != nil {
		return s, "", err
	}
	shifts := spread.LatinHypercube(env.RNG, count, d.Rows(env.Ledger.Residuals))
	for i, k := range spread.SystematicResample(env.RNG, count, list.Map(wanted, math.Log)) {
		if homes[k].OK() {
			floats.Scale(reach, shifts[i])
			frame := mixture.Even(q.Components[k]).Marginal(list.Indices(d.Parameters())...).Components[0]
			s.Scouts = list.Appended(s.Scouts, Scout{Descent: lm.From(homes[k], frame), Shift: shifts[i]})
		}
	}
	if len(s.Scouts) == 0 {
		return s, NoScouts, nil
	}
	return s, stage.Unfinished, nil
}

func (s State) scoutsFor(bend float64) float64 {
	if math.IsNaN(bend) {
		return 0
	}
	wanted := min(scoutsPerRootBend*math.Sqrt(bend), mostPerComponent)
	if s.SharpBend {
		return max(wanted, longValley)
	}
	return wanted
}

// Step takes one step of every scout, and adds a component to the mixture for
// each that has landed.
func Step(ctx context.Context, env stage.Env, s State, o Options) (State, stage.Outcome, error) {
	d, scouts := env.Density, s.Scouts
	trials, err := lm.Step(ctx, env.Model, env.Precision, list.Map(scouts, func(scout Scout) lm.Problem {
		return lm.Problem{Descent: scout.Descent, Objective: perturbed{d, scout.Shift}}
	}))
	if err != nil {
		return s, "", err
	}
	stepsAllowed := mostSteps
	reserved := stencilsAfterLanding * (env.Mixture.Len() + len(trials)) * jacobian.Runs(d.Parameters())
	if o.Budget-env.Ledger.Runs < reserved {
		stepsAllowed = 0
		s.CutShort = s.CutShort || 2*len(trials) > len(s.Landings)
	}
	s.Scouts = nil
	for i, t := range trials {
		next, landed := t.Next(false, stepsAllowed)
		if !landed {
			s.Scouts = append(s.Scouts, Scout{Descent: next, Shift: scouts[i].Shift})
			continue
		}
		q, g := env.Mixture, d.WithLevels(next.Gaussian(d.Parameters()), next.At.Point)
		env.Mixture = mixture.Weighted(list.Appended(q.LogWeights, -math.Log(float64(q.Len()))), list.Appended(q.Components, g))
		s.Landings = list.Appended(s.Landings, density.Sample{Point: next.At.Point, Energy: next.At.Energy})
	}
	if len(s.Scouts) > 0 {
		return s, stage.Unfinished, nil
	}
	return s, stage.Done, nil
}

// MayHaveMissedABend reports whether so few scouts have looked that a sharp
// bend among the draws would be news.
func (s State) MayHaveMissedABend() bool { return !s.SharpBend && len(s.Landings) < longValley/2 }

// CoveredBy reports whether q reaches where the scouts landed. They are rough
// posterior draws made without it, so they see mass far beyond the reach of its
// own draws. logMass is the log of the integral of exp(-Φ).
func (s State) CoveredBy(q mixture.Mixture, logMass, lowestEnergy float64) bool {
	// A landing's energy lies about reach² χ²_n / 2 above the lowest.
	n, missed := float64(q.Dim()), 0
	highest := reach*reach*n/2 + 2*math.Sqrt(n)
	for _, landing := range s.Landings {
		if landing.Energy-lowestEnergy < highest && density.LeavesOut(q, logMass, landing) {
			missed++
		}
	}
	return missed < leastMissed || landingsPerMiss*missed < len(s.Landings)
}

// perturbed is the objective |F - shift|²/2.
type perturbed struct {
	density density.Density
	shift   []float64
}

func (p perturbed) F(standing, residuals []float64) []float64 {
	f := p.density.F(standing, residuals)
	if f == nil {
		return nil
	}
	return floats.SubTo(make([]float64, len(f)), f, p.shift)
}

func (p perturbed) Visit(standing, x, residuals []float64) (density.Sample, float64) {
	n := p.density.Parameters()
	at := p.density.Sample(slices.Concat(x[:n], standing[n:]), residuals)
	if !at.OK() {
		return at, at.Energy
	}
	f := p.F(standing, residuals)
	return at, linalg.Dot(f, f) / 2
}

// Slack lets a scout stop short of its goal, by more where there are more directions to miss in.
func (p perturbed) Slack() float64 {
	const leastSlack, dimsPerSlack = 3, 10
	return leastSlack + float64(p.density.Dim())/dimsPerSlack
}
