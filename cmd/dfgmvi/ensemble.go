package main

import (
	"bytes"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"

	"github.com/dfgmvi/dfgmvi/internal/app/reuse"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/io/store"
	"github.com/dfgmvi/dfgmvi/io/table"
)

func writeEnsemble(out io.Writer, names []string, all iter.Seq[summary.Realisation], values func(summary.Realisation) []float64) error {
	w := table.NewWriter(out)
	if err := w.Header(summary.EnsembleHeader(names)); err != nil {
		return err
	}
	for r := range all {
		if err := w.NamedRow(r.Name, values(r)); err != nil {
			return err
		}
	}
	return w.Flush()
}

func writeParameterEnsemble(out io.Writer, p *store.Posterior, all iter.Seq[summary.Realisation]) error {
	names, values := summary.AllParameters(p)
	return writeEnsemble(out, names, all, func(r summary.Realisation) []float64 { return values(r.Draw) })
}

// writeBothEnsembles writes the realisations that were run: count of them, or all if that is zero, and the base.
func writeBothEnsembles(out io.Writer, outputsFile string, p *store.Posterior, dir string, count int) error {
	t, err := reuse.ReadFolder(dir)
	if err != nil {
		return err
	}
	all := summary.WithOutputs(p, summary.Realisations(p, max(len(p.Predictions), p.Corrected)), t)
	drawn := len(all)
	if drawn > 0 && all[drawn-1].Name == "base" {
		drawn--
	}
	if drawn < max(1, count) {
		remedy := "give the draws of 'dfgmvi sample' to 'dfgmvi eval'"
		if p.Corrected > 0 {
			remedy = fmt.Sprintf("resume with --set method.realisations=%d and a higher --max-runs", max(count, p.Corrected))
		}
		return fault.Inputf("%s has the model runs of only %s: ask for no more, or %s", dir, summary.Plural(drawn, "posterior draw"), remedy)
	}
	if count > 0 {
		all = slices.Delete(all, count, drawn)
	}
	var outputs bytes.Buffer
	err = writeEnsemble(&outputs, t.Outputs, slices.Values(all), func(r summary.Realisation) []float64 { return r.Outputs })
	if err == nil {
		err = fault.Input(os.WriteFile(outputsFile, outputs.Bytes(), 0o666))
	}
	if err != nil {
		return err
	}
	return writeParameterEnsemble(out, p, slices.Values(all))
}
