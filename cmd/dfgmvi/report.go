package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/report"
	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

func newReportCommand() *cobra.Command {
	var (
		out, plots string
		pair       []string
	)
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Write the result as an HTML page with plots",
		Long: `Write DIR/report.html, one file that works offline, and print its path. A run
writes it when it ends; this command also works on a run in progress.`,
		Example: `  dfgmvi report out
  dfgmvi report out --pair alpha,beta,u0 --plots figures`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeResultFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			if out != "" && filepath.Ext(out) != ".html" && filepath.Ext(out) != ".htm" {
				return fault.Inputf("--out is %q: name a file that ends in .html", out)
			}
			posterior, dir, err := openPosterior(args[0])
			if err != nil {
				return err
			}
			paired, err := findPaired(pair, posterior.Names())
			if err != nil {
				return err
			}
			page, path := report.New(posterior, paired...).WithFolder(dir), cmp.Or(out, filepath.Join(dir, report.File))
			if err := page.Write(path); err != nil {
				return err
			}
			if plots != "" {
				if err := page.WritePlots(plots); err != nil {
					return err
				}
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), summary.Printable(path))
			return err
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "write the page to this `FILE` instead")
	cmd.Flags().StringVar(&plots, "plots", "", "also save every plot as an SVG file in this `FOLDER`")
	cmd.Flags().StringSliceVar(&pair, "pair", nil, "the `NAMES` of the parameters in the pair plot, with commas between")
	return cmd
}

func findPaired(wanted, names []string) ([]int, error) {
	if len(wanted) == 1 || len(wanted) > report.MaxPaired {
		return nil, fault.Inputf("--pair takes 2 to %d names, with commas between, but has %d", report.MaxPaired, len(wanted))
	}
	var paired []int
	for _, name := range wanted {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, fault.Inputf("--pair: the result has no parameter %q; did you mean %q?", name, suggest.Nearest(name, names))
		}
		if slices.Contains(paired, i) {
			return nil, fault.Inputf("--pair names %q twice", name)
		}
		paired = append(paired, i)
	}
	return paired, nil
}
