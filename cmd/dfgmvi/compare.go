package main

import (
	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/compare"
)

func newCompareCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "compare DIR...",
		Short: "Score models, or kinds of noise, against each other",
		Long: `Print the log evidence and the leave-one-out score of each result, side by side.
The results must be for the same observations. No model is run.`,
		Example: `  dfgmvi compare out/gaussian out/student
  dfgmvi compare out/* --json`,
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: completeResultFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			var c compare.Comparison
			for _, arg := range args {
				posterior, _, err := openPosterior(arg)
				if err != nil {
					return err
				}
				if err := c.Add(arg, posterior); err != nil {
					return err
				}
			}
			if asJSON {
				return c.WriteJSON(cmd.OutOrStdout())
			}
			return c.WriteText(cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, at full precision")
	return cmd
}
