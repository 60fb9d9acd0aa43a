package main

import (
	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/base/version"
)

func newRootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "dfgmvi",
		Short: "Bayesian calibration of slow simulators, without gradients",
		Long: `dfgmvi finds the parameters of a simulator that explain your measurements, and
how uncertain they are. It needs no gradients, and finds several modes.

Results go to standard output, progress and logs to standard error.
Exit status: 0 finished, 1 failed, 2 bad input, 128 + signal when interrupted.`,
		Example: `  dfgmvi run problem.toml --out out
  dfgmvi summary out
  dfgmvi sample out -n 1000 > draws.csv`,
		Version:       version.Number,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("dfgmvi {{.Version}}\n")
	root.AddCommand(
		newInitCommand(),
		newCheckCommand(),
		newEvalCommand(),
		newRunCommand(),
		newResumeCommand(),
		newSummaryCommand(),
		newCompareCommand(),
		newSampleCommand(),
		newPredictCommand(),
		newSensitivityCommand(),
		newWorthCommand(),
		newRunsCommand(),
		newReportCommand(),
		newRelayCommand(),
		newBridgeCommand(),
	)
	return root
}
