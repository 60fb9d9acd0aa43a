package main

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"
)

// Each script starts beside the toy problem, with the built binaries on its PATH.
// "exits N ARGS" runs dfgmvi, and needs the exit status N.
func TestScripts(t *testing.T) {
	t.Parallel()
	bin := filepath.Dir(buildBinaries(t))
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", bin+string(os.PathListSeparator)+env.Getenv("PATH"))
			env.Setenv("TOY_CALLS", filepath.Join(env.WorkDir, "calls"))
			for _, variable := range os.Environ() {
				if strings.HasPrefix(variable, "LD_LIBRARY_PATH=") || strings.HasPrefix(variable, "OPENBLAS_") {
					env.Vars = append(env.Vars, variable)
				}
			}
			return os.CopyFS(env.WorkDir, os.DirFS(filepath.Join("testdata", "toy")))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				status := 0
				if err := ts.Exec("dfgmvi", args[1:]...); err != nil {
					exit, ok := err.(interface{ ExitCode() int })
					if !ok {
						ts.Fatalf("%v", err)
					}
					status = exit.ExitCode()
				}
				if strconv.Itoa(status) != args[0] {
					ts.Fatalf("exit status %d, want %s", status, args[0])
				}
			},
		},
	})
}

func TestAPanicIsAnErrorMessage(t *testing.T) {
	var stderr strings.Builder
	root := &cobra.Command{Run: func(*cobra.Command, []string) { panic("oops") }}
	if status := execute(root, []string{}, &stderr); status != exitFailed || !strings.Contains(stderr.String(), "internal error: oops") {
		t.Errorf("exit status %d, and %q", status, &stderr)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range newRootCommand().Commands() {
		if !cmd.Hidden && !strings.Contains(cmd.Example, "dfgmvi "+cmd.Name()) {
			t.Errorf("%s has none", cmd.Name())
		}
	}
}
