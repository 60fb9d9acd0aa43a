package windows

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
)

// Translation is a command line or a batch file, as /bin/sh would want it.
type Translation struct {
	// Steps run one after another.
	Steps []string
	// Programs are the Windows programs, which need a build for this machine.
	Programs []string
	// Left are the lines that have no simple counterpart.
	Left []string
}

var (
	toNul      = regexp.MustCompile(`(?i)>\s*nul\b`)
	backslash  = regexp.MustCompile(`([\w.])\\([\w.*])`)
	variable   = regexp.MustCompile(`%(\w+)%`)
	prefixes   = regexp.MustCompile(`(?i)^(@|call\s+|cmd(\.exe)?\s+/c\s+|start\s+(""\s+)?(/\w+\s+)*)+`)
	idle       = regexp.MustCompile(`(?i)^(rem\b|::|echo\s+o(n|ff)$|echo\.$|pause\b|cls$|title\s|setlocal\b|endlocal$|exit\b)`)
	controlled = regexp.MustCompile(`(?i)^(if\s|for\s|goto\b|:|\))|%[~\d*]|\b[a-z]:\\`)
	guarded    = regexp.MustCompile(`(?i)^if\s+exist\s+\S+\s+(del|erase)\s`)
	then       = regexp.MustCompile(`\s*&&\s*|\s+&\s+`)
	switches   = regexp.MustCompile(`^/[a-zA-Z]$`)
)

// builtIn are cmd.exe's own commands, and their counterparts.
var builtIn = map[string]string{
	"copy": "cp", "xcopy": "cp -r", "del": "rm -f", "erase": "rm -f", "move": "mv", "ren": "mv", "rename": "mv",
	"type": "cat", "md": "mkdir -p", "rd": "rm -rf", "chdir": "cd", "set": "export", "py": "python3",
}

// Slashed respells the paths and the null device in a command that has no quotes.
func Slashed(command string) string {
	if strings.ContainsAny(command, `'"`) {
		return command
	}
	return slashed(command)
}

func slashed(command string) string {
	command = toNul.ReplaceAllString(command, "> /dev/null")
	// Twice, since the matches in a\b\c overlap.
	return backslash.ReplaceAllString(backslash.ReplaceAllString(command, "$1/$2"), "$1/$2")
}

// Bare returns a command without the words that only ask cmd.exe to start it.
func Bare(command string) string { return prefixes.ReplaceAllString(strings.TrimSpace(command), "") }

// Translate respells each line of a script for cmd.exe.
func Translate(script string) Translation {
	var t Translation
	for line := range strings.Lines(script) {
		line = Bare(line)
		switch line = guarded.ReplaceAllString(line, "del "); {
		case line == "" || idle.MatchString(line):
		case controlled.MatchString(line):
			t.Left = append(t.Left, line)
		default:
			for _, step := range then.Split(line, -1) {
				t.add(Bare(step))
			}
		}
	}
	return t
}

func (t *Translation) add(step string) {
	words := strings.Fields(variable.ReplaceAllString(slashed(step), "$${$1}"))
	if len(words) == 0 {
		return
	}
	program, extension := strings.Trim(words[0], `"`), strings.ToLower(filepath.Ext(strings.Trim(words[0], `"`)))
	stem := program[:len(program)-len(filepath.Ext(program))]
	switch counterpart := builtIn[strings.ToLower(program)]; {
	case counterpart != "":
		words = slices.DeleteFunc(words, switches.MatchString)
		words[0] = counterpart
	case extension == ".exe" && strings.EqualFold(filepath.Base(stem), "python"):
		words[0] = "python3"
	case extension == ".exe" || extension == ".bat" || extension == ".cmd":
		if words[0] = system.ShellWord(stem); !strings.Contains(stem, "/") {
			words[0] = "./" + words[0]
		}
		if !slices.Contains(t.Programs, program) {
			t.Programs = append(t.Programs, program)
		}
	}
	t.Steps = append(t.Steps, strings.Join(words, " "))
}

// Command returns the steps as one command.
func (t Translation) Command() string { return strings.Join(t.Steps, " && ") }

// Advice says what to set the command plugin's option "run" to, and what is then left to do.
func (t Translation) Advice() string {
	var parts []string
	if len(t.Steps) > 0 {
		parts = append(parts, fmt.Sprintf("set run = %q", t.Command()))
	}
	if len(t.Programs) > 0 {
		parts = append(parts, fmt.Sprintf(`put a version for this machine of %s, without the extension, among the "files"`, strings.Join(t.Programs, " and ")))
	}
	if len(t.Left) > 0 {
		const most = 5
		parts = append(parts, fmt.Sprintf("rewrite for /bin/sh what has no simple counterpart: `%s`", strings.Join(t.Left[:min(len(t.Left), most)], "`, `")))
	}
	return strings.Join(parts, "; ")
}

var windowsOnly = regexp.MustCompile(`(?i)(^|&|;)\s*(@|(call|copy|xcopy|del|erase|move|ren|md|rd|py|start)\s|cmd(\.exe)?\s+/c|"?[^\s&;]+\.(exe|bat|cmd)"?(\s|$)|[\w.]+\\[\w.])`)

// IsCommand reports whether a command line starts a program as only Windows would.
func IsCommand(line string) bool { return windowsOnly.MatchString(line) }
