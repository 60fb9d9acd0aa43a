package main

import (
	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/engine/host"
)

// newRelayCommand is what a launcher runs on each node. Users never type it.
func newRelayCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "relay",
		Short:  "Run one plugin for a dfgmvi on another machine, over standard input and output",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return host.Relay(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
}
