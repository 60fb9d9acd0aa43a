package pstimport

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/limit"
	"github.com/dfgmvi/dfgmvi/internal/base/system"
	"github.com/dfgmvi/dfgmvi/internal/base/text"
	"github.com/dfgmvi/dfgmvi/internal/base/windows"
	"github.com/dfgmvi/dfgmvi/io/pest"
)

// command joins the case's commands, respelled for this machine's shell.
func (im *importer) command() string {
	for _, p := range im.Parameters {
		if p.Command > 1 && len(im.Commands) > 1 {
			im.notef("DERCOM gives the derivative of %q a command of its own. Every run here uses the first command, which must run the whole model.", p.Name)
			im.Commands = im.Commands[:1]
			break
		}
	}
	if system.Windows {
		return im.join(im.forCmd())
	}
	im.adviseOnWindows()
	commands := make([]string, len(im.Commands))
	for i, given := range im.Commands {
		if commands[i] = windows.Slashed(given); im.forWindows(im.withExtension(given)) {
			continue
		}
		if strings.Contains(given, " & ") {
			im.notef("To do: here the & in %q starts what is before it in the background. If the steps are to run in turn, as on Windows, write &&.", given)
		}
		program, arguments, _ := strings.Cut(commands[i], " ")
		for argument := range strings.FieldsSeq(arguments) {
			if path := im.inCase(argument); filepath.Ext(path) == ".sh" {
				im.adviseOnScript(path)
			}
		}
		if commands[i] = strings.TrimSpace(im.program(program) + " " + arguments); commands[i] != given {
			im.notef("The command %q became %q.", given, commands[i])
		}
	}
	return im.join(commands)
}

// forCmd keeps the commands as they are, but for a program outside the case's folder.
func (im *importer) forCmd() (commands []string) {
	for _, command := range im.Commands {
		program := programOf(command)
		path, err := exec.LookPath(absolute(im.inCase(program)))
		_, notOnPath := exec.LookPath(program)
		switch {
		case err == nil && !filepath.IsLocal(program) && !filepath.IsAbs(program):
			// A run's folder has other neighbours.
			before, after, _ := strings.Cut(command, program)
			command = strings.TrimSuffix(before, `"`) + system.ShellWord(path) + strings.TrimPrefix(after, `"`)
		case err != nil && notOnPath != nil && filepath.Ext(program) != "":
			im.notef(`To do: %s is neither in the case's folder nor on the PATH. Install it, or put it in that folder and list it under "files".`, program)
		}
		commands = append(commands, command)
	}
	return commands
}

func (im *importer) join(commands []string) string {
	if len(commands) > 1 {
		im.notef("The %d commands run one after another, as in PEST++.", len(commands))
	}
	return strings.Join(commands, " && ")
}

// program finds the start of a command, which PEST also looks for in the case's folder.
func (im *importer) program(word string) string {
	name := pest.Locate(im.folder, word)
	info, err := os.Stat(im.inCase(name))
	here := err == nil && !info.IsDir()
	_, notOnPath := exec.LookPath(word)
	im.adviseOnScript(im.inCase(name))
	switch {
	case word == "python" && !here && notOnPath != nil:
		im.notef(`To do: this machine has no python. Write python3 in "run".`)
	case here && info.Mode()&0o111 == 0:
		im.notef("To do: %s is not executable. Run chmod +x on it.", im.inCase(name))
	case here && !filepath.IsLocal(name) && !filepath.IsAbs(name):
		// A run's folder has other neighbours.
		return "'" + strings.ReplaceAll(absolute(im.inCase(name)), "'", `'\''`) + "'"
	case !here && notOnPath != nil && word != "cd" && !strings.ContainsAny(word, `="'($`):
		im.notef(`To do: %s is neither in the case's folder nor on the PATH. Install it, or put it in that folder, list it under "files" and start it as ./%s.`, word, filepath.Base(word))
	}
	if here && filepath.IsLocal(name) {
		return "./" + name
	}
	return word
}

func (im *importer) adviseOnScript(path string) {
	if advice := windows.CheckScript(path, path).Advice; advice != "" {
		im.notef("To do: %s", advice)
	}
}

// adviseOnWindows says what to run in the place of commands for cmd.exe, or of
// the batch files that they start.
func (im *importer) adviseOnWindows() {
	var script, foreign []string
	for _, command := range im.Commands {
		command = im.withExtension(command)
		program := programOf(command)
		if im.forWindows(command) {
			foreign = append(foreign, program)
		}
		if extension := strings.ToLower(filepath.Ext(program)); extension == ".bat" || extension == ".cmd" {
			if batch, err := text.ReadFile(im.inCase(pest.Locate(im.folder, program)), limit.ProblemBytes); err == nil {
				command = batch.Text
			}
		}
		script = append(script, command)
	}
	if len(foreign) > 0 {
		im.notef("To do: %s is for Windows. For this machine, %s.", strings.Join(foreign, ", "), windows.Translate(strings.Join(script, "\n")).Advice())
	}
}

// withExtension names the program in full, where Windows would have found it
// without its extension.
func (im *importer) withExtension(command string) string {
	exists := func(name string) bool {
		_, err := os.Stat(im.inCase(pest.Locate(im.folder, name)))
		return err == nil
	}
	program := programOf(command)
	if _, err := exec.LookPath(program); err == nil || exists(program) {
		return command
	}
	for _, extension := range []string{".exe", ".bat", ".cmd"} {
		if exists(program + extension) {
			return strings.Replace(command, program, program+extension, 1)
		}
	}
	return command
}

// forWindows is false of a command that needs no more than its slashes turned,
// and of a program for this machine that has kept the name .exe.
func (im *importer) forWindows(command string) bool {
	program := programOf(command)
	path := im.inCase(pest.Locate(im.folder, program))
	if windows.IsProgram(path) {
		return true
	}
	info, err := os.Stat(path)
	if strings.EqualFold(filepath.Ext(program), ".exe") && err == nil && info.Mode()&0o111 != 0 {
		return false
	}
	return windows.IsCommand(windows.Slashed(command))
}

func programOf(command string) string {
	command, end := windows.Bare(command), " "
	if strings.HasPrefix(command, `"`) {
		command, end = command[1:], `"`
	}
	program, _, _ := strings.Cut(command, end)
	return strings.Trim(program, `"`)
}
