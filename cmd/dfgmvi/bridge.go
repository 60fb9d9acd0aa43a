package main

import (
	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/bridge"
)

// newBridgeCommand is how DFGMVI.jl reads a result. Users never type it.
func newBridgeCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "bridge DIR",
		Short:  "Answer DFGMVI.jl's questions about a posterior, over standard input and output",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			posterior, _, err := openPosterior(args[0])
			if err != nil {
				return err
			}
			return bridge.Serve(posterior, cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
}
