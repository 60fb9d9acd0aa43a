package main

import (
	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/check"
	"github.com/dfgmvi/dfgmvi/io/problem"
)

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check PROBLEM",
		Short: "Validate a problem, try its model and estimate the cost",
		Long: `Validate a problem file, and run its model about a dozen times and once for each
parameter. Show what was written and read, the effect of each parameter, whether
the model repeats, its effective digits, and the runs and time that a calibration
is expected to take.

Warnings do not fail the command. A model that fails wherever it is tried does.`,
		Example: `  dfgmvi check problem.toml
  dfgmvi check problem.toml --quick -v    # one run, and all that the model prints`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeProblem,
	}
	var options check.Options
	cmd.Flags().BoolVar(&options.Quick, "quick", false, "stop after the first model run that succeeds")
	cmd.Flags().BoolVar(&options.All, "all", false, "show every row of long tables")
	flags := addProblemFlags(cmd)
	flags.addSeedFlag()
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := problem.Load(args[0], flags.overrides())
		if err != nil {
			return err
		}
		ctx, stop := interruptible(cmd.Context())
		defer stop()
		return check.Run(ctx, p, options, cmd.OutOrStdout(), flags.console())
	}
	return cmd
}
