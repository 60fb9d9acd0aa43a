package checkpoint

import (
	"cmp"
	"fmt"

	"github.com/dfgmvi/dfgmvi/engine/internal/columns"
	"github.com/dfgmvi/dfgmvi/engine/internal/density"
)

// migrate reads the format that the column "format" names, and brings it up to
// the newest. Format 1 has no such column.
func migrate(values map[string][]float64, d density.Density) (stored newest, err error) {
	format := values["format"]
	switch {
	case len(format) == 0:
		var old format1
		err = columns.Decode(values, &old)
		return old.migrated(d), err
	case format[0] > newestFormat:
		return stored, fmt.Errorf("its format %v is newer than this dfgmvi: upgrade to resume it", format[0])
	}
	err = columns.Decode(values, &stored)
	return stored, err
}

// migrated leaves a run in its stage. The runs that format 1 kept for its spline
// become the archive.
func (f format1) migrated(d density.Density) format2 {
	a := f.Auto
	next := format2{
		Format: 2, History: f.History, Mixture: f.Mixture, Tally: f.Tally, Best: f.Best, Precision: a.Precision,
		Draws: draws2{Pool: a.Refine.Pool, Drawn: a.Refine.Drawn, Fresh: a.Refine.Fresh},
		Plan: plan2{
			Stage: a.Stage, Ending: a.Finished, EndingCap: a.Cap, IterateBegan: a.Iterate.Began, RefineEnding: a.Refine.Outcome,
			SearchRuns: cmp.Or(a.Iterate.Began, f.Tally.Runs),
		},
		Search:  a.Search,
		Iterate: iterate2{Steps: a.Iterate.Steps, Measured: a.Iterate.Placed, Tracks: a.Iterate.Tracks},
		Scout:   scout2{Scouts: a.Iterate.Scouts, Landings: a.Iterate.Witnesses, SharpBend: a.Iterate.Surprised, CutShort: a.Iterate.Starved},
		Refine: refine2{
			Subspace: a.Refine.Subspace, Fixed: a.Refine.Fixed, Candidate: a.Refine.Candidate, Rejected: a.Refine.Rejected, Progress: a.Refine.Progress,
		},
	}
	for _, run := range a.Rehearsal.Runs {
		// Sizes that do not fit are another problem's, which the caller refuses.
		if len(run.Point) == d.Dim() && len(run.Residuals) >= d.Observations {
			next.Archive = append(next.Archive, run2{Point: run.Point[:d.Parameters()], Outputs: d.Outputs(run.Residuals), Energy: run.Energy})
		}
	}
	return next
}
