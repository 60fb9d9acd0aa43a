package main

import (
	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/session"
	"github.com/dfgmvi/dfgmvi/io/problem"
	"github.com/dfgmvi/dfgmvi/io/table"
)

func newEvalCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "eval PROBLEM POINTS.csv",
		Short: "Run the model at given points",
		Long: `Run the model at each row of a table whose header holds the parameters' names.

It prints CSV: a row for each point, with a column for each output at full
precision, then the column error, which is empty on success. A point that fails
does not fail the command.`,
		Example: `  dfgmvi eval problem.toml points.csv

  dfgmvi sample out -n 200 > draws.csv
  dfgmvi eval forecast.toml draws.csv > forecasts.csv`,
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: completeProblem,
	}
	flags := addProblemFlags(cmd)
	var points table.File
	cmd.Flags().StringVar(&points.Sheet, "sheet", "", "read the points from the sheet `NAME` of an .xlsx workbook")
	cmd.Flags().StringVar(&points.Encoding, "encoding", "", "read the points in the code page `NAME`, such as windows-1251")
	cmd.Flags().StringVar(&points.Decimal, "decimal", "", "read the points with the decimal `MARK` . or , where it is ambiguous")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := problem.Load(args[0], flags.overrides())
		if err != nil {
			return err
		}
		points.Path = args[1]
		ctx, stop := interruptible(cmd.Context())
		defer stop()
		return session.Eval(ctx, p, points, cmd.OutOrStdout(), flags.console())
	}
	return cmd
}
