package scaffold

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
)

const venvFolder = ".venv"

var systemPython, venvPython = pythons()

func pythons() (ofSystem, ofVenv string) {
	if system.Windows {
		return "python", venvFolder + "/Scripts/python.exe"
	}
	return "python3", venvFolder + "/bin/python"
}

// servingLibraries are those of python/pyproject.toml that dfgmvi.serve imports.
var servingLibraries = []string{"grpcio", "numpy", "protobuf"}

func (p Project) createPython(ctx context.Context) (Files, error) {
	files := example("python", "model.py")
	python, ready := p.findPython(ctx)
	// A copy would hide an installed package, which pip keeps up to date.
	if !ready || !p.succeeds(ctx, python, "from dfgmvi import serve") {
		files.copySources("dfgmvi", "python/dfgmvi/", "*")
		files.copySources("dfgmvi", "", "LICENSE")
	}
	if err := files.vacant(p.Dir); err != nil {
		return nil, err
	}
	if !ready && p.makeVenv(ctx) {
		python, ready = venvPython, true
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	files[ProblemFile] = bytes.Replace(files[ProblemFile], []byte(`["python3`), []byte(`["`+python), 1)
	if err := files.Write(p.Dir); err != nil {
		return nil, err
	}
	if !ready {
		fmt.Fprintf(p.Log, "Before the first run, give %s its libraries, or name in %s a Python that has them:\n  %[1]s -m pip install %[3]s\n",
			python, ProblemFile, strings.Join(servingLibraries, " "))
	}
	return files, nil
}

// findPython prefers an environment that is already in the project's folder.
func (p Project) findPython(ctx context.Context) (python string, ready bool) {
	const imports = "import grpc, google.protobuf, numpy"
	if p.succeeds(ctx, venvPython, imports) {
		return venvPython, true
	}
	return systemPython, p.succeeds(ctx, systemPython, imports)
}

// succeeds runs a statement with no help from the current folder, which the
// model will not have.
func (p Project) succeeds(ctx context.Context, python, statement string) bool {
	if python == venvPython {
		python = filepath.Join(p.Dir, python)
	}
	return exec.CommandContext(ctx, python, "-c", "import sys; sys.path = [p for p in sys.path if p]; "+statement).Run() == nil
}

// makeVenv installs into no environment but one of its own making.
func (p Project) makeVenv(ctx context.Context) bool {
	venv := filepath.Join(p.Dir, venvFolder)
	if p.Offline || exists(venv) || os.MkdirAll(venv, 0o777) != nil {
		return false
	}
	fmt.Fprintf(p.Log, "%s lacks a library that the model needs. Installing %s into %s\n", systemPython, strings.Join(servingLibraries, ", "), venv)
	err := p.run(ctx, systemPython, "-m", "venv", venvFolder)
	if err == nil {
		err = p.run(ctx, venvPython, append([]string{"-m", "pip", "install", "--quiet", "--no-compile", "--disable-pip-version-check"}, servingLibraries...)...)
	}
	if err != nil {
		_ = os.RemoveAll(venv)
		if ctx.Err() == nil {
			fmt.Fprintf(p.Log, "That failed: %v\n", err)
		}
	}
	return err == nil
}
