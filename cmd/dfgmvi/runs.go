package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/reuse"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/io/runs"
	"github.com/dfgmvi/dfgmvi/io/table"
)

func newRunsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "runs DIR",
		Short: "Print every model run as CSV",
		Long: `Print the model runs of a result folder as CSV, one in each row: the parameters in
natural units, and then every output of the model. The last three columns say
where the run came from, in which step it was made, and why it failed if it did.

'dfgmvi run --reuse' reads such a table.`,
		Example:           `  dfgmvi runs out > runs.csv`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeResultFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			t, err := reuse.ReadFolder(args[0])
			if err != nil {
				return err
			}
			if t.LeftOut > 0 {
				fmt.Fprintf(cmd.ErrOrStderr(), "dfgmvi: %s were not kept: see \"The store of runs\" in docs/reuse.md\n", summary.Plural(t.LeftOut, "further run"))
			}
			return writeRuns(cmd.OutOrStdout(), t)
		},
	}
}

func writeRuns(out io.Writer, t *runs.Table) error {
	w := table.NewWriter(out)
	if err := w.Header(slices.Concat(t.Parameters, t.Outputs, []string{"run_origin", "run_step", "run_error"})); err != nil {
		return err
	}
	none := slices.Repeat([]float64{math.NaN()}, len(t.Outputs))
	for _, r := range t.Runs {
		if r.Failed() {
			r.Outputs = none
		}
		if err := w.Row(slices.Concat(t.Natural(r.Input), r.Outputs), r.Origin.String(), strconv.Itoa(r.Step), summary.Headline(r.Failure)); err != nil {
			return err
		}
	}
	return w.Flush()
}
