package main

import (
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/engine"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/io/table"
)

func newSampleCommand() *cobra.Command {
	var (
		count    int
		seed     uint64
		fresh    bool
		ensemble bool
		outputs  string
	)
	cmd := &cobra.Command{
		Use:   "sample DIR",
		Short: "Print draws from the posterior as CSV",
		Long: `Print draws from the posterior in natural units, one in each row, as CSV that
'dfgmvi eval' reads.

Where the run stored weighted or corrected draws, they are printed in random order,
and start again only when all have been used. Otherwise, or with --mixture, the
draws come afresh from the fitted mixture.

With --ensemble the table is a parameter ensemble for PEST++ and pyEMU. It then
has the corrected draws and the base, if there are any and -n asks for no more.
--outputs also writes the observation ensemble: all outputs of the stored model
runs, under the same names. Both tables then have only the draws that were run.`,
		Example: `  dfgmvi sample out -n 200 > draws.csv
  dfgmvi eval scenario.toml draws.csv > forecast.csv
  dfgmvi sample out --ensemble --outputs obs.csv > par.csv`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeResultFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			if count < 1 {
				return fault.Inputf("-n is %d: ask for at least one draw", count)
			}
			p, dir, err := openPosterior(args[0])
			if err != nil {
				return err
			}
			if p.Verdict.Grade == engine.Unreliable || p.StopReason == engine.Running {
				fmt.Fprintf(cmd.ErrOrStderr(), "dfgmvi: the verdict is %q: see 'dfgmvi summary %s'\n", p.Verdict.Grade, args[0])
			}
			all := !cmd.Flags().Changed("draws")
			switch out := cmd.OutOrStdout(); {
			case outputs != "" && all:
				return writeBothEnsembles(out, outputs, p, dir, 0)
			case outputs != "":
				return writeBothEnsembles(out, outputs, p, dir, count)
			case ensemble && all && p.Corrected > 0:
				count = p.Corrected
			}
			if ensemble && !fresh && count <= p.Corrected {
				return writeParameterEnsemble(cmd.OutOrStdout(), p, slices.Values(summary.Realisations(p, count)))
			}
			write := func(draws iter.Seq[[]float64]) error {
				if ensemble {
					return writeParameterEnsemble(cmd.OutOrStdout(), p, summary.Numbered(draws))
				}
				return writeDraws(cmd.OutOrStdout(), p.Names(), draws)
			}
			if p = summary.WithDrawsToUse(p, count); fresh || len(p.Draws) == 0 {
				if !fresh && p.Corrected > 0 {
					fmt.Fprintf(cmd.ErrOrStderr(), "dfgmvi: these draws are not corrected by model runs; -n %d gives those that are\n", p.Corrected)
				}
				draws, err := summary.MixtureDraws(p, seed, count)
				if err != nil {
					return err
				}
				return write(draws)
			}
			if count > len(p.Draws) {
				lacking := "unweighted"
				if p.Corrected > 0 {
					lacking = "uncorrected"
				}
				fmt.Fprintf(cmd.ErrOrStderr(), "dfgmvi: the %d stored draws are used more than once; --mixture gives distinct but %s ones\n", len(p.Draws), lacking)
			}
			return write(summary.StoredDraws(p, seed, count))
		},
	}
	cmd.Flags().IntVarP(&count, "draws", "n", 1000, "the number of draws")
	cmd.Flags().Uint64Var(&seed, "seed", 0, "the same seed gives the same draws")
	cmd.Flags().BoolVar(&fresh, "mixture", false, "draw afresh from the mixture, even where weighted draws are stored")
	cmd.Flags().BoolVar(&ensemble, "ensemble", false, "number the rows, and add the fixed and tied parameters, as PEST++ and pyEMU do")
	cmd.Flags().StringVar(&outputs, "outputs", "", "as --ensemble, and write the model's outputs at those draws to this file")
	cmd.MarkFlagsMutuallyExclusive("outputs", "mixture")
	return cmd
}

func writeDraws(out io.Writer, names []string, draws iter.Seq[[]float64]) error {
	w := table.NewWriter(out)
	if err := w.Header(names); err != nil {
		return err
	}
	for draw := range draws {
		if err := w.Row(draw); err != nil {
			return err
		}
	}
	return w.Flush()
}
