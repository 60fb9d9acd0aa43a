package main

import (
	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/dfgmvi/dfgmvi/internal/app/session"
)

// problemFlags are the flags of every command that loads a problem file.
type problemFlags struct {
	cmd            *cobra.Command
	set            []string
	shorthands     []shorthand
	quiet, verbose bool
}

// shorthand is a flag that stands for --set with one key.
type shorthand struct{ flag, key string }

func addProblemFlags(cmd *cobra.Command) *problemFlags {
	f := &problemFlags{cmd: cmd, shorthands: []shorthand{{"workers", "model.workers"}}}
	flags := cmd.Flags()
	flags.Int("workers", 0, "run `N` plugin processes (default: model.workers, or the cores)")
	flags.StringArrayVar(&f.set, "set", nil, "override a dotted `KEY=VALUE` of the problem file; may be repeated")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "show only warnings and errors")
	flags.BoolVarP(&f.verbose, "verbose", "v", false, "also show each step, and what the model prints")
	cmd.MarkFlagsMutuallyExclusive("quiet", "verbose")
	completeNothing(cmd, "workers")
	_ = cmd.RegisterFlagCompletionFunc("set", cobra.FixedCompletions([]string{
		"method.preset=", "method.components=", "method.iterations=", "method.dt=", "method.alpha=", "method.draws=",
		"model.timeout=", "model.retries=", "model.launcher=", "model.options.",
	}, cobra.ShellCompDirectiveNoSpace|cobra.ShellCompDirectiveNoFileComp))
	return f
}

// addMethodFlags adds the flags of the commands that calibrate.
func (f *problemFlags) addMethodFlags() {
	f.cmd.Flags().Int("max-runs", 0, "stop before exceeding `N` model runs in all")
	f.cmd.Flags().String("max-time", "", "save and exit after a wall time `SPAN`, such as 90m or 23h30m")
	f.shorthands = append(f.shorthands, shorthand{"max-runs", "method.max_runs"}, shorthand{"max-time", "method.max_time"})
	completeNothing(f.cmd, "max-runs", "max-time")
}

func (f *problemFlags) addSeedFlag() {
	f.cmd.Flags().Uint64("seed", 0, "seed the random numbers with `N` (default: method.seed, or 0)")
	f.shorthands = append(f.shorthands, shorthand{"seed", "method.seed"})
	completeNothing(f.cmd, "seed")
}

// overrides returns the flags given, as problem.Load takes them.
func (f *problemFlags) overrides() []string {
	overrides := f.set
	for _, s := range f.shorthands {
		if flag := f.cmd.Flag(s.flag); flag.Changed {
			overrides = append(overrides, s.key+"="+flag.Value.String())
		}
	}
	return overrides
}

func (f *problemFlags) console() *session.Console {
	level := zerolog.InfoLevel
	if f.quiet {
		level = zerolog.WarnLevel
	} else if f.verbose {
		level = zerolog.DebugLevel
	}
	return session.NewConsole(f.cmd.ErrOrStderr(), level)
}

func completeNothing(cmd *cobra.Command, flags ...string) {
	for _, flag := range flags {
		_ = cmd.RegisterFlagCompletionFunc(flag, cobra.NoFileCompletions) // fails only for an unknown flag
	}
}

// completeProblem offers problem files first, and any file after that.
func completeProblem(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) == 0 {
		return []string{"toml"}, cobra.ShellCompDirectiveFilterFileExt
	}
	return nil, cobra.ShellCompDirectiveDefault
}
