package main

import (
	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/session"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run PROBLEM",
		Short: "Calibrate a model",
		Long: `Calibrate the model of a problem file, write the results into a folder, and
print their summary.

Ctrl-C, SIGTERM and SIGUSR1 save and exit. Even a run that was killed loses only
the model runs in flight: 'dfgmvi resume' continues it.`,
		Example: `  dfgmvi run problem.toml
  dfgmvi run problem.toml --out trial --max-runs 2000 --workers 16
  dfgmvi run problem.toml --out other --seed 1 --set model.timeout=10m
  dfgmvi run changed.toml --reuse out --out second    # start from the runs made so far
  dfgmvi run problem.toml --resume --max-time 23h    # in a job that is requeued`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeProblem,
	}
	var request session.Request
	cmd.Flags().StringVarP(&request.Out, "out", "o", "out", "write the results into the folder `DIR`")
	cmd.Flags().BoolVar(&request.Resume, "resume", false, "continue the run in DIR if there is one, else start")
	cmd.Flags().BoolVar(&request.Overwrite, "overwrite", false, "replace the run in DIR; other files there are kept")
	cmd.Flags().StringArrayVar(&request.Reuse, "reuse", nil, "start from the model runs in `SOURCE`, a result folder or a table; may be repeated")
	cmd.Flags().BoolVar(&request.Verify, "verify", false, "before resuming, repeat one stored run to see that the model is the same")
	cmd.MarkFlagsMutuallyExclusive("resume", "overwrite")
	_ = cmd.MarkFlagDirname("out")
	flags := addProblemFlags(cmd)
	flags.addMethodFlags()
	flags.addSeedFlag()
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if request.Problem = args[0]; request.Problem == "" || request.Out == "" {
			return fault.Inputf("neither PROBLEM nor --out can be empty")
		}
		return calibrate(cmd, request, flags)
	}
	return cmd
}

func calibrate(cmd *cobra.Command, request session.Request, flags *problemFlags) error {
	ctx, stop := interruptible(cmd.Context())
	defer stop()
	request.Overrides = flags.overrides()
	posterior, err := session.Run(ctx, request, flags.console())
	if err != nil {
		return err
	}
	return summary.New(posterior).WriteText(cmd.OutOrStdout())
}
