package checkpoint

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/auto"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/precision"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/iterate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/refine"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/rml"
)

func store(state State) newest {
	s, l := state.Run, state.Run.Ledger
	return newest{
		Mixture: storeMixture(s.Mixture),
		Tally:   tally1{Runs: l.Runs, Failed: l.Failed, Retried: l.Retried, Rescued: l.Rescued, Residuals: l.Residuals},
		Best:    sample1(l.Best),
		History: list.Map(state.History, func(r Record) record1 { return record1(r) }),
		Auto: auto1{
			Stage: string(s.Stage), Finished: string(s.Ending), Cap: int(s.EndingCap),
			Precision: precision1(s.Precision),
			Search:    storeSearch(s.Search),
			Iterate: iterate1{
				Steps: s.Iterate.Steps, Began: s.IterateBegan, Placed: s.Iterate.Measured, Tracks: list.Map(s.Iterate.Tracks, storeTrack),
				Scouts: list.Map(s.Scout.Scouts, storeScout), Witnesses: storeSamples(s.Scout.Landings),
				Starved: s.Scout.CutShort, Surprised: s.Scout.SharpBend,
			},
			Refine: refine1{
				Subspace: subspace1(s.Refine.Subspace), Fixed: s.Refine.Fixed,
				Candidate: storeMixture(s.Refine.Candidate), Rejected: s.Refine.Rejected,
				Progress: list.Map(s.Refine.Progress, func(p refine.Progress) progress1 { return progress1(p) }),
				Pool:     list.Map(s.Draws.Pool, storeRound), Drawn: s.Draws.Drawn, Fresh: s.Draws.Fresh,
				Outcome: string(s.RefineEnding),
			},
			Rehearsal: rehearsal1{Runs: storeSamples(s.Rehearsal.Runs), Distance: s.Rehearsal.Distance},
		},
	}
}

func load(f newest) State {
	t, a := f.Tally, f.Auto
	return State{
		History: list.Map(f.History, func(r record1) Record { return Record(r) }),
		Run: auto.State{
			Shared: stage.Shared{
				Mixture: loadMixture(f.Mixture),
				Ledger: meter.Ledger{
					Runs: t.Runs, Failed: t.Failed, Retried: t.Retried, Rescued: t.Rescued, Residuals: t.Residuals, Best: loadSample(f.Best),
				},
				Precision: precision.Precision(a.Precision),
				Draws:     importance.Sample{Pool: list.Map(a.Refine.Pool, loadRound), Drawn: a.Refine.Drawn, Fresh: a.Refine.Fresh},
			},
			Stage: auto.Stage(a.Stage), Ending: stage.Outcome(a.Finished), EndingCap: meter.Cap(a.Cap),
			Search:       loadSearch(a.Search),
			IterateBegan: a.Iterate.Began,
			Iterate:      iterate.State{Steps: a.Iterate.Steps, Measured: a.Iterate.Placed, Tracks: list.Map(a.Iterate.Tracks, loadTrack)},
			Scout: rml.State{
				Scouts: list.Map(a.Iterate.Scouts, loadScout), Landings: list.Map(a.Iterate.Witnesses, loadSample),
				SharpBend: a.Iterate.Surprised, CutShort: a.Iterate.Starved,
			},
			Refine: refine.State{
				Subspace: refit.Subspace(a.Refine.Subspace), Fixed: a.Refine.Fixed,
				Candidate: loadMixture(a.Refine.Candidate), Rejected: a.Refine.Rejected,
				Progress: list.Map(a.Refine.Progress, func(p progress1) refine.Progress { return refine.Progress(p) }),
			},
			RefineEnding: stage.Outcome(a.Refine.Outcome),
			Rehearsal:    auto.Rehearsal{Runs: list.Map(a.Rehearsal.Runs, loadSample), Distance: a.Rehearsal.Distance},
		},
	}
}
