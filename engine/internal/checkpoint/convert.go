package checkpoint

import (
	"github.com/dfgmvi/dfgmvi/engine/internal/auto"
	"github.com/dfgmvi/dfgmvi/engine/internal/density"
	"github.com/dfgmvi/dfgmvi/engine/internal/importance"
	"github.com/dfgmvi/dfgmvi/engine/internal/list"
	"github.com/dfgmvi/dfgmvi/engine/internal/meter"
	"github.com/dfgmvi/dfgmvi/engine/internal/precision"
	"github.com/dfgmvi/dfgmvi/engine/internal/refit"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/iterate"
	"github.com/dfgmvi/dfgmvi/engine/internal/stage/rml"
	"github.com/dfgmvi/dfgmvi/engine/mixture"
)

func store(state State) newest {
	s, l := state.Run, state.Run.Ledger
	return newest{
		Format:    newestFormat,
		History:   list.Map(state.History, func(r Record) record1 { return record1(r) }),
		Mixture:   storeMixture(s.Mixture),
		Tally:     tally1{Runs: l.Runs, Failed: l.Failed, Retried: l.Retried, Rescued: l.Rescued, Residuals: l.Residuals},
		Best:      sample1(l.Best),
		Precision: precision1(s.Precision),
		Draws:     draws2{Pool: list.Map(s.Draws.Pool, storeRound), Drawn: s.Draws.Drawn, Fresh: s.Draws.Fresh},
		Archive:   list.Map(s.Archive, func(r density.Run) run2 { return run2(r) }),
		Earlier:   s.Earlier,
		Plan: plan2{
			Stage: string(s.Stage), Ending: string(s.Ending), EndingCap: int(s.EndingCap),
			SearchRuns: s.SearchRuns, IterateBegan: s.IterateBegan, RefineEnding: string(s.RefineEnding),
			DetourFrom: string(s.Detour.From), DetourEnding: string(s.Detour.Ending), DetourOptima: s.Detour.Optima, DetourStarts: s.Detour.Starts,
		},
		Search:  storeSearch(s.Search),
		Iterate: iterate2{s.Iterate.Steps, s.Iterate.Measured, list.Map(s.Iterate.Tracks, storeTrack)},
		Scout:   scout2{list.Map(s.Scout.Scouts, storeScout), storeSamples(s.Scout.Landings), s.Scout.SharpBend, s.Scout.CutShort},
		Refine:  storeRefine(s.Refine),
		Emulate: storeEmulate(s.Emulate),
		Sample:  storeChains(s.Sample),
		LowRank: storeLowRank(s.LowRank),
		Reduce:  storeReduction(s.Reduce),
	}
}

func storeReduction(r auto.Reduction) []reduce2 {
	if r.Run == nil {
		return nil
	}
	return []reduce2{{subspace1(r.Slice.Subspace), gaussian1(r.Slice.Through), store(State{Run: *r.Run})}}
}

func loadReduction(stored []reduce2) auto.Reduction {
	if len(stored) == 0 {
		return auto.Reduction{}
	}
	r, run := stored[0], load(stored[0].Run).Run
	return auto.Reduction{Slice: refit.Slice{Subspace: refit.Subspace(r.Subspace), Through: mixture.Gaussian(r.Through)}, Run: &run}
}

func load(f newest) State {
	t, p := f.Tally, f.Plan
	return State{
		History: list.Map(f.History, func(r record1) Record { return Record(r) }),
		Run: auto.State{
			Shared: stage.Shared{
				Mixture: loadMixture(f.Mixture),
				Ledger: meter.Ledger{
					Runs: t.Runs, Failed: t.Failed, Retried: t.Retried, Rescued: t.Rescued, Residuals: t.Residuals, Best: loadSample(f.Best),
				},
				Precision: precision.Precision(f.Precision),
				Draws:     importance.Sample{Pool: list.Map(f.Draws.Pool, loadRound), Drawn: f.Draws.Drawn, Fresh: f.Draws.Fresh},
				Archive:   list.Map(f.Archive, func(r run2) density.Run { return density.Run(r) }),
				Earlier:   f.Earlier,
			},
			Stage: auto.Stage(p.Stage), Ending: stage.Outcome(p.Ending), EndingCap: meter.Cap(p.EndingCap),
			SearchRuns: p.SearchRuns, IterateBegan: p.IterateBegan, RefineEnding: stage.Outcome(p.RefineEnding),
			Detour:  auto.Detour{From: auto.Stage(p.DetourFrom), Ending: stage.Outcome(p.DetourEnding), Optima: p.DetourOptima, Starts: p.DetourStarts},
			Search:  loadSearch(f.Search),
			Iterate: iterate.State{Steps: f.Iterate.Steps, Measured: f.Iterate.Measured, Tracks: list.Map(f.Iterate.Tracks, loadTrack)},
			Scout: rml.State{
				Scouts: list.Map(f.Scout.Scouts, loadScout), Landings: loadSamples(f.Scout.Landings),
				SharpBend: f.Scout.SharpBend, CutShort: f.Scout.CutShort,
			},
			Refine:  loadRefine(f.Refine),
			Emulate: loadEmulate(f.Emulate),
			Sample:  loadChains(f.Sample),
			LowRank: loadLowRank(f.LowRank),
			Reduce:  loadReduction(f.Reduce),
		},
	}
}
