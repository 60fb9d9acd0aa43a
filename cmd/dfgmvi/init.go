package main

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/fault"
	"github.com/dfgmvi/dfgmvi/internal/scaffold"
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

No existing file is replaced.`,
		Example: `  dfgmvi init decay --from command
  dfgmvi check decay/problem.toml
  dfgmvi run decay/problem.toml`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	}
	project := scaffold.Project{Dir: "."}
	cmd.Flags().StringVar(&project.Kind, "from", "command", "start from a `MODEL`: command, go or python")
	cmd.Flags().BoolVar(&project.Offline, "offline", false, "download no library; say what is missing instead")
	_ = cmd.RegisterFlagCompletionFunc("from", cobra.FixedCompletions(scaffold.Kinds, cobra.ShellCompDirectiveDefault))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			project.Dir = filepath.Clean(args[0])
		}
		if !slices.Contains(scaffold.Kinds, project.Kind) {
			return fault.Inputf("--from is %q: choose command, go or python", project.Kind)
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

// announceProject lists what init wrote, and the commands to try next.
func announceProject(cmd *cobra.Command, dir string, names []string) error {
	problem := shellWord(filepath.Join(dir, scaffold.ProblemFile))
	_, err := fmt.Fprintf(cmd.OutOrStdout(), "Wrote into %s: %s\nNext:\n  dfgmvi check %s\n  dfgmvi run %[3]s\n",
		dir+string(filepath.Separator), strings.Join(names, ", "), problem)
	return err
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

// shellWord quotes a path so that it can be pasted into a shell.
func shellWord(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	if plainWord.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
