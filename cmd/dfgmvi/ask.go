package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/ask"
	"github.com/dfgmvi/dfgmvi/internal/app/predict"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
)

type answer interface{ WriteText(io.Writer) error }

// asking completes a command that puts a question to the result in its first argument.
func asking(cmd *cobra.Command, question func(ctx context.Context, r *ask.Result, args []string) (answer, error)) *cobra.Command {
	asJSON := cmd.Flags().Bool("json", false, "print JSON, with every figure at full precision")
	flags := addProblemFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		posterior, dir, err := openPosterior(args[0])
		if err != nil {
			return err
		}
		result, err := ask.Open(dir, posterior, flags.overrides(), flags.console())
		if err != nil {
			return err
		}
		ctx, stop := interruptible(cmd.Context())
		defer stop()
		a, err := question(ctx, result, args[1:])
		if err = errors.Join(err, result.Close()); err != nil {
			return err
		}
		if !*asJSON {
			return a.WriteText(cmd.OutOrStdout())
		}
		encoder := json.NewEncoder(cmd.OutOrStdout())
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(a)
	}
	return cmd
}

// addRunsFlag returns a function that reads it.
func addRunsFlag(cmd *cobra.Command) func() (int, error) {
	runs := cmd.Flags().Int("runs", 0, "make up to `N` new model runs (default: only for outputs that the stored runs lack)")
	completeNothing(cmd, "runs")
	return func() (int, error) {
		if !cmd.Flag("runs").Changed {
			return ask.Unasked, nil
		} else if *runs < 0 {
			return 0, fault.Inputf("--runs is %d: give 0 or more", *runs)
		}
		return *runs, nil
	}
}

func newSensitivityCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sensitivity DIR",
		Short: "Say which parameters each forecast depends on",
		Long: `For each forecast, print the share of its posterior variance that would go if a
parameter, a vector or a field were known. Then say which combinations of the
parameters the data pin down, and which they leave free.`,
		Example: `  dfgmvi sensitivity out
  dfgmvi sensitivity out --of "lynx_19?0" --group alpha+beta`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeResultFolder,
	}
	of := cmd.Flags().StringArray("of", nil, "explain the outputs with these `NAMES` or patterns (default: the forecasts)")
	groups := cmd.Flags().StringArray("group", nil, "also take these `PARAMETERS` together: a pattern, or names joined by +")
	runs := addRunsFlag(cmd)
	return asking(cmd, func(ctx context.Context, r *ask.Result, _ []string) (answer, error) {
		budget, err := runs()
		if err != nil {
			return nil, err
		}
		return r.Sensitivity(ctx, ask.Question{Of: ask.Names(*of), Groups: ask.Names(*groups), Runs: budget})
	})
}

func newWorthCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "worth DIR",
		Short: "Say which measurement would narrow the forecasts most",
		Long: `For each output that could be measured, print the share of each forecast's and
parameter's variance that measuring it would remove, on average. Then name the
best few together, and the present observations that the answer leans on.`,
		Example: `  dfgmvi worth out --candidates "y2,head_*" --sd 0.2
  dfgmvi worth out --candidates "head_*,flow" --sd 0.2,flow=150 --of drawdown --best 5`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeResultFolder,
	}
	flags := cmd.Flags()
	candidates := flags.StringArray("candidates", nil, "the `NAMES` or patterns of the outputs that could be measured")
	sds := flags.StringArray("sd", nil, "the `SD` of their noise, or PATTERN=SD for some (default: that of an output's own observation)")
	relative := flags.StringArray("relative-sd", nil, "noise as a `SHARE` of the value, or PATTERN=SHARE; adds to --sd in quadrature")
	of := flags.StringArray("of", nil, "the `NAMES` or patterns of the outputs and parameters to narrow (default: forecasts and parameters)")
	best := flags.Int("best", 3, "look for the best `N` together")
	runs := addRunsFlag(cmd)
	return asking(cmd, func(ctx context.Context, r *ask.Result, _ []string) (answer, error) {
		budget, err := runs()
		if err != nil {
			return nil, err
		}
		return r.Worth(ctx, ask.Question{
			Candidates: ask.Names(*candidates), SDs: ask.Names(*sds), RelativeSDs: ask.Names(*relative), Of: ask.Names(*of), Best: *best, Runs: budget,
		})
	})
}

func newPredictCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "predict DIR SCENARIO.toml...",
		Short: "Run other scenarios at the posterior's draws",
		Long: `Run each scenario at the same posterior draws, and print its outputs, their
differences draw by draw, and the chance of passing each threshold.

A scenario is a problem file with the same free parameters. One that names no
plugin holds only what changes, such as [model.options] or a fixed value. Runs
are kept in DIR, so the same command goes on after a stop.`,
		Example: `  dfgmvi predict out dry.toml
  dfgmvi predict out today.toml pumped.toml --threshold "drawdown > 2" -n 500`,
		Args: cobra.MinimumNArgs(2),
	}
	var q ask.Prediction
	flags := cmd.Flags()
	flags.IntVarP(&q.Draws, "draws", "n", 200, "use `N` posterior draws")
	outputs := flags.StringArray("outputs", nil, "describe the outputs with these `NAMES` or patterns (default: the forecasts, or all)")
	flags.StringArrayVar(&q.Thresholds, "threshold", nil, "give the chance of a `CONDITION` such as \"peak > 30\"; may be repeated")
	flags.StringVar(&q.Against, "against", "", "compare with this `SCENARIO`, or calibrated, or none (default: the first; for a single one, calibrated)")
	csv := flags.String("csv", "", "also write the outputs at every draw to this `FILE`")
	return asking(cmd, func(ctx context.Context, r *ask.Result, files []string) (answer, error) {
		q.Files, q.Outputs = files, ask.Names(*outputs)
		a, scenarios, err := r.Predict(ctx, q)
		if err != nil || *csv == "" {
			return a, err
		}
		file, err := os.Create(*csv)
		if err != nil {
			return nil, fault.Inputf("--csv: %w. The runs are saved, so the command with another file makes no new one", err)
		}
		return a, errors.Join(predict.WriteCSV(file, scenarios), file.Close())
	})
}
