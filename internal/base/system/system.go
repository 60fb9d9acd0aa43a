// Package system holds all that differs between operating systems. Each topic has a
// file for each family: _unix, _linux where Linux can do more, and _windows.
package system

import (
	"errors"
	"path/filepath"
	"runtime"
	"strings"
)

// Windows is for choices of wording or of a template, which need no file of their own.
const Windows = runtime.GOOS == "windows"

// ErrInUse is wrapped by Rename, on Windows, if another program keeps the file open.
var ErrInUse = errors.New("another program has it open: close it there")

// IsPath tells a program's path from a name that is looked for on the PATH.
func IsPath(name string) bool { return strings.ContainsAny(name, "/"+string(filepath.Separator)) }

func isPlain(word, punctuation string) bool {
	return word != "" && !strings.ContainsFunc(word, func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune(punctuation, r)
	})
}
