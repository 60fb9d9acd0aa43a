package main

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/pstimport"
	"github.com/dfgmvi/dfgmvi/internal/app/scaffold"
	"github.com/dfgmvi/dfgmvi/internal/base/fault"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
)

func newInitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write a small project that runs at once",
		Long: `Write a problem file, its data and a model into DIR, by default the current
folder. Run it as it is, then put your simulator in the model's place.

  --from command   any program that reads an input deck and prints numbers
  --from go        a Go function; the project holds a copy of the SDK
  --from python    a Python function; if python3 lacks grpcio, numpy or protobuf,
                   they are installed into DIR/.venv
  --from julia     a Julia function, in a script that stays alive between runs
  --from r         the same in R
  --from octave    the same in Octave
  --from CASE.pst  a PEST or PEST++ case, whose files stay where they are

No existing file is replaced.`,
		Example: `  dfgmvi init decay --from command
  dfgmvi check decay/problem.toml
  dfgmvi run decay/problem.toml`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	}
	project := scaffold.Project{Dir: "."}
	cmd.Flags().StringVar(&project.Kind, "from", "command", "start from a `MODEL`: command, go, python, julia, r, octave or CASE.pst")
	cmd.Flags().BoolVar(&project.Offline, "offline", false, "download no library; say what is missing instead")
	_ = cmd.RegisterFlagCompletionFunc("from", cobra.FixedCompletions(scaffold.Kinds, cobra.ShellCompDirectiveDefault))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			project.Dir = filepath.Clean(args[0])
		}
		if strings.EqualFold(filepath.Ext(project.Kind), ".pst") {
			return importCase(cmd, project.Kind, project.Dir)
		}
		if project.Kind == "R" {
			project.Kind = "r"
		}
		if !slices.Contains(scaffold.Kinds, project.Kind) {
			return fault.Inputf("--from is %q: choose command, go, python, julia, r, octave or a PEST control file, CASE.pst", project.Kind)
		}
		ctx, stop := interruptible(cmd.Context())
		defer stop()
		project.Log = cmd.ErrOrStderr()
		names, err := project.Create(ctx)
		if err != nil {
			return err
		}
		return announceProject(cmd, project.Dir, names)
	}
	return cmd
}

func importCase(cmd *cobra.Command, path, dir string) error {
	project, err := pstimport.Import(path, dir)
	if err != nil {
		return err
	}
	if err := project.Files.Write(dir); err != nil {
		return err
	}
	for _, note := range project.Notes {
		fmt.Fprintln(cmd.OutOrStdout(), "-", note)
	}
	return announceProject(cmd, dir, slices.Sorted(maps.Keys(project.Files)))
}

// announceProject lists what init wrote, and the commands to try next.
func announceProject(cmd *cobra.Command, dir string, names []string) error {
	problem := shellWord(filepath.Join(dir, scaffold.ProblemFile))
	_, err := fmt.Fprintf(cmd.OutOrStdout(), "Wrote into %s: %s\nNext:\n  dfgmvi check %s\n  dfgmvi run %[3]s\n",
		dir+string(filepath.Separator), strings.Join(names, ", "), problem)
	return err
}

// shellWord quotes a path so that it can be pasted into a shell.
func shellWord(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "." + string(filepath.Separator) + path
	}
	return system.ShellWord(path)
}
