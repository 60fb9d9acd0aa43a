package checkpoint

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/dfgmvi"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/lm"
	"github.com/dfgmvi/dfgmvi/engine/internal/optima"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/iterate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/refine"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/rml"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/search"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

// Each part of the state, to its stored form and back. A plain conversion stops
// compiling when the live struct changes, which is the reminder to migrate.

func storeMixture(q mixture.Mixture) mixture1 {
	return mixture1{q.LogWeights, list.Map(q.Components, func(g mixture.Gaussian) gaussian1 { return gaussian1(g) })}
}

func loadMixture(q mixture1) mixture.Mixture {
	components := list.Map(q.Components, func(g gaussian1) mixture.Gaussian { return mixture.Gaussian(g) })
	return mixture.Mixture{LogWeights: q.LogWeights, Components: components}
}

func storeSamples(samples []density.Sample) []sample1 {
	return list.Map(samples, func(s density.Sample) sample1 { return sample1(s) })
}

func loadSample(s sample1) density.Sample { return density.Sample(s) }

func storeDescent(d lm.Descent) descent1 {
	return descent1{At: sample1(d.At), Frame: d.Frame, Radius: d.Radius, Steps: d.Steps, Slow: d.Slow}
}

func loadDescent(d descent1) lm.Descent {
	return lm.Descent{At: loadSample(d.At), Frame: d.Frame, Radius: d.Radius, Steps: d.Steps, Slow: d.Slow}
}

func storeScout(s rml.Scout) descent1 {
	stored := storeDescent(s.Descent)
	stored.Shift = s.Shift
	return stored
}

func loadScout(d descent1) rml.Scout { return rml.Scout{Descent: loadDescent(d), Shift: d.Shift} }

func storeSearch(s search.State) search1 {
	return search1{
		Queue: s.Queue, Barren: s.Barren, Started: s.Started, Cut: s.CutShort, Active: list.Map(s.Active, storeDescent),
		Optima: list.Map(s.Optima, func(o optima.Optimum) optimum1 { return optimum1{sample1(o.At), o.Frame, o.Steps, o.Hits} }),
	}
}

func loadSearch(s search1) search.State {
	return search.State{
		Queue: s.Queue, Barren: s.Barren, Started: s.Started, CutShort: s.Cut, Active: list.Map(s.Active, loadDescent),
		Optima: list.Map(s.Optima, func(o optimum1) optima.Optimum {
			return optima.Optimum{At: loadSample(o.At), Frame: o.Frame, Steps: o.Steps, Hits: o.Hits}
		}),
	}
}

func storeTrack(t iterate.Track) track1 {
	return track1{Around: gaussian1(t.Around), Model: local1(t.Model), Bent: t.Bend, Settled: t.Settled}
}

func loadTrack(t track1) iterate.Track {
	return iterate.Track{Around: mixture.Gaussian(t.Around), Model: dfgmvi.Local(t.Model), Bend: t.Bent, Settled: t.Settled}
}

func storeRound(r importance.Round) round1 {
	proposal := proposal1{storeMixture(r.Proposal.Mixture), subspace1(r.Proposal.Subspace)}
	return round1{Proposal: proposal, Points: r.Points, Energies: r.Energies, Residuals: r.Residuals, Under: r.Under}
}

func loadRound(r round1) importance.Round {
	proposal := refit.Proposal{Mixture: loadMixture(r.Proposal.Mixture), Subspace: refit.Subspace(r.Proposal.Subspace)}
	return importance.Round{Proposal: proposal, Points: r.Points, Energies: r.Energies, Residuals: r.Residuals, Under: r.Under}
}

func loadSamples(samples []sample1) []density.Sample { return list.Map(samples, loadSample) }

func storeRefine(s refine.State) refine2 {
	progress := list.Map(s.Progress, func(p refine.Progress) progress1 { return progress1(p) })
	return refine2{subspace1(s.Subspace), s.Fixed, storeMixture(s.Candidate), s.Rejected, progress}
}

func loadRefine(s refine2) refine.State {
	return refine.State{
		Subspace: refit.Subspace(s.Subspace), Fixed: s.Fixed, Candidate: loadMixture(s.Candidate), Rejected: s.Rejected,
		Progress: list.Map(s.Progress, func(p progress1) refine.Progress { return refine.Progress(p) }),
	}
}
