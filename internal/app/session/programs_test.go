package session

import (
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/dfgmvi/dfgmvi/io/problem"
)

func TestWhichEditsChangeThePrograms(t *testing.T) {
	for _, c := range []struct {
		plugin      []string
		run, edited string
		want        []string
	}{
		{[]string{"go", "run", "."}, "", "solver/step.go", []string{"the plugin's Go source"}},
		{[]string{"go", "run", "."}, "", "solver/notes.txt", nil},
		{[]string{"julia", "solver/model.jl"}, "", "solver/model.jl", []string{"model.jl"}},
		{[]string{"command"}, `cd x && \"$DFGMVI_PROJECT\"/solver/run.sh`, "solver/run.sh", []string{"run.sh"}},
		{[]string{"command"}, `cat >> $DFGMVI_PROJECT/solver/log`, "solver/log", nil},
	} {
		p := &problem.Problem{Dir: t.TempDir(), Model: problem.Model{Plugin: c.plugin, Options: []byte(`{"run": "` + c.run + `"}`)}}
		edit := func(content string) programs {
			_ = os.Mkdir(filepath.Join(p.Dir, "solver"), 0o777)
			if err := os.WriteFile(filepath.Join(p.Dir, c.edited), []byte(content), 0o666); err != nil {
				t.Fatal(err)
			}
			return describePrograms(p)
		}
		if got := edit("old").changed(edit("new")); !slices.Equal(got, c.want) {
			t.Errorf("editing %s under %v changes %q", c.edited, c.plugin, got)
		}
	}
}

func TestFileSystemsWithoutLocks(t *testing.T) {
	for errno, want := range map[syscall.Errno]bool{524: true, syscall.ENOLCK: true, syscall.ENOSYS: true, syscall.EACCES: false} {
		if lacksLocks(&os.PathError{Op: "flock", Err: errno}) != want {
			t.Errorf("errno %d", errno)
		}
	}
}
