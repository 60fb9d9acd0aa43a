// Package scaffold writes small projects that run at once, with no checkout.
// All calibrate the same model, an exponential decay, against the same data.
package scaffold

import (
	"context"
	"embed"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
)

//go:embed templates
var templates embed.FS

// ProblemFile is the name of a project's problem file.
const ProblemFile = "problem.toml"

// Kinds are the ways in which a project can serve its model.
var Kinds = []string{"command", "go", "julia", "octave", "python", "r"}

// interpreted are the kinds whose model is a script for the plugin pipe.
var interpreted = map[string]struct{ script, program string }{
	"julia": {"model.jl", "julia"}, "octave": {"model.m", "octave-cli"}, "r": {"model.R", "Rscript"},
}

// Project is a project to be written.
type Project struct {
	// Kind is one of Kinds.
	Kind string
	Dir  string
	// Offline forbids fetching the libraries that the project needs.
	Offline bool
	// Log is told what is being fetched, and what the user has left to do.
	Log io.Writer
}

// Create writes the project, and returns the names that it added to Dir. A
// library that cannot be fetched is no error: the Log gets the remedy.
func (p Project) Create(ctx context.Context) ([]string, error) {
	var files Files
	var err error
	switch p.Kind {
	case "command":
		files = commandExample()
		err = files.Write(p.Dir)
	case "go":
		files, err = p.createGo(ctx)
	case "python":
		files, err = p.createPython(ctx)
	case "julia", "octave", "r":
		files, err = p.createInterpreted()
	default:
		err = fmt.Errorf("there is no project of kind %q", p.Kind)
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return files.tops(), err
}

// commandExample has a simulator in a language that comes with the system.
func commandExample() Files {
	if !system.Windows {
		return example("command", "simulator.awk", "deck.tpl", "deck.ins")
	}
	files := example("command", "simulator.js", "deck.tpl", "deck.ins")
	files[ProblemFile] = []byte(strings.NewReplacer(
		"LC_ALL=C awk -f simulator.awk deck.in > deck.out", "cscript //nologo simulator.js", `"simulator.awk"]`, `"simulator.js"] `,
	).Replace(string(files[ProblemFile])))
	return files
}

func (p Project) createInterpreted() (Files, error) {
	kind := interpreted[p.Kind]
	files := example(p.Kind, kind.script)
	if err := files.Write(p.Dir); err != nil {
		return nil, err
	}
	if _, err := exec.LookPath(kind.program); err != nil {
		fmt.Fprintf(p.Log, "There is no %s on the PATH: install it, or put its path into the option \"run\" of %s.\n", kind.program, ProblemFile)
	}
	return files, nil
}

// example returns the problem file, the data, and the named templates of a kind.
func example(kind string, names ...string) Files {
	files := Files{
		ProblemFile: slices.Concat(read(templates, "templates/"+kind+"/model.toml"), read(templates, "templates/priors.toml")),
		"data.csv":  read(templates, "templates/data.csv"),
	}
	for _, name := range names {
		files[name] = read(templates, "templates/"+kind+"/"+name)
	}
	return files
}

// run runs a tool in the project's folder. Its error ends with the tool's last lines.
func (p Project) run(ctx context.Context, name string, args ...string) error {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir = p.Dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		lines := strings.Split(strings.TrimSpace(string(out)), "\n")
		return fmt.Errorf("%s %s: %w\n  %s", name, strings.Join(args, " "), err, strings.Join(lines[max(0, len(lines)-5):], "\n  "))
	}
	return nil
}
