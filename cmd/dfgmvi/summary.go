package main

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/summary"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/io/store"
)

func newSummaryCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "summary DIR",
		Short: "Print the parameters, the modes and the verdict",
		Long: `Print each parameter's mean, standard deviation and quantiles in natural units,
then the modes, and the verdict on whether to believe them. It works on a run
in progress, and needs neither the problem file nor the model.`,
		Example: `  dfgmvi summary out
  dfgmvi summary out --json | jq .verdict`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeResultFolder,
		RunE: func(cmd *cobra.Command, args []string) error {
			posterior, _, err := openPosterior(args[0])
			if err != nil {
				return err
			}
			if asJSON {
				return summary.New(posterior).WriteJSON(cmd.OutOrStdout())
			}
			return summary.New(posterior).WriteText(cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, at full precision")
	return cmd
}

var completeResultFolder = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)

// openPosterior reads the posterior of a result folder, or the file so named,
// and returns the folder too.
func openPosterior(arg string) (posterior *store.Posterior, dir string, err error) {
	dir, path := arg, filepath.Join(arg, store.PosteriorFile)
	if info, err := os.Stat(arg); err != nil {
		return nil, "", fault.Inputf("%w: name the folder that 'dfgmvi run --out' wrote", err)
	} else if !info.IsDir() {
		if filepath.Ext(arg) != ".h5" {
			return nil, "", fault.Inputf("%s is not a result folder: name the folder that 'dfgmvi run --out' wrote", arg)
		}
		// It is read whole, and may be a simulator's own HDF5 file.
		if err := limit.ResultBytes.Check(arg, int(info.Size())); err != nil && filepath.Base(arg) != store.PosteriorFile {
			return nil, "", err
		}
		dir, path = filepath.Dir(arg), arg
	}
	posterior, err = store.ReadPosterior(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = fault.Inputf("%s holds no %s: name the folder that 'dfgmvi run --out' wrote, or wait until the run there has saved", dir, store.PosteriorFile)
	case errors.Is(err, store.ErrDamaged):
		err = fault.Inputf("%w. 'dfgmvi resume %s' writes it again from the checkpoint", err, dir)
	}
	return posterior, dir, err
}
