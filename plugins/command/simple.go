package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
)

// simple is a command such as "A=1 ./solver deck < in > out". Starting it
// without a shell, as make does, saves more than the rest of a run's overhead.
type simple struct {
	env, args     []string
	program       string
	stdin, stdout string
}

var (
	simpleForm = regexp.MustCompile(`^((?:[A-Za-z_]\w*=[\w./,:+-]* +)*)([\w./+-]+(?: +[\w./,:=+-]+)*)(?: +< *([\w./+-]+))?(?: +> *([\w./+-]+))?$`)
	// shadowed are programs that the shell has its own version of.
	shadowed = strings.Fields("alias cd command echo getopts hash kill printf pwd read test time type ulimit umask wait")
)

// parseSimple returns nil for a command that needs the shell.
func parseSimple(command string) *simple {
	parts := simpleForm.FindStringSubmatch(strings.TrimSpace(command))
	if system.Windows || parts == nil || strings.Contains(parts[1], "PATH=") {
		return nil
	}
	s := &simple{env: strings.Fields(parts[1]), args: strings.Fields(parts[2]), stdin: parts[3], stdout: parts[4]}
	for _, name := range []string{s.stdin, s.stdout} {
		if name != "" && name != os.DevNull && !filepath.IsLocal(name) {
			return nil
		}
	}
	if s.program = s.args[0]; strings.Contains(s.program, "/") {
		return s
	}
	// A relative folder on the PATH means another place in each run.
	relative := slices.ContainsFunc(filepath.SplitList(os.Getenv("PATH")), func(dir string) bool { return !filepath.IsAbs(dir) })
	var err error
	if s.program, err = exec.LookPath(s.program); err != nil || relative || slices.Contains(shadowed, s.args[0]) {
		return nil
	}
	return s
}

// start starts the command in place of the shell that cmd describes. After an
// error nothing has run, and the shell can try: it runs a script that has no
// #! line, and has the familiar words for what is wrong.
func (s *simple) start(cmd *exec.Cmd) (*system.Group, error) {
	cmd.Path, cmd.Args, cmd.Env = s.program, s.args, append(cmd.Env, s.env...)
	if s.stdin != "" {
		file, err := os.Open(inProject(cmd.Dir, s.stdin))
		if err != nil {
			return nil, err
		}
		defer file.Close()
		cmd.Stdin = file
	}
	if s.stdout != "" {
		file, err := os.OpenFile(inProject(cmd.Dir, s.stdout), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		cmd.Stdout = file
	}
	return system.StartGroup(cmd)
}
