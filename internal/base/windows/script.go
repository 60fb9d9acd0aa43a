// Package windows says what to change in scripts and commands that were written
// on Windows.
package windows

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/system"
)

// ScriptFault is why a script that was saved on Windows goes wrong here.
type ScriptFault struct {
	// Advice names the fault and the command that mends it.
	Advice string
	// Fatal says that the script cannot be started by its #! line at all.
	Fatal bool
}

// CheckScript looks at the file at path, which messages call name. The Advice is
// empty for a sound script, and for a file that is no script.
func CheckScript(path, name string) ScriptFault {
	return check(path, name, filepath.Ext(name) == ".sh")
}

// CheckShellScript is CheckScript for a file that is known to be one, or its template.
func CheckShellScript(path, name string) ScriptFault { return check(path, name, true) }

func check(path, name string, isScript bool) ScriptFault {
	top, marked := bytes.CutPrefix(readTop(path), []byte("\ufeff"))
	first, _, _ := strings.Cut(string(top), "\n")
	interpreter, hasInterpreter := strings.CutPrefix(first, "#!")
	if !hasInterpreter && !isScript {
		return ScriptFault{}
	}
	crlf := bytes.Contains(top, []byte("\r\n"))
	switch {
	case marked:
		return ScriptFault{Advice: fmt.Sprintf(`%s starts with a byte-order mark, which hides its first line: save it as UTF-8 without one and with Unix line ends, as by sed -i '1s/^\xef\xbb\xbf//; s/\r$//' %s`, name, system.ShellWord(name))}
	case crlf:
		// After an option, as in "perl -w", the interpreter may forgive the line's end.
		words := strings.Fields(interpreter)
		fatal := hasInterpreter && strings.HasSuffix(first, "\r") && !strings.HasSuffix(first, " \r") && (len(words) == 1 || len(words) == 2 && filepath.Base(words[0]) == "env")
		return ScriptFault{fmt.Sprintf(`%s has Windows line ends (CRLF), which a script cannot have here: convert it with dos2unix, or sed -i 's/\r$//' %s`, name, system.ShellWord(name)), fatal}
	}
	return ScriptFault{}
}

// IsProgram reports whether a file is compiled for Windows.
func IsProgram(path string) bool { return bytes.HasPrefix(readTop(path), []byte("MZ")) }

// readTop returns the start of a regular file, or nil.
func readTop(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	top := make([]byte, 8192)
	n, _ := io.ReadFull(file, top)
	return top[:n]
}
