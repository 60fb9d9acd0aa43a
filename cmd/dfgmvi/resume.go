package main

import (
	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/session"
)

func newResumeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "resume DIR",
		Short: "Continue a stopped run, or extend a finished one",
		Long: `Continue the run in a result folder, to the same result as if it had never
stopped. The folder remembers its problem file and the flags given so far.

Workers, launcher, timeout, retries, the limits on runs, time and iterations, the
forecasts and the number of draws may change. Any other change to the problem is
refused: give it a new folder, with 'dfgmvi run --reuse DIR'.`,
		Example: `  dfgmvi resume out
  dfgmvi resume out --workers 64
  dfgmvi resume out --max-runs 20000    # extend a run that reached its cap`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeResultFolder,
	}
	flags := addProblemFlags(cmd)
	flags.addMethodFlags()
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return calibrate(cmd, session.Request{Out: args[0], Resume: true}, flags)
	}
	return cmd
}
